// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/schemes/graph.h>
#include <gnuradio/wplnc/schemes/simulator.h>

namespace gr::wplnc::schemes {

/// A graph at symbol level, with aligned senders and receivers that know each link. A link
/// fades alike in both directions, and for the whole round. Threads may share a simulator.
class GraphSimulator
{
public:
    /// The gain of each link, by the numbers of its sender and its receiver.
    using Links = std::map<std::pair<size_t, size_t>, Sample>;

    GraphSimulator(ForwardingPtr forwarding,
                   std::vector<GraphNode> nodes,
                   Links links,
                   Fading fading,
                   uint64_t seed,
                   const std::optional<Propagation>& propagation = {});

    /// Every link has the SNR of the MAC slot. The result depends only on the seed and these.
    SimulatedRound run(Round round, const Snrs& snrs) const;

private:
    std::shared_ptr<const network::Simulator> d_simulator;
};

} // namespace gr::wplnc::schemes
