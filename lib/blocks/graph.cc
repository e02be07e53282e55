// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/blocks/graph.h>

#include "blocks/messages.h"
#include "blocks/with_ports.h"
#include "core/require.h"
#include "waveform/turns.h"

#include <mutex>
#include <utility>

namespace gr::wplnc::blocks {
namespace {

using schemes::GraphNode;

int stage_of(const Pdu& pdu)
{
    require_range("the stage", pdu.meta.integer("stage"), 0, waveform::max_stages - 1);
    return static_cast<int>(pdu.meta.integer("stage"));
}

class graph_node_impl : public with_ports<graph_node>
{
public:
    graph_node_impl(schemes::ForwardingPtr forwarding, GraphNode node)
        : gr::block("graph_node", no_stream(), no_stream()),
          d_forwarding(std::move(forwarding)), d_node(std::move(node))
    {
        add_outputs({"out", "report", "payload", "frames"});
        add_input(
            "in",
            [this](const Pdu& pdu) {
                state_of(pdu.round()).give(pdu.payload(d_forwarding->payload_bytes()));
                go_on(pdu.round());
            },
            d_node.source ? Carries::data : Carries::settings);
        add_input(
            "heard", [this](const Pdu& pdu) { hear(pdu); },
            d_node.hears.empty() ? Carries::settings : Carries::data);
    }

private:
    schemes::NodeRound& state_of(Round round)
    {
        if (!d_rounds.contains(round) && d_rounds.size() == most_waiting_rounds) {
            complain("round " + std::to_string(d_rounds.extract(d_rounds.begin()).key()) +
                     " is dropped: one of its inputs has not come");
        }
        return d_rounds.try_emplace(round, *d_forwarding, d_node, round).first->second;
    }

    void hear(const Pdu& pdu)
    {
        const int stage = stage_of(pdu);
        const size_t senders = d_node.hears.contains(stage) ? d_node.hears[stage].size() : 1;
        const std::optional<bool> ok =
            state_of(pdu.round()).hear(stage, pdu.observation(static_cast<int>(senders)));
        publish("report", relay_report(pdu.round(), ok).set("stage", stage));
        go_on(pdu.round());
    }

    void go_on(Round round)
    {
        schemes::NodeRound& state = d_rounds.at(round);
        for (const auto& [stage, symbols] : state.take_sendings()) {
            publish("out",
                    Pdu{Dict().set("round", round).set("stage", stage), to_pmt(symbols)});
        }
        if (!state.has_all_inputs()) {
            return;
        }
        for (const Source flow : d_node.flows) {
            const auto [payload, frame] = to_pdus(round, flow, state.recover(flow));
            if (payload) {
                publish("payload", *payload);
            }
            publish("frames", frame);
        }
        d_rounds.erase(round);
    }

    schemes::ForwardingPtr d_forwarding;
    GraphNode d_node;
    std::map<Round, schemes::NodeRound> d_rounds;
};

/// A transmitter takes one frame for each number, so the bursts with data are counted through.
class stage_planner_impl : public with_ports<stage_planner>
{
public:
    stage_planner_impl(const waveform::Format& format, const GraphNode& node)
        : gr::block("stage_planner", no_stream(), no_stream()), d_format(format),
          d_turns(format, waveform::stages_in(node.sends)), d_aims(format.stages)
    {
        for (const int stage : d_turns.stages()) {
            d_waiting.try_emplace(stage);
        }
        add_outputs({"plan", "out"});
        add_input("in", [this](const Pdu& pdu) {
            const int stage = stage_of(pdu);
            require(d_waiting.contains(stage), "this node does not send in stage ", stage);
            require(pdu.round() < d_turns.frame() + static_cast<Round>(most_waiting_rounds),
                    "round ", pdu.round(), " is too far ahead: stage ", d_turns.stage(),
                    " of round ", d_turns.frame(), " has not come");
            d_waiting[stage].insert_or_assign(pdu.round(), pdu);
            follow_turns();
        });
    }

    bool start() override
    {
        if (!std::exchange(d_has_started, true)) {
            publish("plan", to_pdu(waveform::Plan{{}, -1, {}, silent_until()}));
            follow_turns();
        }
        return with_ports::start();
    }

    void set_aim(double advance, double gain_db, std::optional<int> stage) override
    {
        require_range("stage", stage.value_or(0), 0, d_format.stages - 1);
        require_range("advance", advance, -d_format.timing_margin(), d_format.timing_margin());
        require_range("gain_db", gain_db, -100, d_format.headroom_db());
        const std::scoped_lock lock(d_aims_mutex);
        std::ranges::fill(
            stage ? std::span(d_aims).subspan(*stage, 1) : d_aims,
            waveform::Aim{.time = -advance * d_format.samples_per_symbol, .gain_db = gain_db});
    }

private:
    int64_t silent_until() const { return d_format.slot_start(d_turns.time()); }

    /// Once a later frame of a stage is there, the turn's own is not coming.
    bool can_take_turn() const
    {
        const auto& frames = d_waiting.at(d_turns.stage());
        return d_turns.frame() < 0 || frames.lower_bound(d_turns.frame()) != frames.end();
    }

    void follow_turns()
    {
        while (can_take_turn()) {
            waveform::Aim aim;
            Round number = -1;
            if (const auto frame = d_waiting[d_turns.stage()].extract(d_turns.frame())) {
                number = d_bursts++;
                publish("out", Pdu{Dict().set("round", number), frame.mapped().data});
                const std::scoped_lock lock(d_aims_mutex);
                aim = d_aims[d_turns.stage()];
            }
            aim.time += d_turns.time();
            const waveform::Header header{d_turns.frame(), 0, false, {}};
            d_turns.advance();
            publish("plan", to_pdu(waveform::Plan{header, number, aim, silent_until()}));
        }
        // No stage lags so far behind another, so these came too late.
        const Round oldest = d_turns.frame() - Round{d_format.stages} * d_format.relay_delay;
        size_t waiting = 0;
        for (auto& [stage, frames] : d_waiting) {
            frames.erase(frames.begin(), frames.lower_bound(oldest));
            waiting += frames.size();
        }
        hold("in", waiting);
    }

    waveform::Format d_format;
    waveform::Turns d_turns;
    bool d_has_started = false;
    Round d_bursts = 0;
    /// By stage and round.
    std::map<int, std::map<Round, Pdu>> d_waiting;
    std::mutex d_aims_mutex;
    std::vector<waveform::Aim> d_aims;
};

} // namespace

graph_node::sptr graph_node::make(const schemes::ForwardingPtr& forwarding,
                                  const GraphNode& node)
{
    require(forwarding != nullptr, "a node needs a forwarding");
    return gnuradio::make_block_sptr<graph_node_impl>(forwarding, node);
}

stage_planner::sptr stage_planner::make(const waveform::Format& format,
                                        const GraphNode& node,
                                        double advance,
                                        double gain_db)
{
    const auto planner = gnuradio::make_block_sptr<stage_planner_impl>(format, node);
    planner->set_aim(advance, gain_db, {});
    return planner;
}

} // namespace gr::wplnc::blocks
