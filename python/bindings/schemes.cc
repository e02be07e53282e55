// SPDX-License-Identifier: GPL-3.0-or-later
#include "module.h"
#include "user_schemes.h"

#include "schemes/keying.h"
#include "schemes/matrix_relay.h"
#include "schemes/point_to_point.h"
#include "schemes/sizes.h"
#include "schemes/xor_forwarding.h"

#include <gnuradio/wplnc/schemes/compute_forward.h>
#include <gnuradio/wplnc/schemes/mapped.h>

namespace gr::wplnc::python {
namespace {

using namespace schemes;

void bind_factories(py::module_& module)
{
    py::enum_<Coding::Family>(module, "CodeFamily")
        .value("none", Coding::Family::none)
        .value("nr", Coding::Family::nr)
        .value("wifi", Coding::Family::wifi)
        .value("matrix", Coding::Family::matrix);
    py::class_<Coding>(module, "Coding")
        .def(py::init<Coding::Family, std::optional<ldpc::Code>, int, ldpc::DecoderSettings,
                      modem::Metric, bool, bool, int, bool, bool, bool>());
    module.def("make_uncoded", &make_uncoded);
    module.def("make_coded", &make_coded);
    module.def("make_three_slot", &make_three_slot);
    module.def("make_mmse_sic", &make_mmse_sic);
    module.def("slow_word_bits", &slow_word_bits);
    module.def("make_four_slot", &make_four_slot);
    module.def("make_uneven_turns", &make_uneven_turns);
    module.def("make_amplify_forward", &make_amplify_forward);
    module.def("make_compute_forward", &make_compute_forward);
    module.def("make_layered_link", &make_layered_link);
    module.def("make_qam_link", &make_qam_link);
    module.def("symbols_per_turn", &symbols_per_turn);
    module.def("make_mapped", &make_mapped);
    module.def("make_keying", &make_keying);
    module.def("make_matrix_relay", &make_matrix_relay);
    py::class_<Strand>(module, "Strand")
        .def_property_readonly("width", &Strand::width)
        .def_property_readonly("has_sums",
                               [](const Strand& self) { return !self.sums.empty(); })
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
    py::class_<Forwarding, ForwardingPtr>(
        module, "Forwarding",
        "What the nodes of a graph do to a frame. It takes the place of a Scheme, and comes "
        "from xor_forwarding() or lattice_schemes.forwarding().")
        .def("__repr__",
             [](const Forwarding& self) {
                 return py::str("<Forwarding: {} B in {}>")
                     .format(self.payload_bytes(), self.symbols());
             })
        .def_property_readonly("sources", &Forwarding::sources)
        .def_property_readonly("symbols", &Forwarding::symbols)
        .def_property_readonly("slot_symbols", &Forwarding::slot_symbols,
                               "The symbols in a slot: the frame's `symbols`, and any pilots "
                               "that the forwarding adds.")
        .def_property_readonly("payload_bytes", &Forwarding::payload_bytes)
        .def(
            "part_bytes_of",
            [](const Forwarding& self, const std::string& /*source*/) {
                return std::vector{self.payload_bytes()};
            },
            "source"_a, "Returns [payload_bytes], since a payload has one part.");
    module.def("make_computing", &make_computing);
    module.def("make_amplifying", &make_amplifying);
    module.def("make_xor_forwarding", &make_xor_forwarding);
    module.def("with_estimator", &with_estimator);
}

void bind_pipelines(py::module_& module)
{
    const py::class_<WordForwarding, Forwarding, WordForwardingPtr> words(module,
                                                                          "WordForwarding");
    module.def("make_computing_words", &make_computing_words);
    module.def("make_amplifying_words", &make_amplifying_words);
    module.def("make_xor_words", &make_xor_words);
    py::class_<Pipeline, Forwarding, std::shared_ptr<Pipeline>>(
        module, "Pipeline", "The forwarding of a line whose stages are pipelined.")
        .def(py::init<WordForwardingPtr, int, int, int>())
        .def("with_relay_delay", &Pipeline::with_relay_delay, "relay_delay"_a)
        .def("_with_receiver", &Pipeline::with_receiver, "receiver"_a.none(false))
        .def_property_readonly("lag", &Pipeline::lag,
                               "A frame has arrived so many rounds after its own.");
}

} // namespace

void bind_schemes(py::module_& module)
{
    bind_scheme(module);
    bind_factories(module);
    bind_graphs(module);
    bind_pipelines(module);
    bind_network(module);
}

} // namespace gr::wplnc::python
