// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveform/waveform.h"

#include <set>

/// Medium access: TDMA slots, and the station that follows them. Times are in samples.
namespace gr::wplnc::mac {

using waveform::Slot;

/// When each slot is, on the time master's clock. A round has its MAC slots first, then its
/// broadcast slots, and last any control slot; they are numbered through.
class SlotClock
{
public:
    explicit SlotClock(const waveform::Format& format);

    int mac_slots() const { return d_mac_slots; }
    int slots() const { return d_slots; }
    Slot kind(int slot) const;
    Round first_round() const { return d_first_round; }
    /// How many rounds a node has for answering what it heard.
    int delay() const { return d_delay; }
    /// The slot carries the data of so many rounds before.
    Round lag(int slot) const;
    /// The round that a burst's header states.
    Round header_round(Round round, int slot) const
    {
        return kind(slot) == Slot::mac ? round - lag(slot) : round;
    }

    int64_t round_samples() const { return offset(d_slots); }
    /// The time of a burst's first symbol.
    double burst_time(Round round, int slot) const;
    /// The first sample of the slot whose burst is due at this time.
    int64_t slot_start(double burst_time) const;

private:
    int64_t offset(int slot) const;

    int d_mac_slots;
    int d_broadcast_slots;
    int d_slots;
    Round d_first_round;
    int d_delay;
    double d_origin;
    int64_t d_mac_samples;
    int64_t d_broadcast_samples;
    int64_t d_control_samples;
    int64_t d_lead_samples;
};

/// Steps through some slots of each round, in the order of time. It passes over a MAC slot
/// that the first training frame has not reached yet.
class SlotCursor
{
public:
    SlotCursor(const SlotClock& clock, std::set<int> slots);

    template <typename Value>
    static std::set<int> keys_of(const Value& by_slot)
    {
        std::set<int> slots;
        for (const auto& entry : by_slot) {
            slots.insert(entry.first);
        }
        return slots;
    }

    Round round() const { return d_round; }
    int slot() const { return d_slot; }
    /// The round of the data.
    Round frame() const { return d_round - d_clock.lag(d_slot); }

    void advance();
    void skip_rounds(Round count);

private:
    void pass_unused_slots();
    void step();

    SlotClock d_clock;
    std::set<int> d_slots;
    Round d_round;
    int d_slot = 0;
};

} // namespace gr::wplnc::mac
