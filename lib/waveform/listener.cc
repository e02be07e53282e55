// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/listener.h"

#include "core/dsp.h"
#include "core/require.h"

#include <utility>

namespace gr::wplnc::waveform {
namespace {

/// Each round that is passed over still gives its events, so a leap must have a limit.
constexpr int64_t longest_leap_rounds = 4096;
constexpr int misses_before_search = 2;

} // namespace

Events Listener::receive(int64_t first, std::span<const Sample> samples)
{
    require_range("the time in samples", first, -(int64_t{1} << 61), int64_t{1} << 61);
    if (!std::exchange(d_has_samples, true) && d_format.late_start) {
        const int64_t late = first - window_of(next_slot()).first;
        skip_rounds(late > 0 ? late / d_format.round_samples() + 1 : 0);
    }
    require(first - window_of(next_slot()).second <
                longest_leap_rounds * d_format.round_samples(),
            "the radio's clock reads ", static_cast<double>(first) / d_format.sample_rate,
            " s, which is over ", longest_leap_rounds, " rounds past the next slot");
    Events events;
    d_buffer.skip_to(first);
    handle_complete_slots(events);
    samples = samples.subspan(std::min(d_buffer.end() - first, std::ssize(samples)));
    // Slot by slot, so that what lies between the slots is never copied.
    while (!samples.empty()) {
        const int64_t missing = window_of(next_slot()).second - d_buffer.end();
        const int64_t count = std::min(missing, std::ssize(samples));
        d_buffer.append(samples.first(count));
        samples = samples.subspan(count);
        handle_complete_slots(events);
    }
    return events;
}

Events Listener::finish()
{
    Events events;
    const int64_t end = d_buffer.end();
    const int margin = d_format.timing_margin();
    for (Expectation slot = next_slot();; slot = next_slot()) {
        slot.reach = -margin - pulse_reach;
        if (window_of(slot).second > end) {
            return events;
        }
        d_buffer.skip_to(window_of(next_slot()).second);
        handle_slot(events);
    }
}

void Listener::handle_complete_slots(Events& events)
{
    while (window_of(next_slot()).second <= d_buffer.end()) {
        handle_slot(events);
        d_buffer.discard_before(window_of(next_slot()).first - look_back());
    }
}

std::pair<int64_t, int64_t> Listener::window_of(const Expectation& slot) const
{
    const double margin = slot.reach + pulse_reach;
    const double length = d_format.of(slot.slot).burst_symbols() * slot.stretch;
    return {std::llround(slot.time - margin * d_format.samples_per_symbol),
            std::llround(slot.time + (length + margin) * d_format.samples_per_symbol)};
}

Reading Listener::read(const BurstReader& reader, Expectation slot, bool trial)
{
    const auto [first, end] = window_of(slot);
    d_window.resize(end - first);
    d_buffer.read(first, d_window);
    const dsp::Levels levels = dsp::sanitise(d_window);
    DcRemover copy = d_dc_remover;
    (trial ? copy : d_dc_remover).remove_from(d_window, levels, d_format.samples_per_symbol);
    slot.time -= static_cast<double>(first);
    Reading reading = reader.read(d_window, slot);
    reading.peak = levels.peak;
    if (reading.time) {
        *reading.time += static_cast<double>(first);
    }
    return reading;
}

void Listener::ignore_own_burst(double time, Slot slot)
{
    const auto [first, end] = window_of({0, time, 0, 1, slot});
    d_buffer.blank(first, end);
}

Reception Listener::as_reception(Slot slot, Round round, Reading reading)
{
    Channel channel{{}, reading.noise_var, std::exchange(reading.responses, {})};
    for (Sighting& sighting : reading.sightings) {
        Gain& gain = channel.gains.emplace_back(std::exchange(sighting.gains, {}));
        if (slot == Slot::mac) {
            bool& sweeps = d_sweeps.at(sighting.transmitter);
            sweeps = sighting.header ? sighting.header->sweep : sweeps;
            if (sweeps) {
                dsp::rotate(gain, 1, sweep_step(sighting.transmitter));
            }
        }
    }
    return {slot, round, std::move(reading), std::move(channel)};
}

Follower::Follower(const Format& format)
    : Listener(format), d_reader(format, {relay_transmitter}), d_timeline(format),
      d_round(format.first_round())
{
}

Expectation Follower::next_slot() const
{
    const bool is_searching = !d_timeline.is_known() || d_misses >= misses_before_search;
    return {d_round, d_timeline.burst_time(d_round, Slot::broadcast),
            is_searching ? format().round_symbols() / 2 : format().timing_margin(),
            d_timeline.stretch(), Slot::broadcast};
}

void Follower::handle_slot(Events& events)
{
    const Expectation slot = Follower::next_slot();
    Reading reading = read(d_reader, slot);
    const Sighting& relay = reading.sightings.front();

    if (format().late_start && !d_timeline.is_known()) {
        const bool has_round = relay.header && relay.header->round >= format().first_round();
        skip_rounds(has_round ? relay.header->round - d_round : 1);
        if (!has_round) {
            return;
        }
    }

    // Noise may pass for a preamble, so only a header moves the timeline.
    std::optional<Round> heard;
    if (relay.header && std::abs(relay.header->round - d_round) < longest_leap_rounds) {
        heard = relay.header->round;
        d_timeline.observe(*heard, slot.time + relay.delay * format().samples_per_symbol,
                           relay.frequency);
    } else if (relay.detected && d_timeline.is_known() &&
               std::abs(relay.delay) <= format().timing_margin()) {
        heard = d_round;
    }
    d_misses = heard ? 0 : std::min(d_misses + 1, misses_before_search);

    if (!heard || *heard < d_round) {
        handle_broadcast(d_round++, d_reader.nothing(), events);
        return;
    }
    while (d_round < *heard) {
        handle_broadcast(d_round++, d_reader.nothing(), events);
    }
    handle_broadcast(d_round++, std::move(reading), events);
}

} // namespace gr::wplnc::waveform
