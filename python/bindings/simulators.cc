// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"
#include "module.h"

#include <gnuradio/wplnc/schemes/graph_simulator.h>

namespace gr::wplnc::python {

using namespace schemes;

namespace {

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
template <typename Network>
py::list run(const Network& simulator,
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

} // namespace

void bind_simulators(py::module_& module)
{
    py::enum_<Side>(module, "Side")
        .value("none", Side::none)
        .value("overheard", Side::overheard)
        .value("own", Side::own);
    py::class_<Destination>(module, "Destination")
        .def(py::init<std::string, std::vector<Source>, Side>());
    py::class_<Topology>(module, "Topology")
        .def(py::init<std::vector<std::string>, std::vector<Destination>>());
    py::class_<Fading>(module, "Fading").def(py::init<double, int>());
    py::class_<Uplink>(module, "Uplink")
        .def(
            py::init<std::vector<Samples>, Fading, double, std::vector<std::vector<double>>>());
    py::class_<Simulator>(module, "Simulator")
        .def(py::init<SchemePtr, Topology, Uplink, uint64_t>(), "scheme"_a.none(false),
             "topology"_a, "uplink"_a, "seed"_a)
        .def("run", &run<Simulator>);
    py::class_<GraphSimulator>(module, "GraphSimulator")
        .def(py::init<ForwardingPtr, std::vector<GraphNode>, GraphSimulator::Links, Fading,
                      uint64_t>(),
             "forwarding"_a.none(false), "nodes"_a, "links"_a, "fading"_a, "seed"_a)
        .def("run", &run<GraphSimulator>);
}

} // namespace gr::wplnc::python
