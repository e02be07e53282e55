// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/require.h"
#include "network/simulator.h"

#include <set>

// The released signatures take their arguments by value.
// NOLINTBEGIN(performance-unnecessary-value-param)
namespace gr::wplnc::schemes {

Simulator::Simulator(SchemePtr scheme,
                     Topology topology,
                     Uplink uplink,
                     uint64_t seed,
                     const std::optional<Propagation>& propagation)
{
    const int sources = scheme->sources();
    std::set<Source> flows;
    for (const Destination& destination : topology.destinations) {
        flows.insert(destination.flows.begin(), destination.flows.end());
    }
    require(std::ssize(flows) == sources && std::ssize(topology.relays) == scheme->relays(),
            "the scheme is for ", sources, " sources and ", scheme->relays(),
            " relays; the topology has ", flows.size(), " and ", topology.relays.size());
    d_simulator = std::make_shared<network::Simulator>(
        network::Simulator{network::protocol_of(std::move(scheme)),
                           {network::compile(topology, uplink), seed, propagation},
                           sources});
}

SimulatedRound Simulator::run(Round round, const Snrs& snrs) const
{
    return d_simulator->run(round, snrs);
}

GraphSimulator::GraphSimulator(ForwardingPtr forwarding,
                               std::vector<GraphNode> nodes,
                               Links links,
                               Fading fading,
                               uint64_t seed,
                               const std::optional<Propagation>& propagation)
{
    const int sources = forwarding->sources();
    d_simulator = std::make_shared<network::Simulator>(
        network::Simulator{network::protocol_of(std::move(forwarding)),
                           {network::compile(nodes, links, fading), seed, propagation},
                           sources});
}

SimulatedRound GraphSimulator::run(Round round, const Snrs& snrs) const
{
    return d_simulator->run(round, snrs);
}

} // namespace gr::wplnc::schemes
// NOLINTEND(performance-unnecessary-value-param)
