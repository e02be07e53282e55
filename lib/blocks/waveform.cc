// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/blocks/waveform.h>

#include "blocks/messages.h"
#include "blocks/stream_sink.h"
#include "core/require.h"
#include "core/units.h"
#include "waveform/station.h"

#include <deque>
#include <utility>

namespace gr::wplnc::blocks {
namespace {

using namespace waveform;

/// Long enough that a usual burst passes in one call.
constexpr long buffer_items = 1 << 16;
constexpr Round no_end = std::numeric_limits<Round>::max();

Dict describe(const Sighting& sighting, const Format& format)
{
    Dict dict;
    dict.set("detected", sighting.detected).set("header", sighting.header.has_value());
    if (sighting.header) {
        dict.set("mode", sighting.header->mode);
    }
    if (sighting.detected) {
        dict.set("in_step", sighting.in_step)
            .set("sweep", sighting.header && sighting.header->sweep)
            .set("delay", sighting.delay)
            .set("frequency_hz", format.to_hz(sighting.frequency))
            .set("phase_deg", degrees(sighting.phase))
            .set("level_db", to_db(square(sighting.amplitude / format.amplitude) + 1e-30))
            .set("snr_db", to_db(sighting.snr + 1e-30));
    }
    return dict;
}

std::unique_ptr<Station>
make_station(const Format& format, Role role, std::optional<int> source, int relay)
{
    if (role == Role::destination) {
        return Station::destination(format, source);
    }
    require(source.has_value() == (role == Role::source),
            "a source needs its number, and the relay has none");
    return source ? Station::source(format, *source) : Station::relay(format, relay);
}

class burst_receiver_impl : public stream_sink<burst_receiver, Sample>
{
public:
    burst_receiver_impl(const Format& format, std::unique_ptr<Station> station)
        : gr::block("burst_receiver", stream_of<Sample>(), no_stream()), d_format(format),
          d_station(std::move(station))
    {
        add_outputs({"mac", "broadcast", "plan", "report", "anchor"});
    }

    bool start() override
    {
        if (!std::exchange(d_has_started, true)) {
            announce(d_station->start());
        }
        return with_ports::start();
    }

private:
    /// Up to the next tag, so a tag is always on the first sample.
    int take(std::span<const Sample> samples, uint64_t start) override
    {
        std::vector<tag_t> tags;
        get_tags_in_range(tags, 0, start, start + samples.size(), pmt::mp("rx_time"));
        for (const tag_t& tag : tags) {
            if (tag.offset == start) {
                guarded("rx_time",
                        [&] { anchor(to_sample(tag.value, d_format.sample_rate), start); });
            } else {
                samples = samples.first(std::min<size_t>(samples.size(), tag.offset - start));
            }
        }
        guarded("samples", [&] { announce(d_station->receive(d_time, samples)); });
        d_time += std::ssize(samples);
        return static_cast<int>(samples.size());
    }

    void flush() override { announce(d_station->finish()); }

    /// gr-uhd does not report every overflow, but it always tags the next sample.
    void anchor(int64_t time, uint64_t offset)
    {
        if (offset == 0 || time != d_time) {
            publish("anchor", Dict()
                                  .set("kind", "anchor")
                                  .set("time", time)
                                  .set("offset", offset)
                                  .set("lost", offset == 0 ? 0 : time - d_time));
        }
        d_time = time;
    }

    void announce(const Events& events)
    {
        for (const Plan& plan : events.plans) {
            publish("plan", to_pdu(plan));
        }
        for (const Reception& reception : events.receptions) {
            const char* slot = reception.slot == Slot::mac ? "mac" : "broadcast";
            const std::vector<Sighting>& sightings = reception.reading.sightings;
            const pmt::pmt_t described = pmt::make_vector(sightings.size(), pmt::PMT_NIL);
            for (size_t i = 0; i < sightings.size(); ++i) {
                pmt::vector_set(described, i, describe(sightings[i], d_format).to_pmt());
            }
            Dict meta = Dict().set("round", reception.round);
            if (reception.slot == Slot::broadcast) {
                meta.set("relay", sightings.front().transmitter - relay_transmitter);
            }
            if (const std::optional<int> stage = reception.stage) {
                meta.set("stage", *stage);
            }
            if (reception.round >= 0) {
                publish(slot, Pdu{Dict(meta).set_channel(reception.channel),
                                  to_pmt(reception.reading.symbols)});
            }
            const std::optional<double> time = reception.reading.time;
            publish("report", meta.set("kind", slot)
                                  .set("time", time ? pmt::from_double(*time) : pmt::PMT_NIL)
                                  .set("peak", reception.reading.peak)
                                  .set("equalised", reception.reading.equalised)
                                  .set("transmitters", described));
        }
    }

    Format d_format;
    std::unique_ptr<Station> d_station;
    bool d_has_started = false;
    int64_t d_time = 0;
};

class burst_transmitter_impl : public with_ports<burst_transmitter>
{
public:
    burst_transmitter_impl(const Format& format, int transmitter, int padding)
        : gr::sync_block("burst_transmitter", no_stream(), stream_of<Sample>()),
          d_format(format), d_writer(format, transmitter), d_padding(padding)
    {
        set_min_output_buffer(0, buffer_items);
        add_outputs({"request", "silence"});
        add_input("plan", [this](const Pdu& pdu) {
            const Plan& plan = d_plans.emplace_back(to_plan(pdu));
            if (plan.frame >= 0 && plan.has_data) {
                publish("request", Dict().set("round", plan.frame));
            }
            follow_plans();
        });
        add_input("in", [this](const Pdu& pdu) {
            d_frames.insert_or_assign(pdu.round(), pdu);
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

    void set_gain_db(double gain_db) override
    {
        require_range("gain_db", gain_db, -100, 100);
        const Round always = std::numeric_limits<Round>::min();
        _post(pmt::mp("gain"), Dict().set("round", always).set("gain_db", gain_db).to_pmt());
    }

    int work(int room, gr_vector_const_void_star& /*in*/, gr_vector_void_star& out) override
    {
        if (d_bursts.empty()) {
            return has_ended("plan") && d_plans.empty() ? WORK_DONE : 0;
        }
        const Burst& burst = d_bursts.front();
        if (d_position == 0) {
            add_item_tag(0, nitems_written(0), pmt::mp("packet_len"),
                         pmt::from_long(std::ssize(burst.samples)));
            add_item_tag(0, nitems_written(0), pmt::mp("tx_time"),
                         to_time(burst.first_sample, d_format.sample_rate));
        }
        const size_t count = std::min<size_t>(room, burst.samples.size() - d_position);
        std::copy_n(&burst.samples[d_position], count, static_cast<Sample*>(out[0]));
        d_position += count;
        if (d_position == burst.samples.size()) {
            d_bursts.pop_front();
            d_position = 0;
        }
        return static_cast<int>(count);
    }

private:
    void on_ending() override { follow_plans(); }

    void set_gain(const Pdu& pdu)
    {
        const double gain_db = pdu.meta.number("gain_db");
        require_range("gain_db", gain_db, -100, 100);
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
            const Round round = d_plans.front().frame;
            d_frames.erase(d_frames.begin(), d_frames.lower_bound(round));
            const bool needs_frame = round >= 0 && d_plans.front().has_data;
            if ((needs_frame && d_frames.empty() && !has_ended("in")) ||
                round >= d_gain_known_until) {
                break;
            }
            Plan plan = std::move(d_plans.front());
            d_plans.pop_front();
            const auto frame = d_frames.extract(round);
            guarded("in", [&] {
                if (frame && frame.mapped().meta.has("mode")) {
                    plan.header.mode =
                        static_cast<uint8_t>(frame.mapped().meta.integer("mode"));
                }
                queue_burst(plan, frame ? frame.mapped().symbols() : std::span<const Sample>());
            });
            d_silent_until = std::max(d_silent_until, plan.silent_until);
            publish("silence", Dict()
                                   .set("time", to_time(d_silent_until, d_format.sample_rate))
                                   .set("offset", d_items_queued));
        }
        hold("in", d_frames.size());
    }

    void queue_burst(const Plan& plan, std::span<const Sample> symbols)
    {
        if (!plan.aim) {
            return;
        }
        Aim aim = *plan.aim;
        aim.gain_db += gain_db_in(plan.frame);
        Burst burst = d_writer.write(plan.header, symbols, aim);
        if (d_padding > 0) {
            burst.first_sample -= d_padding;
            burst.samples.insert(burst.samples.begin(), d_padding, Sample());
            burst.samples.insert(burst.samples.end(), d_padding, Sample());
        }
        // A node that has just learned the time may find this slot already past.
        if (burst.first_sample + d_padding >= d_silent_until && burst.first_sample >= 0) {
            d_silent_until = burst.first_sample + std::ssize(burst.samples);
            d_items_queued += burst.samples.size();
            d_bursts.push_back(std::move(burst));
        }
    }

    Format d_format;
    BurstWriter d_writer;
    int d_padding;
    /// By the round that each holds from.
    std::map<Round, double> d_gains_db;
    Round d_gain_known_until = no_end;
    std::deque<Plan> d_plans;
    std::map<Round, Pdu> d_frames;
    std::deque<Burst> d_bursts;
    size_t d_position = 0;
    uint64_t d_items_queued = 0;
    int64_t d_silent_until = 0;
};

} // namespace

burst_receiver::sptr
burst_receiver::make(const Format& format, Role role, std::optional<int> source, int relay)
{
    return gnuradio::make_block_sptr<burst_receiver_impl>(
        format, make_station(format, role, source, relay));
}

burst_receiver::sptr burst_receiver::make(const Format& format, const schemes::GraphNode& node)
{
    std::map<int, std::vector<int>> senders;
    for (const auto& [stage, signatures] : node.hears) {
        std::ranges::transform(signatures, std::back_inserter(senders[stage]), index_of);
    }
    return gnuradio::make_block_sptr<burst_receiver_impl>(format,
                                                          Station::in_graph(format, senders));
}

burst_transmitter::sptr
burst_transmitter::make(const Format& format, std::optional<int> source, int padding, int relay)
{
    require_range("padding", padding, 0, format.round_samples() / 8);
    require_range("relay", relay, 0, format.broadcast_slots() - 1);
    require_range("source", source.value_or(0), 0, format.sources - 1);
    return gnuradio::make_block_sptr<burst_transmitter_impl>(
        format, source.value_or(relay_transmitter + relay), padding);
}

} // namespace gr::wplnc::blocks
