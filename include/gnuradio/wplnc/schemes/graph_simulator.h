// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/schemes/graph.h>
#include <gnuradio/wplnc/schemes/simulator.h>

namespace gr::wplnc::schemes {

/// Simulates a graph at symbol level, with aligned senders and perfect CSI at the receivers. A
/// link's fading is reciprocal, and the same in every stage of a round. Threads may share a
/// simulator.
class GraphSimulator
{
public:
    /// The complex gain of each link, keyed by the indices of its sender and receiver in
    /// `nodes`.
    using Links = std::map<std::pair<size_t, size_t>, Sample>;

    GraphSimulator(ForwardingPtr forwarding,
                   std::vector<GraphNode> nodes,
                   Links links,
                   Fading fading,
                   uint64_t seed,
                   const std::optional<Propagation>& propagation = {});

    /// Simulates one round, with `snrs.mac` on every link. The result depends only on the seed
    /// and the arguments.
    SimulatedRound run(Round round, const Snrs& snrs) const;

private:
    std::shared_ptr<const network::Simulator> d_simulator;
};

} // namespace gr::wplnc::schemes
