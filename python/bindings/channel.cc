// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"
#include "module.h"

#include "channel/fading_taps.h"
#include "channel/subcarriers.h"

#include <gnuradio/wplnc/channel/multipath.h>

namespace gr::wplnc::python {

void bind_channel(py::module_& module)
{
    using namespace channel;
    py::enum_<Tap::Kind>(module, "TapKind")
        .value("scattered", Tap::Kind::scattered)
        .value("line_of_sight", Tap::Kind::line_of_sight)
        .value("fixed", Tap::Kind::fixed);
    py::class_<Tap>(module, "Tap").def(py::init<double, std::complex<double>, Tap::Kind>());
    py::class_<Multipath>(module, "Multipath",
                          "One link's fading taps. Make it with Profile.multipath().")
        .def(py::init<std::vector<Tap>, std::optional<double>, uint64_t, double, double, int,
                      double>())
        .def(
            "gains",
            [](const Multipath& self, const Array<double>& times) {
                const FadingTaps taps(self);
                Samples all;
                for (const double time : view(times)) {
                    std::ranges::copy(taps.gains(time), std::back_inserter(all));
                }
                return to_array(std::move(all)).reshape({times.size(), std::ssize(self.taps)});
            },
            "times"_a,
            "Returns the taps' complex gains at these times in samples, with shape (times, "
            "taps).");
    module.attr("response_points") = response_points;
    module.def("subcarriers", [](int fft_size, size_t symbols) {
        const Subcarriers& subcarriers = Subcarriers::of(fft_size);
        std::vector<int> frequencies(symbols);
        for (size_t i = 0; i < symbols; ++i) {
            frequencies[i] = subcarriers.frequency(subcarriers.of_data(i));
        }
        return to_array(std::move(frequencies));
    });
}

} // namespace gr::wplnc::python
