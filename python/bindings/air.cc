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
    py::class_<Chain>(module, "Chain", "The analogue faults of a transmitter or a receiver.")
        .def(py::init<double, double, Sample, double>(), "iq_gain"_a = 1, "iq_skew"_a = 0,
             "dc"_a = 0, "clip"_a = never);
    py::class_<Gap>(module, "Gap", "Samples that a receiver loses, on its own clock.")
        .def(py::init<int64_t, int64_t>(), "first"_a, "count"_a);
    py::class_<Interferer>(module, "Interferer",
                           "White noise, or a tone of `frequency`, that a receiver hears for a "
                           "`share` of the time, in stretches of `length` samples.")
        .def(py::init<double, double, int64_t, std::optional<double>>(), "power"_a,
             "share"_a = 1, "length"_a = 1, "frequency"_a = py::none());
    py::class_<Node>(module, "Node", "A radio.")
        .def(py::init<std::string, double, double, double, double, Chain, Chain,
                      std::vector<Gap>, std::vector<Interferer>, std::string>(),
             "name"_a, "ppm"_a = 0, "clock_offset"_a = 0, "phase_walk"_a = 0, "noise_var"_a = 0,
             "tx"_a = Chain(), "rx"_a = Chain(), "gaps"_a = std::vector<Gap>(),
             "interferers"_a = std::vector<Interferer>(), "oscillator"_a = "");
    py::class_<Path>(module, "Path", "One of a link's paths.")
        .def(py::init<double, Complex>(), "delay"_a = 0, "gain"_a = 1);
    py::class_<Change>(module, "Change", "A link's factor from a true time on.")
        .def(py::init<double, Complex>(), "time"_a, "factor"_a);
    py::class_<Link>(module, "Link", "How one node hears another.")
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
            "node"_a, "first"_a, "samples"_a, "False if the burst is late.")
        .def("stay_silent", &Medium::stay_silent, "node"_a, "until"_a)
        .def(
            "receive",
            [](Medium& self, const std::string& node, size_t most) {
                Stretch stretch = self.receive(node, most);
                return py::make_tuple(stretch.first, to_array(std::move(stretch.samples)));
            },
            "node"_a, "most"_a = 1 << 24,
            "The time of the node's next samples, and the samples.");

    py::class_<Server>(
        module, "Server",
        "Offers a medium to radios, on virtual time or `paced` by the wall clock. Paced "
        "air waits up to `patience_seconds` for a sender's next burst.")
        .def(py::init<std::shared_ptr<Medium>, std::string, bool, double>(),
             "medium"_a.none(false), "address"_a = "tcp://127.0.0.1:*", "paced"_a = false,
             "patience_seconds"_a = 0)
        .def_property_readonly("endpoint", &Server::endpoint)
        .def_property_readonly("seconds", &Server::seconds,
                               "The time that the air has reached.")
        .def("take_changes_of", &Server::take_changes_of, "other"_a,
             "From the next burst on, each link has the `changes` of the other medium's.")
        .def_property_readonly("longest_lag_seconds", &Server::longest_lag_seconds)
        .def("set_origin", &Server::set_origin, "seconds"_a, "node"_a = "",
             "On paced air, changes and gaps count from this time, or from this reading of a "
             "node's clock.")
        .def(
            "serve",
            [](Server& self, double seconds) {
                self.serve(std::chrono::milliseconds(std::lround(1000 * seconds)));
            },
            "seconds"_a, py::call_guard<py::gil_scoped_release>());
}

} // namespace gr::wplnc::python
