// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/blocks/graph.h>

#include "blocks/messages.h"
#include "blocks/with_ports.h"
#include "core/require.h"
#include "mac/slot_clock.h"
#include "schemes/pipeline.h"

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

/// The ports of a graph's node.
class node_ports : public with_ports<graph_node>
{
protected:
    node_ports(schemes::ForwardingPtr forwarding, GraphNode node)
        : d_forwarding(std::move(forwarding)), d_node(std::move(node))
    {
        add_outputs({"out", "report", "payload", "frames"});
        add_input(
            "in",
            [this](const Pdu& pdu) {
                give(pdu.round(), pdu.payload(d_forwarding->payload_bytes()));
            },
            d_node.source ? Carries::data : Carries::settings);
        add_input(
            "heard",
            [this](const Pdu& pdu) {
                const int stage = stage_of(pdu);
                const size_t senders =
                    d_node.hears.contains(stage) ? d_node.hears[stage].size() : 1;
                hear(pdu.round(), stage, pdu.observation(static_cast<int>(senders)));
            },
            d_node.hears.empty() ? Carries::settings : Carries::data);
    }

    virtual void give(Round round, std::span<const uint8_t> payload) = 0;
    virtual void hear(Round round, int stage, const Observation& heard) = 0;

    const schemes::Forwarding& forwarding() const { return *d_forwarding; }
    const GraphNode& node() const { return d_node; }

    void report(Round round, int stage, std::optional<bool> ok)
    {
        publish("report", relay_report(round, ok).set("stage", stage));
    }

    void send(Round round, int stage, const Samples& symbols)
    {
        publish("out", Pdu{Dict().set("round", round).set("stage", stage), to_pmt(symbols)});
    }

    void deliver(Round round, Source flow, const schemes::Delivery& delivery)
    {
        const auto [payload, frame] = to_pdus(round, flow, delivery);
        if (payload) {
            publish("payload", *payload);
        }
        publish("frames", frame);
    }

private:
    schemes::ForwardingPtr d_forwarding;
    GraphNode d_node;
};

class graph_node_impl : public node_ports
{
public:
    graph_node_impl(schemes::ForwardingPtr forwarding, GraphNode node)
        : gr::block("graph_node", no_stream(), no_stream()),
          node_ports(std::move(forwarding), std::move(node))
    {
    }

private:
    schemes::NodeRound& state_of(Round round)
    {
        if (!d_rounds.contains(round) && d_rounds.size() == most_waiting_rounds) {
            complain("round " + std::to_string(d_rounds.extract(d_rounds.begin()).key()) +
                     " is dropped: one of its inputs has not come");
        }
        return d_rounds.try_emplace(round, forwarding(), node(), round).first->second;
    }

    void give(Round round, std::span<const uint8_t> payload) override
    {
        state_of(round).give(payload);
        go_on(round);
    }

    void hear(Round round, int stage, const Observation& heard) override
    {
        report(round, stage, state_of(round).hear(stage, heard));
        go_on(round);
    }

    void go_on(Round round)
    {
        schemes::NodeRound& state = d_rounds.at(round);
        for (const auto& [stage, symbols] : state.take_sendings()) {
            send(round, stage, symbols);
        }
        if (!state.has_all_inputs()) {
            return;
        }
        for (const Source flow : node().flows) {
            deliver(round, flow, state.recover(flow));
        }
        d_rounds.erase(round);
    }

    std::map<Round, schemes::NodeRound> d_rounds;
};

class pipeline_node_impl : public node_ports
{
public:
    pipeline_node_impl(const std::shared_ptr<schemes::Pipeline>& pipeline, GraphNode which)
        : gr::block("graph_node", no_stream(), no_stream()),
          node_ports(pipeline, std::move(which)), d_lag(pipeline->lag()),
          d_state(*pipeline, node())
    {
        for (Round round = 0; round < pipeline->stride(); ++round) {
            d_state.begin(round);
        }
    }

    bool start() override
    {
        go_on();
        return node_ports::start();
    }

private:
    void give(Round round, std::span<const uint8_t> payload) override
    {
        d_state.give(round, payload);
        go_on();
    }

    void hear(Round round, int stage, const Observation& heard) override
    {
        report(round, stage, d_state.hear(round, stage, heard));
        go_on();
        if (round < d_lag) {
            return;
        }
        for (const Source flow : node().flows) {
            deliver(round - d_lag, flow, d_state.recover(flow, round - d_lag));
        }
    }

    void go_on()
    {
        for (const auto& [round, stage, symbols] : d_state.take_sendings()) {
            send(round, stage, symbols);
        }
    }

    Round d_lag;
    schemes::PipelineNode d_state;
};

/// A transmitter takes one frame for each number, so the bursts with data are counted through.
class stage_planner_impl : public with_ports<stage_planner>
{
public:
    stage_planner_impl(const waveform::Format& format, const GraphNode& node)
        : gr::block("stage_planner", no_stream(), no_stream()), d_format(format),
          d_clock(format), d_cursor(d_clock, mac::SlotCursor::keys_of(node.sends)),
          d_corrections(format.stages)
    {
        for (const auto& [stage, weights] : node.sends) {
            require(stage < format.stages, "the waveform has ", format.stages,
                    " stages; the node needs ", stage + 1);
            d_waiting.try_emplace(stage);
        }
        add_outputs({"plan", "out"});
        add_input("in", [this](const Pdu& pdu) {
            const int stage = stage_of(pdu);
            require(d_waiting.contains(stage), "this node does not send in stage ", stage);
            require(pdu.round() < d_cursor.frame() + static_cast<Round>(most_waiting_rounds),
                    "round ", pdu.round(), " is too far ahead: stage ", d_cursor.slot(),
                    " of round ", d_cursor.frame(), " has not come");
            d_waiting[stage].insert_or_assign(pdu.round(), pdu);
            plan_bursts();
        });
    }

    bool start() override
    {
        if (!std::exchange(d_has_started, true)) {
            publish("plan", to_pdu(mac::Plan{{}, -1, {}, silent_until()}));
            plan_bursts();
        }
        return with_ports::start();
    }

    void set_aim(double advance, double gain_db, std::optional<int> stage) override
    {
        require_range("stage", stage.value_or(0), 0, d_format.stages - 1);
        require_range("advance", advance, -d_format.timing_margin(), d_format.timing_margin());
        require_range("gain_db", gain_db, -100, d_format.headroom_db());
        const std::scoped_lock lock(d_corrections_mutex);
        std::ranges::fill(
            stage ? std::span(d_corrections).subspan(*stage, 1) : d_corrections,
            waveform::PreCorrection{.time = -advance * d_format.samples_per_symbol,
                                    .gain_db = gain_db});
    }

private:
    double burst_time() const { return d_clock.burst_time(d_cursor.round(), d_cursor.slot()); }
    int64_t silent_until() const { return d_clock.slot_start(burst_time()); }

    /// Once a later frame of a stage is there, the slot's own is not coming.
    bool can_plan() const
    {
        const auto& frames = d_waiting.at(d_cursor.slot());
        return d_cursor.frame() < 0 || frames.lower_bound(d_cursor.frame()) != frames.end();
    }

    void plan_bursts()
    {
        while (can_plan()) {
            waveform::PreCorrection correction;
            Round number = -1;
            if (const auto frame = d_waiting[d_cursor.slot()].extract(d_cursor.frame())) {
                number = d_bursts++;
                publish("out", Pdu{Dict().set("round", number), frame.mapped().data});
                const std::scoped_lock lock(d_corrections_mutex);
                correction = d_corrections[d_cursor.slot()];
            }
            correction.time += burst_time();
            const waveform::Header header{
                d_cursor.frame(), 0, false, {}, static_cast<uint8_t>(d_cursor.slot())};
            d_cursor.advance();
            publish("plan", to_pdu(mac::Plan{header, number, correction, silent_until()}));
        }
        // No stage lags so far behind another, so these came too late.
        const Round oldest = d_cursor.frame() - Round{d_format.stages} * d_format.relay_delay;
        size_t waiting = 0;
        for (auto& [stage, frames] : d_waiting) {
            frames.erase(frames.begin(), frames.lower_bound(oldest));
            waiting += frames.size();
        }
        hold("in", waiting);
    }

    waveform::Format d_format;
    mac::SlotClock d_clock;
    mac::SlotCursor d_cursor;
    bool d_has_started = false;
    Round d_bursts = 0;
    /// By stage and round.
    std::map<int, std::map<Round, Pdu>> d_waiting;
    std::mutex d_corrections_mutex;
    std::vector<waveform::PreCorrection> d_corrections;
};

} // namespace

graph_node::sptr graph_node::make(const schemes::ForwardingPtr& forwarding,
                                  const GraphNode& node)
{
    require(forwarding != nullptr, "a node needs a forwarding");
    if (const auto pipeline = std::dynamic_pointer_cast<schemes::Pipeline>(forwarding)) {
        return gnuradio::make_block_sptr<pipeline_node_impl>(pipeline, node);
    }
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
