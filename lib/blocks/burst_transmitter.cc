// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/blocks/waveform.h>

#include "blocks/burst_source.h"
#include "blocks/messages.h"
#include "blocks/warn.h"
#include "core/require.h"
#include "mac/open_loop.h"

#include <chrono>
#include <deque>
#include <utility>

namespace gr::wplnc::blocks {
namespace {

using namespace waveform;
using mac::Plan;

constexpr Round no_end = std::numeric_limits<Round>::max();

class burst_transmitter_impl : public burst_source<burst_transmitter>
{
public:
    burst_transmitter_impl(
        const Format& format, int transmitter, int padding, double lo_offset_hz, bool feedback)
        : gr::sync_block("burst_transmitter", no_stream(), stream_of<Sample>()),
          burst_source(format.sample_rate, {lo_offset_hz}), d_format(format),
          d_waveform(make_waveform(format)), d_transmitter(transmitter), d_padding(padding)
    {
        writer_for(transmitter);
        add_outputs({"request", "silence"});
        if (feedback) {
            add_input("plan", [this](const Pdu& pdu) { take(to_plan(pdu)); });
        } else {
            d_open_loop.emplace(format, transmitter);
        }
        add_input("in", [this](const Pdu& pdu) {
            const int64_t stage = pdu.meta.has("stage") ? pdu.meta.integer("stage") : 0;
            d_frames.insert_or_assign({pdu.round(), stage}, pdu);
            follow_plans();
        });
        add_input(
            "gain",
            [this](const Pdu& pdu) {
                set_gain(pdu);
                follow_plans();
            },
            Carries::settings);
    }

    bool start() override
    {
        constexpr std::chrono::seconds patience(3);
        d_plan_deadline = Clock::now() + patience;
        return with_ports::start();
    }

    void set_gain_db(double gain_db) override
    {
        require_range("gain_db", gain_db, -100, 100);
        const Round always = std::numeric_limits<Round>::min();
        _post(pmt::mp("gain"), Dict().set("round", always).set("gain_db", gain_db).to_pmt());
    }

    int work(int room, gr_vector_const_void_star& /*in*/, gr_vector_void_star& out) override
    {
        while (d_open_loop && is_idle() && d_plans.empty() && !d_has_sent_all) {
            take(d_open_loop->next());
        }
        if (!d_has_had_plan && Clock::now() > d_plan_deadline) {
            d_plan_deadline = Clock::time_point::max();
            warn(*d_logger, alias() + ": No plan has arrived, so it sends nothing. Connect a "
                                      "Burst Receiver's plan, or turn Feedback off.");
        }
        const bool has_last_plan = d_open_loop ? d_has_sent_all : has_ended("plan");
        return is_idle() && has_last_plan && d_plans.empty() ? WORK_DONE : write(room, out);
    }

private:
    /// By round and slot.
    using Frames = std::map<std::pair<Round, int64_t>, Pdu>;

    using Clock = std::chrono::steady_clock;

    void on_ending() override { follow_plans(); }

    void take(const Plan& plan)
    {
        d_has_had_plan = true;
        d_plans.push_back(plan);
        if (plan.frame >= 0 && plan.has_data && has_listener("request")) {
            publish("request", Dict().set("round", plan.frame));
        }
        follow_plans();
    }

    void set_gain(const Pdu& pdu)
    {
        const double gain_db = pdu.meta.number("gain_db");
        require_range("gain_db", gain_db, -100, 100);
        if (pdu.meta.has("advances")) {
            const std::vector<double> advances =
                pmt::f64vector_elements(pdu.meta.at("advances"));
            const int margin = d_waveform->timing_margin();
            for (const double advance : advances) {
                require_range("an advance", advance, -margin, margin);
            }
            d_advances = advances;
        }
        d_gains_db.erase(d_gains_db.lower_bound(pdu.round()), d_gains_db.end());
        d_gains_db[pdu.round()] = std::min(gain_db, d_format.headroom_db());
        d_gain_known_until = pdu.meta.has("until") ? pdu.meta.integer("until") : no_end;
    }

    double gain_db_in(Round frame) const
    {
        const auto next = d_gains_db.upper_bound(frame);
        return next == d_gains_db.begin() ? 0 : std::prev(next)->second;
    }

    /// A plan waits for its frame. Once a later frame is there, its own is not coming.
    void follow_plans()
    {
        while (!d_plans.empty()) {
            Plan& plan = d_plans.front();
            const auto is_for_its_slot = [&](const auto& entry) {
                return plan.has_data &&
                       (!plan.picks_by_slot || entry.first.second == plan.header.slot);
            };
            std::erase_if(d_frames, [&](const auto& entry) {
                return is_for_its_slot(entry) && entry.first.first < plan.frame;
            });
            const auto next = std::ranges::find_if(d_frames, is_for_its_slot);
            const bool needs_frame = plan.frame >= 0 && plan.has_data;
            const bool lacks_frame = needs_frame && next == d_frames.end();
            if ((lacks_frame && !has_ended("in")) || plan.frame >= d_gain_known_until) {
                break;
            }
            if (lacks_frame && d_open_loop) {
                d_has_sent_all = true;
                d_plans.clear();
                break;
            }
            const bool has_frame = next != d_frames.end() && next->first.first == plan.frame;
            const auto frame = has_frame ? d_frames.extract(next) : Frames::node_type();
            guarded("in", [&] {
                if (frame && frame.mapped().meta.has("mode")) {
                    plan.header.mode =
                        static_cast<uint8_t>(frame.mapped().meta.integer("mode"));
                }
                plan.header.turns = d_format.flexible && frame &&
                                    frame.mapped().meta.has("turns") &&
                                    pmt::is_true(frame.mapped().meta.at("turns"));
                queue_burst(plan, frame ? frame.mapped().symbols() : std::span<const Sample>());
            });
            stay_silent_until(plan.silent_until);
            d_plans.pop_front();
        }
        hold("in", d_frames.size());
    }

    void stay_silent_until(int64_t time)
    {
        d_silent_until = std::max(d_silent_until, time);
        if (has_listener("silence")) {
            publish("silence", Dict()
                                   .set("time", to_time(d_silent_until, d_format.sample_rate))
                                   .set("offset", d_items_queued));
        }
    }

    const Waveform::Writer& writer_for(int transmitter)
    {
        if (!d_writers.contains(transmitter)) {
            d_writers.emplace(transmitter, d_waveform->writer(transmitter));
        }
        return *d_writers.at(transmitter);
    }

    void queue_burst(const Plan& plan, std::span<const Sample> symbols)
    {
        if (!plan.correction) {
            return;
        }
        PreCorrection correction = *plan.correction;
        correction.gain_db += gain_db_in(plan.frame);
        if (plan.frame >= 0 && plan.header.slot < d_advances.size()) {
            correction.time -= d_advances[plan.header.slot] * d_waveform->samples_per_symbol();
        }
        Burst burst = writer_for(plan.transmitter.value_or(d_transmitter))
                          .write(plan.header, symbols, correction);
        if (d_padding > 0) {
            burst.first_sample -= d_padding;
            burst.samples.insert(burst.samples.begin(), d_padding, Sample());
            burst.samples.insert(burst.samples.end(), d_padding, Sample());
        }
        // A node that has just learned the time may find this slot already past.
        if (burst.first_sample + d_padding >= d_silent_until && burst.first_sample >= 0) {
            d_silent_until = burst.first_sample + std::ssize(burst.samples);
            d_items_queued += burst.samples.size();
            std::vector<Samples> channels(1);
            channels.front() = std::move(burst.samples);
            queue(burst.first_sample, std::move(channels));
        }
    }

    Format d_format;
    std::unique_ptr<Waveform> d_waveform;
    std::map<int, std::unique_ptr<Waveform::Writer>> d_writers;
    int d_transmitter;
    int d_padding;
    /// By the round that each holds from.
    std::map<Round, double> d_gains_db;
    /// In symbols, by slot.
    std::vector<double> d_advances;
    Round d_gain_known_until = no_end;
    /// It makes the plans, if there is no feedback.
    std::optional<mac::OpenLoop> d_open_loop;
    bool d_has_sent_all = false;
    bool d_has_had_plan = false;
    Clock::time_point d_plan_deadline;
    std::deque<Plan> d_plans;
    Frames d_frames;
    uint64_t d_items_queued = 0;
    int64_t d_silent_until = 0;
};

} // namespace

burst_transmitter::sptr burst_transmitter::make(const Format& format,
                                                std::optional<int> source,
                                                int padding,
                                                int relay,
                                                double lo_offset_hz,
                                                bool feedback)
{
    require_range("padding", padding, 0, format.round_samples() / 8);
    require_range("relay", relay, 0, format.broadcast_slots() - 1);
    require_range("source", source.value_or(0), 0, format.sources - 1);
    return gnuradio::make_block_sptr<burst_transmitter_impl>(
        format, source.value_or(relay_transmitter + relay), padding, lo_offset_hz, feedback);
}

} // namespace gr::wplnc::blocks
