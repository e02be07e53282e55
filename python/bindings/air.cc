// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"
#include "module.h"

#include "air/clock_reader.h"
#include "blocks/monitor.h"

#include <gnuradio/wplnc/air/server.h>

namespace gr::wplnc::python {
namespace {

using namespace air;
using Complex = std::complex<double>;

void bind_description(py::module_& module)
{
    py::class_<Chain>(module, "Chain",
                      "The RF impairments of a transmitter or a receiver. `iq_gain` and "
                      "`iq_skew` are Q's gain and phase error against I, `dc` is the DC "
                      "offset, and I and Q each saturate at `clip`.")
        .def(py::init<double, double, Sample, double>(), "iq_gain"_a = 1, "iq_skew"_a = 0,
             "dc"_a = 0, "clip"_a = never);
    py::class_<Gap>(module, "Gap",
                    "An overflow, in which a receiver loses `count` samples from the time "
                    "`first` on its own clock.")
        .def(py::init<int64_t, int64_t>(), "first"_a, "count"_a);
    py::class_<Interferer>(
        module, "Interferer",
        "White noise, or a tone of `frequency` in radians per sample, that a receiver hears "
        "for a `share` of the time, in stretches of `length` samples.")
        .def(py::init<double, double, int64_t, std::optional<double>>(), "power"_a,
             "share"_a = 1, "length"_a = 1, "frequency"_a = py::none());
    py::class_<Node>(
        module, "Node",
        "A radio. Its oscillator runs `ppm` too fast, which gives a CFO and a sampling clock "
        "offset, and its clock reads `clock_offset` at true time 0. `phase_walk` is its Wiener "
        "phase noise, in radians rms per sample, and `noise_var` the variance of its AWGN per "
        "sample. `oscillator` names another node whose phase noise it shares.")
        .def(py::init<std::string, double, double, double, double, Chain, Chain,
                      std::vector<Gap>, std::vector<Interferer>, std::string>(),
             "name"_a, "ppm"_a = 0, "clock_offset"_a = 0, "phase_walk"_a = 0, "noise_var"_a = 0,
             "tx"_a = Chain(), "rx"_a = Chain(), "gaps"_a = std::vector<Gap>(),
             "interferers"_a = std::vector<Interferer>(), "oscillator"_a = "");
    py::class_<Path>(module, "Path",
                     "One propagation path of a link, with its delay and complex gain.")
        .def(py::init<double, Complex>(), "delay"_a = 0, "gain"_a = 1);
    py::class_<Change>(module, "Change",
                       "Multiplies a link's gain by `factor` for the bursts that start after "
                       "the true `time`, until the next change.")
        .def(py::init<double, Complex>(), "time"_a, "factor"_a);
    py::class_<Link>(
        module, "Link",
        "The channel from one node to another. `phase_walk` is its own Wiener phase noise, in "
        "radians rms per sample. `rice_factor` is the linear Rician K-factor, and 0 gives "
        "Rayleigh fading. The paths fade anew for each burst, and at the `fade_times` from its "
        "start. With `is_incoherent` the line of sight takes a random phase in each fade.")
        .def(py::init<std::string, std::string, std::vector<Path>, double, double,
                      std::vector<Change>, std::vector<double>, bool,
                      std::optional<channel::Multipath>>(),
             "sender"_a, "receiver"_a, "paths"_a = std::vector{Path()}, "phase_walk"_a = 0,
             "rice_factor"_a = never, "changes"_a = std::vector<Change>(),
             "fade_times"_a = std::vector<double>(), "is_incoherent"_a = false,
             "multipath"_a = py::none());
}

template <typename Monitor, typename... Bases>
void bind_monitor(py::module_& module, const char* name)
{
    py::class_<Monitor, Bases..., gr::block, gr::basic_block, std::shared_ptr<Monitor>>(module,
                                                                                        name)
        .def(py::init(&Monitor::make))
        .def("latest", [](Monitor& self) { return to_array(self.latest()); });
}

} // namespace

void bind_air(py::module_& module)
{
    bind_description(module);
    bind_monitor<blocks::symbol_monitor>(module, "symbol_monitor");
    bind_monitor<blocks::sample_monitor, gr::sync_block>(module, "sample_monitor");
    py::class_<ClockReader>(module, "ClockReader")
        .def(py::init<std::string, std::string>())
        .def("latest", &ClockReader::latest);

    py::class_<Medium, std::shared_ptr<Medium>>(module, "Medium",
                                                "Sums what the nodes send, on virtual time.")
        .def(py::init<std::vector<Node>, std::vector<Link>, double, double, uint64_t>(),
             "nodes"_a, "links"_a, "sample_rate"_a = 1e6, "frequency_hz"_a = 2.4e9,
             "seed"_a = 1)
        .def(
            "transmit",
            [](Medium& self, const std::string& node, int64_t first,
               const Array<Sample>& samples) {
                return self.transmit(node, first, view(samples));
            },
            "node"_a, "first"_a, "samples"_a,
            "Sends a burst that starts at the time `first` on the node's clock. Returns False, "
            "and sends nothing, if the burst is late.")
        .def("stay_silent", &Medium::stay_silent, "node"_a, "until"_a,
             "Declares that the node sends nothing more before this time on its clock, so that "
             "others can receive up to then.")
        .def(
            "receive",
            [](Medium& self, const std::string& node, size_t most) {
                Stretch stretch = self.receive(node, most);
                return py::make_tuple(stretch.first, to_array(std::move(stretch.samples)));
            },
            "node"_a, "most"_a = 1 << 24,
            "Returns the time of the node's next samples, and up to `most` of them. There are "
            "none while it must wait for a sender.");

    py::class_<Server>(
        module, "Server",
        "Offers a medium to radios, on virtual time or `paced` by the wall clock. Paced "
        "air waits up to `patience_seconds` for a sender's next burst.")
        .def(py::init<std::shared_ptr<Medium>, std::string, bool, double>(),
             "medium"_a.none(false), "address"_a = "tcp://127.0.0.1:*", "paced"_a = false,
             "patience_seconds"_a = 0)
        .def_property_readonly("endpoint", &Server::endpoint,
                               "The address to which radios connect. Off loopback it holds the "
                               "CURVE key, so keep it secret.")
        .def_property_readonly("seconds", &Server::seconds,
                               "The true time that the air has reached.")
        .def("take_changes_of", &Server::take_changes_of, "other"_a,
             "Gives each link the `changes` of the same link in the `other` medium, from the "
             "next burst on.")
        .def_property_readonly("longest_lag_seconds", &Server::longest_lag_seconds,
                               "The furthest that paced air has been behind the wall clock.")
        .def("set_origin", &Server::set_origin, "seconds"_a, "node"_a = "",
             "Sets the time from which changes and gaps count on paced air: a true time, or a "
             "reading of the clock of `node`.")
        .def(
            "serve",
            [](Server& self, double seconds) {
                self.serve(std::chrono::milliseconds(std::lround(1000 * seconds)));
            },
            "seconds"_a, py::call_guard<py::gil_scoped_release>(),
            "Serves the radios for about this long.");
}

} // namespace gr::wplnc::python
