// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"
#include "module.h"

#include <gnuradio/wplnc/schemes/simulator.h>

namespace gr::wplnc::python {
namespace {

using namespace schemes;

void bind_scheme(py::module_& module)
{
    py::class_<Scheme, SchemePtr>(module, "Scheme",
                                  "What source, relay and destination each do to a frame.")
        .def_property_readonly("symbols", &Scheme::symbols)
        .def_property_readonly("part_bytes", &Scheme::part_bytes)
        .def_property_readonly("payload_bytes", &Scheme::payload_bytes)
        .def_property_readonly("_modulation", &Scheme::modulation)
        .def_property_readonly("_metric", &Scheme::metric)
        .def_property_readonly("_broadcast_code", &Scheme::broadcast_code)
        .def_property_readonly("_side_information_code", &Scheme::side_information_code)
        .def_property_readonly("_decoder_settings", &Scheme::decoder_settings);

    py::enum_<CodeFamily::Kind>(module, "CodeKind")
        .value("nr", CodeFamily::Kind::nr)
        .value("wifi", CodeFamily::Kind::wifi)
        .value("matrix", CodeFamily::Kind::matrix);
    py::class_<CodeFamily>(module, "CodeFamily")
        .def(py::init<CodeFamily::Kind, std::optional<ldpc::Code>>());
    module.def("make_uncoded", &make_uncoded);
    module.def("make_coded", &make_coded);
}

py::dict describe(const SimulatedFrame& frame)
{
    return py::dict("complete"_a = frame.verdict.complete,
                    "undetected_error"_a = frame.verdict.undetected_error,
                    "correct_bytes"_a = frame.verdict.correct_bytes,
                    "loss"_a = name_of(frame.loss), "relay_ok"_a = frame.relay_ok,
                    "mac"_a = frame.measured.mac, "bc"_a = frame.measured.bc,
                    "hsi"_a = frame.measured.hsi);
}

} // namespace

void bind_schemes(py::module_& module)
{
    bind_scheme(module);
    py::class_<Simulator>(module, "Simulator", "The butterfly at symbol level.")
        .def(py::init<SchemePtr, uint64_t>(), "scheme"_a.none(false), "seed"_a)
        .def(
            "run",
            [](const Simulator& self, Round round, double mac, double bc, double hsi) {
                const auto frames =
                    without_gil([&] { return self.run(round, {mac, bc, hsi}); });
                return py::make_tuple(describe(frames[0]), describe(frames[1]));
            },
            "round"_a, "mac"_a, "bc"_a, "hsi"_a,
            "One round at these SNRs in dB: a dict for flow A and one for B.");
}

} // namespace gr::wplnc::python
