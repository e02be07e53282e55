// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/schemes/graph.h>

#include "core/require.h"
#include "schemes/hearing.h"

namespace gr::wplnc::schemes {

NodeRound::NodeRound(const Forwarding& forwarding, const GraphNode& node, Round round)
    : d_forwarding(&forwarding), d_node(&node), d_round(round), d_unsent(node.sends)
{
}

void NodeRound::give(std::span<const uint8_t> payload)
{
    if (!d_node->source) {
        refuse("node ", d_node->name, " is no source");
    }
    d_packets[own_data] = d_forwarding->originate(*d_node->source, d_round, payload);
}

std::optional<bool> NodeRound::hear(int stage, const Observation& heard)
{
    auto [packet, ok] = receive_at(*d_forwarding, *d_node, d_round, stage, heard);
    d_packets[stage] = std::move(packet);
    return ok;
}

std::map<int, Samples> NodeRound::take_sendings()
{
    std::map<int, Samples> ready;
    for (const auto& [stage, weights] : d_unsent) {
        std::vector<Forwarding::Term> terms;
        for (const auto& [heard_in, weight] : weights) {
            if (d_packets.contains(heard_in)) {
                terms.push_back({&d_packets.at(heard_in), weight});
            }
        }
        if (terms.size() == weights.size()) {
            ready[stage] = d_forwarding->send(d_round, d_node->signature, terms);
        }
    }
    std::erase_if(d_unsent, [&](const auto& entry) { return ready.contains(entry.first); });
    return ready;
}

bool NodeRound::has_all_inputs() const
{
    return d_packets.size() == d_node->hears.size() + (d_node->source ? 1 : 0);
}

Delivery NodeRound::recover(Source flow) const
{
    std::vector<const Packet*> received;
    std::optional<Forwarding::Own> own;
    for (const auto& [stage, packet] : d_packets) {
        if (stage == own_data && d_node->source) {
            own = {&packet, *d_node->source};
        } else {
            received.push_back(&packet);
        }
    }
    return d_forwarding->recover(flow, d_round, received, own);
}

} // namespace gr::wplnc::schemes
