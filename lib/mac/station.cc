// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/station.h"

#include "core/require.h"

namespace gr::wplnc::mac {
namespace {

constexpr int misses_before_search = 2;
/// A new time master may have its slot where this node still sends, and so cannot listen.
constexpr int misses_before_silence = 8;

} // namespace

Station::Station(const waveform::Format& format, Assignment assignment)
    : Listener(format), d_assignment(std::move(assignment)),
      d_timeline(clock(), waveform(), format.shared_clock || !d_assignment.beacon),
      d_reading(clock(),
                d_assignment.listens.empty() ? SlotCursor::keys_of(d_assignment.sends)
                                             : SlotCursor::keys_of(d_assignment.listens)),
      d_rejoins(format.late_start && format.link_headers)
{
    for (const auto& [slot, listening] : d_assignment.listens) {
        d_readers[slot] = waveform().reader(listening.transmitters);
    }
    require(!d_assignment.beacon || d_readers.contains(*d_assignment.beacon),
            "a node must listen to its beacon");
    for (const auto& [slot, sending] : d_assignment.sends) {
        d_data_slots += sending.has_data ? 1 : 0;
        if (clock().kind(slot) == Slot::mac) {
            d_steerings[slot] = waveform().steering(sending.transmitter);
        }
        if (sending.reports_on) {
            d_reporters[*sending.reports_on] = waveform().reporter(sending.reference);
        }
        const std::optional<int> heard =
            sending.reports_on ? sending.reports_on : sending.steered_in;
        if (format.quick_loop && heard && d_assignment.listens.contains(*heard)) {
            Head& head = d_head.emplace(Head{*heard,
                                             waveform::make_head_waveform(format),
                                             {},
                                             waveform().starts(clock().kind(*heard))});
            head.reader = head.waveform->reader(d_assignment.listens.at(*heard).transmitters);
        }
    }
    if (!d_assignment.sends.empty()) {
        d_planning.emplace(clock(), SlotCursor::keys_of(d_assignment.sends));
    }
}

Events Station::start()
{
    Events events;
    plan_due_bursts(events);
    if (d_planning && events.plans.empty()) {
        // On virtual time, its neighbours wait until they know that it is silent.
        events.plans.push_back({.header = waveform().blank_header(Slot::mac),
                                .frame = clock().first_round() - 1,
                                .correction = {},
                                .silent_until = start_of(*d_planning),
                                .has_data = false});
        events.plans.back().header.round = events.plans.back().frame;
    }
    return events;
}

Expectation Station::next_slot() const
{
    const Round round = d_reading.round();
    const int slot = d_reading.slot();
    const bool is_searching =
        slot == d_assignment.beacon &&
        (!d_timeline.is_known() || d_missed_beacons >= misses_before_search);
    // The loop brings the senders that this node steers to its own oscillator.
    return {clock().header_round(round, slot), d_timeline.burst_time(round, slot),
            is_searching ? search_reach() : reach_in(slot),
            d_reporters.contains(slot) ? 1 : d_timeline.stretch(), clock().kind(slot)};
}

bool Station::awaits_head() const
{
    return d_head && d_head->slot == d_reading.slot() && !d_head->is_done();
}

Expectation Station::next_head() const
{
    Expectation expected = next_slot();
    expected.time += d_head ? static_cast<double>(d_head->starts.at(d_head->tried)) : 0;
    expected.reach = waveform().timing_margin();
    return expected;
}

int64_t Station::next_end() const
{
    return d_head && awaits_head() ? d_head->waveform->window(next_head()).second
                                   : Listener::next_end();
}

void Station::handle_head(Events& events)
{
    if (!d_head) {
        return;
    }
    auto& head = *d_head;
    const Expectation expected = next_head();
    const bool is_read =
        is_in_use(d_reading.frame()) && expected.time >= static_cast<double>(d_drop_before);
    const Reading reading =
        is_read ? peek(*head.waveform, *head.reader, expected) : head.reader->nothing();
    ++head.tried;
    if (const auto reporter = d_reporters.find(head.slot); reporter != d_reporters.end()) {
        reporter->second->observe_head(reading);
    } else if (const auto& header = reading.sightings.front().header) {
        head.has_header = true;
        steer(*header);
    }
    plan_due_bursts(events);
}

void Station::steer(const waveform::Header& feedback)
{
    for (const auto& [steered, steering] : d_steerings) {
        if (d_assignment.sends.at(steered).steered_in == d_reading.slot()) {
            const Round round = d_reading.round() - clock().delay();
            steering->observe(round, feedback, d_timeline.sending_time(round, steered));
        }
    }
}

void Station::thin_out(Round first, int period)
{
    require_range("period", period, 1, 1024);
    d_periods[first] = period;
    constexpr size_t most_kept = 8;
    if (d_periods.size() > most_kept) {
        d_periods.erase(d_periods.begin());
    }
}

int Station::period_at(Round frame) const
{
    const auto next = d_periods.upper_bound(frame);
    return next == d_periods.begin() ? 1 : std::prev(next)->second;
}

int Station::reach_in(int slot) const
{
    // A radio's filters delay a burst, and on free clocks its sender has copied the beacon's
    // delay too. The loop can take that out only once it has found the burst.
    const auto half_slot = static_cast<int>(waveform().slot_samples(clock().kind(slot)) /
                                            waveform().samples_per_symbol() / 2);
    const int widest = std::min(waveform::widest_steering_reach, half_slot);
    return std::max(waveform().timing_margin(), d_unsettled.contains(slot) ? widest : 0);
}

void Station::skip_rounds(Round count)
{
    d_reading.skip_rounds(count);
    if (d_planning) {
        d_planning->skip_rounds(count);
    }
}

void Station::handle_slot(Events& events)
{
    if (awaits_head()) {
        handle_head(events);
    } else if (d_readers.empty() || !is_in_use(d_reading.frame())) {
        move_on(events);
    } else if (next_slot().time < static_cast<double>(d_drop_before)) {
        Reading reading = d_readers.at(d_reading.slot())->nothing();
        reading.dropped = true;
        take(std::move(reading), events);
    } else if (d_reading.slot() == d_assignment.beacon) {
        handle_beacon(events);
    } else {
        take(read_if_in_time(), events);
    }
}

Reading Station::read_if_in_time()
{
    const Waveform::Reader& reader = *d_readers.at(d_reading.slot());
    return d_timeline.is_known() ? read(reader, next_slot()) : reader.nothing();
}

void Station::handle_beacon(Events& events)
{
    const int slot = d_reading.slot();
    const Waveform::Reader& reader = *d_readers.at(slot);
    const Expectation expected = next_slot();
    Reading reading = read(reader, expected);
    const waveform::BurstEstimate& beacon = reading.sightings.front();

    if (starts_late() && !join(beacon.header)) {
        return;
    }

    // Noise may pass for a preamble, so only a header moves the timeline.
    std::optional<Round> heard;
    if (beacon.header &&
        std::abs(beacon.header->round - d_reading.round()) < longest_leap_rounds) {
        heard = beacon.header->round;
        d_timeline.observe(*heard, slot,
                           expected.time + beacon.delay * waveform().samples_per_symbol(),
                           beacon.frequency);
    } else if (beacon.detected && d_timeline.is_known() &&
               std::abs(beacon.delay) <= waveform().timing_margin()) {
        heard = d_reading.round();
    }
    d_missed_beacons = heard ? 0 : std::min(d_missed_beacons + 1, misses_before_silence);
    if (d_rejoins && d_missed_beacons == misses_before_silence) {
        d_timeline.forget();
    }

    if (!heard || *heard < d_reading.round()) {
        // A user should learn of a beacon that is there and cannot be read.
        const bool is_foreign = d_rejoins && !d_timeline.is_known() && !beacon.header;
        take(is_foreign ? std::move(reading) : reader.nothing(), events);
        return;
    }
    while (d_reading.round() < *heard || d_reading.slot() != slot) {
        take(d_reading.slot() == slot ? reader.nothing() : read_if_in_time(), events);
    }
    take(std::move(reading), events);
}

bool Station::join(const std::optional<waveform::Header>& header)
{
    const bool has_round = header && header->round >= clock().first_round();
    const bool is_new = d_rejoins && has_round && header->round != d_reading.round();
    if (d_timeline.is_known() && !is_new) {
        return true;
    }
    if (has_round) {
        skip_rounds(header->round - d_reading.round());
        for (auto& [slot, steering] : d_steerings) {
            steering = waveform().steering(d_assignment.sends.at(slot).transmitter);
        }
    } else if (!d_rejoins) {
        skip_rounds(1);
    }
    return has_round || d_rejoins;
}

void Station::take(Reading reading, Events& events)
{
    const int slot = d_reading.slot();
    if (const auto reporter = d_reporters.find(slot); reporter != d_reporters.end()) {
        reporter->second->observe(reading);
    }
    if (slot != d_assignment.beacon && d_timeline.is_known() && !reading.dropped) {
        const auto is_settled = [&](const waveform::BurstEstimate& sender) {
            return sender.detected && std::abs(sender.delay) < waveform().timing_margin() - 1;
        };
        d_unsettled.erase(slot);
        if (!std::ranges::all_of(reading.sightings, is_settled)) {
            d_unsettled.insert(slot);
        }
    }
    const std::optional<waveform::Header>& header = reading.sightings.front().header;
    if (header && !(d_head && d_head->has_header)) {
        steer(*header);
    }
    if (d_assignment.listens.at(slot).is_reported && is_in_use(d_reading.frame())) {
        Channel channel = d_readers.at(slot)->take_channel(reading);
        events.receptions.push_back({slot, d_reading.frame(), std::move(reading),
                                     std::move(channel),
                                     d_timeline.burst_time(d_reading.round(), slot)});
    }
    move_on(events);
}

void Station::move_on(Events& events)
{
    d_reading.advance();
    if (d_head) {
        d_head->tried = 0;
        d_head->has_header = false;
    }
    plan_due_bursts(events);
}

bool Station::is_due(const SlotCursor& sending) const
{
    const std::pair reading(d_reading.round(), d_reading.slot());
    const Round round = sending.round() - clock().delay();
    if (!d_head || clock().kind(sending.slot()) == Slot::control) {
        return std::pair(round, sending.slot()) < reading;
    }
    const std::pair awaited(round + (d_head->slot < sending.slot() ? 1 : 0), d_head->slot);
    return awaited < reading || (awaited == reading && d_head->is_done());
}

void Station::plan_due_bursts(Events& events)
{
    while (d_planning && is_due(*d_planning)) {
        if (is_in_use(d_planning->frame())) {
            events.plans.push_back(plan(*d_planning));
            events.plans.back().after_receptions = events.receptions.size();
        } else {
            d_planning->advance();
        }
    }
}

Plan Station::plan(SlotCursor& cursor)
{
    const Round round = cursor.round();
    const int slot = cursor.slot();
    const Slot kind = clock().kind(slot);
    const Assignment::Sending& sending = d_assignment.sends.at(slot);
    Plan plan{.header = waveform().blank_header(kind),
              .frame = cursor.frame(),
              .correction = {},
              .has_data = sending.has_data,
              .picks_by_slot = d_data_slots > 1,
              .transmitter =
                  sending.has_data ? std::nullopt : std::optional(sending.transmitter)};
    plan.header.round = clock().header_round(round, slot);
    plan.header.slot = kind == Slot::mac ? slot : 0;
    if (sending.reports_on) {
        d_reporters.at(*sending.reports_on)->fill(plan.header);
    }
    // A source that has missed the end of a shifted mode sends across the beacon's header.
    const bool must_listen = d_missed_beacons == misses_before_silence && round % 4 == 0 &&
                             waveform().starts(Slot::broadcast).size() > 1;
    if (d_timeline.is_known() && !must_listen) {
        waveform::PreCorrection correction{d_timeline.sending_time(round, slot),
                                           d_timeline.frequency()};
        if (kind == Slot::mac) {
            correction = d_steerings.at(slot)->correct(round, correction, plan.header);
        }
        if (may_search()) {
            ignore_own_burst(correction.time, kind);
        }
        plan.correction = correction;
    }
    cursor.advance();
    plan.silent_until = start_of(cursor);
    return plan;
}

int64_t Station::start_of(const SlotCursor& cursor) const
{
    double time = d_timeline.sending_time(cursor.round(), cursor.slot());
    if (const auto steering = d_steerings.find(cursor.slot()); steering != d_steerings.end()) {
        // Feedback that is still on its way may advance the burst by a radio's delay.
        const int64_t advance = std::min<int64_t>(int64_t{waveform::widest_steering_reach} *
                                                      waveform().samples_per_symbol(),
                                                  waveform().slot_samples(Slot::mac) / 4);
        time += steering->second->time_correction() - static_cast<double>(advance);
    }
    return clock().slot_start(time);
}

} // namespace gr::wplnc::mac
