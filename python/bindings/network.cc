// SPDX-License-Identifier: GPL-3.0-or-later
#include "module.h"
#include "user_schemes.h"

#include "core/require.h"
#include "mac/assignment.h"
#include "network/channels.h"
#include "network/processor.h"

namespace gr::wplnc::python {

using namespace schemes;

namespace {

py::tuple describe(const BitErrors& counted)
{
    if (counted.bits > 0) {
        return py::make_tuple(counted.bits, counted.errors);
    }
    return py::make_tuple(py::none(), py::none());
}

py::dict describe(const SimulatedFrame& frame)
{
    return py::dict("complete"_a = frame.verdict.complete,
                    "undetected_error"_a = frame.verdict.undetected_error,
                    "correct_bytes"_a = frame.verdict.correct_bytes,
                    "loss"_a = name_of(frame.loss), "relay_ok"_a = frame.relay_ok,
                    "mac"_a = frame.mac_db, "bc"_a = frame.bc_db, "hsi"_a = frame.hsi_db,
                    "bit_errors"_a = py::make_tuple(
                        describe(frame.errors), describe(frame.raw_errors),
                        describe(frame.relay_errors), describe(frame.relay_raw_errors)));
}

py::dict describe(std::map<std::string, Samples>& by_name)
{
    py::dict described;
    for (auto& [name, values] : by_name) {
        described[name.c_str()] = to_array(std::move(values));
    }
    return described;
}

py::dict describe(SimulatedRound& result)
{
    py::dict described("snapshots"_a = describe(result.snapshots));
    if (!result.responses.empty()) {
        described["responses"] = describe(result.responses);
    }
    described["snrs_db"] = result.snrs_db;
    if (!result.gains.empty()) {
        described["gains"] = to_array(std::move(result.gains));
    }
    for (size_t flow = 0; flow < result.frames.size(); ++flow) {
        described[name_of(static_cast<Source>(flow))] = describe(result.frames[flow]);
    }
    return described;
}

/// Each round comes with its SNRs.
template <typename AnySimulator>
py::list run(const AnySimulator& simulator,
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

/// For each reception: its gains by round, antenna, sender and symbol, over the noise's rms.
py::list draw_gains(const network::Channels& channels,
                    const std::array<double, 3>& snrs_db,
                    Round rounds,
                    size_t symbols)
{
    py::list drawn;
    const std::vector<network::Slot>& slots = channels.network().slots;
    for (int slot = 0; slot < std::ssize(slots); ++slot) {
        for (const network::Reception& reception : slots[slot].receptions) {
            const float noise_var =
                noise_var_for(snrs_db.at(static_cast<size_t>(reception.kind)));
            const Round antennas = std::ssize(reception.antennas);
            Samples all;
            for (Round i = 0; i < rounds * antennas; ++i) {
                const network::Channels::Place place{i / antennas, slot, reception,
                                                     static_cast<size_t>(i % antennas)};
                for (Gain& gain : channels.gains(place, symbols, symbols, noise_var)) {
                    gain.resize(symbols, Sample(gain.front()));
                    all.insert(all.end(), gain.begin(), gain.end());
                }
            }
            const py::array gains =
                to_array(std::move(all))
                    .reshape({rounds, antennas, std::ssize(reception.senders),
                              static_cast<Round>(symbols)});
            drawn.append(gains / py::float_(std::sqrt(noise_var)));
        }
    }
    return drawn;
}

/// For each slot its senders, and each listener with the link's kind and those that it hears.
py::list describe_slots(const network::Network& self)
{
    const auto names = [&](const std::vector<size_t>& nodes) {
        py::tuple named(nodes.size());
        for (size_t i = 0; i < nodes.size(); ++i) {
            named[i] = self.nodes[nodes[i]].name;
        }
        return named;
    };
    py::list slots;
    for (const network::Slot& slot : self.slots) {
        py::list receptions;
        for (const network::Reception& reception : slot.receptions) {
            const char* kind =
                std::array{"mac", "bc", "hsi"}.at(static_cast<size_t>(reception.kind));
            receptions.append(py::make_tuple(self.nodes[reception.listener].name, kind,
                                             names(reception.senders)));
        }
        slots.append(py::make_tuple(names(slot.senders), receptions));
    }
    return slots;
}

void bind_processors(py::module_& module)
{
    using network::Network;
    using network::NodeProcessor;
    using network::Protocol;
    py::class_<Network>(module, "Network")
        .def(py::init([](const Topology& topology, const Uplink& uplink) {
            return network::compile(topology, uplink);
        }))
        .def(py::init(
            [](const std::vector<GraphNode>& nodes, const GraphSimulator::Links& links) {
                return network::compile(nodes, links, {});
            }))
        .def_property_readonly("slots", &describe_slots);
    py::class_<NodeProcessor>(module, "NodeProcessor")
        .def("originate", [](NodeProcessor& self,
                             std::string_view payload) { self.originate(view(payload)); })
        .def("receive", &NodeProcessor::receive)
        .def("transmit", &NodeProcessor::transmit)
        .def("later", &NodeProcessor::later, py::keep_alive<0, 1>())
        .def("deliver", [](NodeProcessor& self, const std::string& flow) -> py::object {
            const std::optional<Delivery> delivery = self.deliver(choose<Source>("flow", flow));
            return delivery ? py::object(to_python(*delivery)) : py::none();
        });
    py::class_<Protocol, network::ProtocolPtr>(module, "Protocol")
        .def(py::init(py::overload_cast<SchemePtr>(&network::protocol_of)),
             "scheme"_a.none(false))
        .def(py::init(py::overload_cast<ForwardingPtr>(&network::protocol_of)),
             "forwarding"_a.none(false))
        .def(
            "processor",
            [](const Protocol& self, const Network& network, const std::string& name,
               Round round) {
                const auto node = std::ranges::find(network.nodes, name, &network::Node::name);
                require(node != network.nodes.end(), "there is no node ", name);
                return self.processor(*node, round);
            },
            py::keep_alive<0, 1>(), py::keep_alive<0, 2>())
        .def("rounds_for", &Protocol::rounds_for)
        .def("blame",
             [](const Protocol& self, const std::string& seen, std::optional<bool> ok) {
                 return name_of(self.blame(choose<Loss>("loss", seen), ok));
             });
}

void bind_assignments(py::module_& module)
{
    using mac::Assignment;
    using Number = std::optional<int>;
    py::class_<Assignment::Listening>(module, "Listening").def(py::init<std::vector<int>>());
    py::class_<Assignment::Sending>(module, "Sending")
        .def(py::init<int, bool, Number, Number, Number>());
    py::class_<Assignment>(module, "Assignment")
        .def(py::init<std::map<int, Assignment::Listening>, std::map<int, Assignment::Sending>,
                      Number>());
}

} // namespace

void bind_network(py::module_& module)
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
    py::class_<Propagation>(module, "ChannelPropagation")
        .def(py::init<waveform::Format, decltype(Propagation::links)>());
    module.def("draw_gains", [](const Topology& topology, const Uplink& uplink, uint64_t seed,
                                const std::optional<Propagation>& propagation,
                                const std::array<double, 3>& snrs_db, Round rounds,
                                size_t symbols) {
        network::Channels channels(network::compile(topology, uplink), seed, propagation);
        channels.make_feedback_instant();
        return draw_gains(channels, snrs_db, rounds, symbols);
    });
    py::class_<Simulator>(module, "Simulator")
        .def(py::init<SchemePtr, Topology, Uplink, uint64_t, std::optional<Propagation>>(),
             "scheme"_a.none(false), "topology"_a, "uplink"_a, "seed"_a, "propagation"_a)
        .def("run", &run<Simulator>);
    py::class_<GraphSimulator>(module, "GraphSimulator")
        .def(py::init<ForwardingPtr, std::vector<GraphNode>, GraphSimulator::Links, Fading,
                      uint64_t, std::optional<Propagation>>(),
             "forwarding"_a.none(false), "nodes"_a, "links"_a, "fading"_a, "seed"_a,
             "propagation"_a)
        .def("run", &run<GraphSimulator>);
    bind_processors(module);
    bind_assignments(module);
}

} // namespace gr::wplnc::python
