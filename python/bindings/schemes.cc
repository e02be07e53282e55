// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"
#include "module.h"

#include <gnuradio/wplnc/schemes/butterfly.h>
#include <gnuradio/wplnc/schemes/schedule.h>
#include <gnuradio/wplnc/schemes/simulator.h>

namespace gr::wplnc::python {
namespace {

using namespace schemes;

py::tuple relay(const Scheme& scheme, Round round, const Observation& collision)
{
    const Relayed relayed =
        without_gil([&] { return scheme.decode_collision(round, collision); });
    return py::make_tuple(to_array(scheme.encode_broadcast(relayed.word)), relayed.ok);
}

py::tuple deliver(const Scheme& scheme,
                  const std::string& name,
                  Round round,
                  const Observation& heard,
                  const Observation& overheard)
{
    const auto flow = choose<Source>("flow", name);
    const Delivery delivery = without_gil([&] {
        const Word word = scheme.decode_broadcast(heard);
        return scheme.recover(flow, round, word,
                              scheme.cancel(flow, round, word, overheard).llrs);
    });
    return py::make_tuple(
        to_bytes(delivery.payload),
        std::vector<bool>(delivery.part_valid.begin(), delivery.part_valid.end()));
}

void bind_scheme(py::module_& module)
{
    py::class_<Observation>(module, "Observation", "A frame's symbols as a receiver has them.")
        .def(py::init([](const Array<Sample>& symbols, const std::vector<Array<Sample>>& gains,
                         float noise_var) {
                 return Observation{copy(symbols), to_channel(gains, noise_var)};
             }),
             "symbols"_a, "gains"_a, "noise_var"_a)
        .def_property_readonly("symbols",
                               [](const Observation& self) { return to_array(self.symbols); });

    py::class_<Scheme, SchemePtr>(module, "Scheme",
                                  "What source, relay and destination each do to a frame.")
        .def_property_readonly("symbols", &Scheme::symbols)
        .def_property_readonly("mac_symbols", &Scheme::mac_symbols)
        .def_property_readonly("broadcast_symbols", &Scheme::broadcast_symbols)
        .def_property_readonly("part_bytes", &Scheme::part_bytes)
        .def_property_readonly("payload_bytes", &Scheme::payload_bytes)
        .def("relay", &relay, "round"_a, "collision"_a,
             "The relay's symbols, and whether it decoded all; None if it cannot tell.")
        .def("deliver", &deliver, "flow"_a, "round"_a, "heard"_a, "overheard"_a,
             "The payload at the end of a flow, and whether each part of it is valid.");

    py::class_<Schedule>(
        module, "Schedule",
        "Which scheme holds in which round. Blocks take it in place of a scheme.")
        .def(py::init<SchemePtr>(), "first"_a.none(false))
        .def("switch_at", &Schedule::switch_at, "round"_a, "scheme"_a.none(false),
             "keep_rounds"_a = 1024, "Tell every node before its first frame of that round.")
        .def(
            "at", [](const Schedule& self, Round round) { return self.at(round).scheme; },
            "round"_a);
    py::implicitly_convertible<Scheme, Schedule>();
}

void bind_butterfly(py::module_& module)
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
    module.def("amplify_forward_pilots", &amplify_forward_pilots);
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
    bind_butterfly(module);
    py::class_<Simulator>(
        module, "Simulator",
        "The butterfly at symbol level. B reaches the relay turned by `phase` "
        "radians, and by `phase_step` more each symbol.")
        .def(py::init<SchemePtr, uint64_t, double, double>(), "scheme"_a.none(false), "seed"_a,
             "phase"_a = 0, "phase_step"_a = 0)
        .def(
            "run",
            [](const Simulator& self, Round round, double mac, double bc, double hsi) {
                SimulatedRound result =
                    without_gil([&] { return self.run(round, {mac, bc, hsi}); });
                py::dict snapshots;
                for (auto& [name, symbols] : result.snapshots) {
                    snapshots[name.c_str()] = to_array(std::move(symbols));
                }
                return py::dict("a"_a = describe(result.frames[0]),
                                "b"_a = describe(result.frames[1]), "snapshots"_a = snapshots);
            },
            "round"_a, "mac"_a, "bc"_a, "hsi"_a,
            "One round at these SNRs in dB: a dict with the frames `a` and `b`, and "
            "`snapshots`.");
}

} // namespace gr::wplnc::python
