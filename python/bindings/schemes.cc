// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"
#include "module.h"

#include <gnuradio/wplnc/schemes/compute_forward.h>
#include <gnuradio/wplnc/schemes/schedule.h>
#include <gnuradio/wplnc/schemes/simulator.h>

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
                  const std::optional<Observation>& overheard)
{
    const auto flow = choose<Source>("flow", name);
    if (static_cast<int>(flow) >= scheme.sources() || heard.empty()) {
        throw py::value_error("the scheme has no flow " + name + ", or nothing was heard");
    }
    const Delivery delivery = without_gil([&] {
        std::vector<Word> words;
        words.reserve(heard.size());
        for (const Observation& broadcast : heard) {
            words.push_back(scheme.decode_broadcast(broadcast));
        }
        const Llrs side =
            overheard ? scheme.cancel(flow, round, words[0], *overheard).llrs : Llrs();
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
                     .format(self.payload_bytes(), self.symbols());
             })
        .def_property_readonly("sources", &Scheme::sources)
        .def_property_readonly("relays", &Scheme::relays)
        .def_property_readonly("symbols", &Scheme::symbols)
        .def_property_readonly("mac_symbols", &Scheme::mac_symbols)
        .def_property_readonly("broadcast_symbols", &Scheme::broadcast_symbols)
        .def_property_readonly("part_bytes", &Scheme::part_bytes)
        .def_property_readonly("payload_bytes", &Scheme::payload_bytes)
        .def("relay", &relay, "round"_a, "collision"_a, "relay"_a = 0,
             "The relay's symbols, and whether it decoded all; None if it cannot tell.")
        .def("deliver", &deliver, "flow"_a, "round"_a, "heard"_a, "overheard"_a = py::none(),
             "The payload at the end of a flow, and whether each part of it is valid. `heard` "
             "is a list with each relay's broadcast.");

    py::class_<Schedule>(
        module, "Schedule",
        "Which scheme holds in which round. Blocks take it in place of a scheme.")
        .def(py::init<SchemePtr>(), "first"_a.none(false))
        .def_property_readonly("sources", &Schedule::sources)
        .def_property_readonly("relays", &Schedule::relays)
        .def("switch_at", &Schedule::switch_at, "round"_a, "scheme"_a.none(false),
             "keep_rounds"_a = 1024, "Tell every node before its first frame of that round.")
        .def(
            "at", [](const Schedule& self, Round round) { return self.at(round).scheme; },
            "round"_a);
    py::implicitly_convertible<Scheme, Schedule>();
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
    module.def("digits_for_payload", &digits_for_payload);
    module.def("amplify_forward_pilots", &amplify_forward_pilots);
}

py::dict describe(const SimulatedFrame& frame)
{
    return py::dict("complete"_a = frame.verdict.complete,
                    "undetected_error"_a = frame.verdict.undetected_error,
                    "correct_bytes"_a = frame.verdict.correct_bytes,
                    "loss"_a = name_of(frame.loss), "relay_ok"_a = frame.relay_ok,
                    "mac"_a = frame.mac_db, "bc"_a = frame.bc_db, "hsi"_a = frame.hsi_db);
}

py::dict describe(SimulatedRound& result)
{
    py::dict snapshots;
    for (auto& [name, symbols] : result.snapshots) {
        snapshots[name.c_str()] = to_array(std::move(symbols));
    }
    py::dict described("snapshots"_a = snapshots);
    for (size_t flow = 0; flow < result.frames.size(); ++flow) {
        described[name_of(static_cast<Source>(flow))] = describe(result.frames[flow]);
    }
    return described;
}

/// Each round comes with its SNRs.
py::list run(const Simulator& simulator,
             const std::vector<std::tuple<Round, double, double, double>>& rounds)
{
    std::vector<SimulatedRound> results = without_gil([&] {
        std::vector<SimulatedRound> done;
        done.reserve(rounds.size());
        for (const auto& [round, mac, bc, hsi] : rounds) {
            done.push_back(simulator.run(round, {mac, bc, hsi}));
        }
        return done;
    });
    py::list described;
    for (SimulatedRound& result : results) {
        described.append(describe(result));
    }
    return described;
}

void bind_simulator(py::module_& module)
{
    py::enum_<Side>(module, "Side")
        .value("none", Side::none)
        .value("overheard", Side::overheard)
        .value("own", Side::own);
    py::class_<Destination>(module, "Destination")
        .def(py::init<std::string, std::vector<Source>, Side>());
    py::class_<Topology>(module, "Topology")
        .def(py::init<std::vector<std::string>, std::vector<Destination>>());
    py::class_<Uplink>(module, "Uplink")
        .def(py::init<std::vector<Samples>, bool, double, int,
                      std::vector<std::vector<double>>>());
    py::class_<Simulator>(module, "Simulator")
        .def(py::init<SchemePtr, Topology, Uplink, uint64_t>(), "scheme"_a.none(false),
             "topology"_a, "uplink"_a, "seed"_a)
        .def("run", &run);
}

} // namespace

void bind_schemes(py::module_& module)
{
    bind_scheme(module);
    bind_factories(module);
    bind_simulator(module);
}

} // namespace gr::wplnc::python
