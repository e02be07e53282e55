// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"
#include "module.h"

#include <gnuradio/wplnc/schemes/compute_forward.h>
#include <gnuradio/wplnc/schemes/graph.h>
#include <gnuradio/wplnc/schemes/mapped.h>
#include <gnuradio/wplnc/schemes/timetable.h>

namespace gr::wplnc::python {
namespace {

using namespace schemes;

py::tuple relay(const Scheme& scheme, Round round, const Observation& collision, int number)
{
    const Relayed relayed =
        without_gil([&] { return scheme.decode_collision(round, collision, number); });
    return py::make_tuple(to_array(scheme.encode_broadcast(relayed.word)), relayed.ok);
}

py::tuple deliver(const Scheme& scheme,
                  const std::string& name,
                  Round round,
                  const std::vector<Observation>& heard,
                  const std::optional<Observation>& overheard,
                  const std::optional<std::string>& source)
{
    const auto flow = choose<Source>("flow", name);
    if (static_cast<int>(flow) >= scheme.sources() || heard.empty()) {
        throw py::value_error("the scheme has no flow " + name + ", or nothing was heard");
    }
    const Source known = !overheard ? flow
                         : source   ? choose<Source>("source", *source)
                                    : unwanted({&flow, 1}, scheme.sources());
    const Delivery delivery = without_gil([&] {
        std::vector<Word> words;
        words.reserve(heard.size());
        for (const Observation& broadcast : heard) {
            words.push_back(scheme.decode_broadcast(broadcast));
        }
        const Llrs side =
            overheard ? scheme.cancel(known, round, words[0], *overheard).llrs : Llrs();
        return scheme.recover(flow, round, words, side);
    });
    return py::make_tuple(
        to_bytes(delivery.payload),
        std::vector<bool>(delivery.part_valid.begin(), delivery.part_valid.end()));
}

void bind_scheme(py::module_& module)
{
    py::class_<Observation>(module, "Observation", "A frame's symbols as a receiver has them.")
        .def(py::init([](const Array<Sample>& symbols, const std::vector<Array<Sample>>& gains,
                         float noise_var, const std::vector<Samples>& responses) {
                 Observation observation{copy(symbols), to_channel(gains, noise_var)};
                 observation.channel.responses = responses;
                 return observation;
             }),
             "symbols"_a, "gains"_a, "noise_var"_a, "responses"_a = std::vector<Samples>())
        .def_property_readonly("symbols",
                               [](const Observation& self) { return to_array(self.symbols); });

    py::class_<Stagger>(module, "Stagger")
        .def(py::init([](const std::vector<double>& delays) { return Stagger(delays); }))
        .def_readonly("responses", &Stagger::responses)
        .def("apply",
             [](const Stagger& self, size_t transmitter, const Array<Sample>& symbols) {
                 return to_array(self.apply(transmitter, view(symbols)));
             });

    py::class_<Scheme, SchemePtr>(module, "Scheme",
                                  "What source, relay and destination each do to a frame.")
        .def("__repr__",
             [](const Scheme& self) {
                 return py::str("<Scheme: {} B in {}>")
                     .format(self.payload_bytes(Source::a), self.symbols());
             })
        .def_property_readonly("sources", &Scheme::sources)
        .def_property_readonly("relays", &Scheme::relays)
        .def_property_readonly("symbols", &Scheme::symbols)
        .def_property_readonly("mac_symbols", &Scheme::mac_symbols)
        .def_property_readonly("broadcast_symbols", &Scheme::broadcast_symbols)
        .def_property_readonly("part_bytes",
                               [](const Scheme& self) { return self.part_bytes(Source::a); })
        .def_property_readonly("payload_bytes",
                               [](const Scheme& self) { return self.payload_bytes(Source::a); })
        .def(
            "part_bytes_of",
            [](const Scheme& self, const std::string& source) {
                return self.part_bytes(choose<Source>("source", source));
            },
            "source"_a,
            "part_bytes and payload_bytes are source A's; a mapped scheme's sources may "
            "differ.")
        .def("relay", &relay, "round"_a, "collision"_a, "relay"_a = 0,
             "The relay's symbols, and whether it decoded all; None if it cannot tell.")
        .def("deliver", &deliver, "flow"_a, "round"_a, "heard"_a, "overheard"_a = py::none(),
             "source"_a = py::none(),
             "The payload at the end of a flow, and whether each part of it is valid. `heard` "
             "is a list with each relay's broadcast. Among more than two, name the `source` "
             "that is overheard.");

    py::class_<Timetable>(
        module, "Timetable",
        "Which scheme holds in which round. Blocks take it in place of a scheme.")
        .def(py::init<SchemePtr>(), "first"_a.none(false))
        .def_property_readonly("sources", &Timetable::sources)
        .def_property_readonly("relays", &Timetable::relays)
        .def("switch_at", &Timetable::switch_at, "round"_a, "scheme"_a.none(false),
             "keep_rounds"_a = 1024, "Tell every node before its first frame of that round.")
        .def(
            "at", [](const Timetable& self, Round round) { return self.at(round).scheme; },
            "round"_a);
    py::implicitly_convertible<Scheme, Timetable>();
}

void bind_factories(py::module_& module)
{
    py::enum_<Coding::Family>(module, "CodeFamily")
        .value("none", Coding::Family::none)
        .value("nr", Coding::Family::nr)
        .value("wifi", Coding::Family::wifi)
        .value("matrix", Coding::Family::matrix);
    py::class_<Coding>(module, "Coding")
        .def(py::init<Coding::Family, std::optional<ldpc::Code>, int, ldpc::DecoderSettings,
                      modem::Metric>());
    module.def("make_uncoded", &make_uncoded);
    module.def("make_coded", &make_coded);
    module.def("make_three_slot", &make_three_slot);
    module.def("make_four_slot", &make_four_slot);
    module.def("make_amplify_forward", &make_amplify_forward);
    module.def("make_compute_forward", &make_compute_forward);
    module.def("make_mapped", &make_mapped);
    py::class_<Strand>(module, "Strand")
        .def_property_readonly("width", &Strand::width)
        .def_property_readonly("is_superposed", &Strand::is_superposed);
    module.def("strands_of", &strands_of);
    module.def("digits_for_payload", &digits_for_payload);
    module.def("amplify_forward_pilots", &amplify_forward_pilots);
}

void bind_graphs(py::module_& module)
{
    module.attr("own_data") = own_data;
    py::class_<GraphNode>(module, "GraphNode")
        .def(py::init<std::string, Source, std::optional<Source>,
                      std::map<int, std::vector<Source>>, std::map<int, std::map<int, int>>,
                      std::vector<Source>>());
    py::class_<Forwarding, ForwardingPtr>(module, "Forwarding",
                                          "What the nodes of a graph do to a frame.")
        .def("__repr__",
             [](const Forwarding& self) {
                 return py::str("<Forwarding: {} B in {}>")
                     .format(self.payload_bytes(), self.symbols());
             })
        .def_property_readonly("sources", &Forwarding::sources)
        .def_property_readonly("symbols", &Forwarding::symbols)
        .def_property_readonly("slot_symbols", &Forwarding::slot_symbols)
        .def_property_readonly("payload_bytes", &Forwarding::payload_bytes)
        .def(
            "part_bytes_of",
            [](const Forwarding& self, const std::string& /*source*/) {
                return std::vector{self.payload_bytes()};
            },
            "source"_a);
    module.def("make_computing", &make_computing);
    module.def("make_amplifying", &make_amplifying);
}

} // namespace

void bind_schemes(py::module_& module)
{
    bind_scheme(module);
    bind_factories(module);
    bind_graphs(module);
    bind_simulators(module);
}

} // namespace gr::wplnc::python
