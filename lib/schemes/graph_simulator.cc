// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/schemes/graph_simulator.h>

#include "core/require.h"
#include "schemes/simulated_link.h"

#include <algorithm>
#include <set>

namespace gr::wplnc::schemes {

class GraphSimulator::OneRound
{
public:
    OneRound(const GraphSimulator& simulator, Round round, double snr_db)
        : d_simulator(simulator), d_nodes(simulator.d_nodes),
          d_forwarding(*simulator.d_forwarding), d_round(round), d_snr_db(snr_db),
          d_noise(RandomSequence(simulator.d_seed).branch("noise").branch(round)),
          d_sent(d_nodes.size())
    {
        d_result.frames.resize(d_forwarding.sources());
    }

    SimulatedRound run() &&
    {
        std::set<std::pair<int, size_t>> receptions;
        for (size_t node = 0; node < d_nodes.size(); ++node) {
            d_states.emplace_back(d_forwarding, d_nodes[node], d_round);
            if (const std::optional<Source> source = d_nodes[node].source) {
                d_states.back().give(payload_of(*source));
            }
            for (const auto& entry : d_nodes[node].hears) {
                receptions.emplace(entry.first, node);
            }
            d_sent[node] = d_states.back().take_sendings();
        }
        std::optional<bool> ok = true;
        for (const auto& [stage, node] : receptions) {
            ok = both(ok, d_states[node].hear(stage, listen(stage, node).seen()));
            d_sent[node].merge(d_states[node].take_sendings());
        }
        for (size_t node = 0; node < d_nodes.size(); ++node) {
            for (const Source flow : d_nodes[node].flows) {
                SimulatedFrame& frame = d_result.frames.at(index_of(flow));
                frame.relay_ok = ok;
                frame.add(d_states[node].recover(flow), payload_of(flow));
                // A wrong message has wrong coefficients too.
                frame.loss = ok == false && !frame.verdict.complete ? Loss::relay : frame.loss;
            }
        }
        return std::move(d_result);
    }

private:
    Bytes payload_of(Source source) const
    {
        return random_payload(d_simulator.d_seed, source, d_round,
                              d_forwarding.payload_bytes());
    }

    Reception listen(int stage, size_t node)
    {
        std::map<Source, size_t> senders;
        for (const auto& [ends, gain] : d_simulator.d_links) {
            if (ends.second == node && d_sent[ends.first].contains(stage)) {
                senders[d_nodes[ends.first].signature] = ends.first;
            }
        }
        const size_t symbols = d_forwarding.slot_symbols();
        Reception heard(symbols, d_snr_db, d_noise.branch(node).branch(stage));
        for (const auto& [signature, sender] : senders) {
            Gain gain{d_simulator.d_links.at({sender, node})};
            const auto [low, high] = std::minmax(sender, node);
            fade(gain, symbols, d_simulator.d_fading,
                 d_noise.branch("fading").branch(low).branch(high));
            const Samples& sent = d_sent[sender].at(stage);
            heard.add(sent, gain);
            const std::optional<Source> source = d_nodes[sender].source;
            if (source && !d_result.frames.at(index_of(*source)).mac_db) {
                d_result.frames[index_of(*source)].mac_db = heard.snr_db(
                    sent, static_cast<int>(symbols), heard.seen().channel.gains.size() - 1);
            }
        }
        return heard;
    }

    const GraphSimulator& d_simulator;
    const std::vector<GraphNode>& d_nodes;
    const Forwarding& d_forwarding;
    Round d_round;
    double d_snr_db;
    RandomSequence d_noise;
    std::vector<NodeRound> d_states;
    /// For each node, by stage.
    std::vector<std::map<int, Samples>> d_sent;
    SimulatedRound d_result;
};

GraphSimulator::GraphSimulator(ForwardingPtr forwarding,
                               std::vector<GraphNode> nodes,
                               Links links,
                               Fading fading,
                               uint64_t seed)
    : d_forwarding(std::move(forwarding)), d_nodes(std::move(nodes)), d_links(std::move(links)),
      d_fading(fading), d_seed(seed)
{
    d_fading.check();
    for (const auto& [ends, gain] : d_links) {
        require(std::max(ends.first, ends.second) < d_nodes.size() &&
                    std::isfinite(std::norm(gain)),
                "a link must join two of the nodes, with a finite gain");
    }
}

SimulatedRound GraphSimulator::run(Round round, const Snrs& snrs) const
{
    return OneRound(*this, round, snrs.mac).run();
}

} // namespace gr::wplnc::schemes
