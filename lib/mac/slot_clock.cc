// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/slot_clock.h"

#include "core/require.h"

#include <cmath>

namespace gr::wplnc::mac {

SlotClock::SlotClock(const waveform::Format& format)
    : d_mac_slots(std::max(1, format.stages)),
      d_broadcast_slots(format.stages > 0 ? format.feedback_slots : format.broadcast_slots()),
      d_slots(d_mac_slots + d_broadcast_slots + (format.control_slot ? 1 : 0)),
      d_first_round(format.first_round()), d_delay(format.relay_delay),
      d_origin(std::round(format.start_seconds * format.sample_rate))
{
    const std::unique_ptr<waveform::Waveform> waveform = waveform::make_waveform(format);
    d_mac_samples = waveform->slot_samples(Slot::mac);
    d_broadcast_samples = waveform->slot_samples(Slot::broadcast);
    d_control_samples = waveform->slot_samples(Slot::control);
    d_lead_samples = waveform->lead_samples();
}

Slot SlotClock::kind(int slot) const
{
    return slot < d_mac_slots                       ? Slot::mac
           : slot < d_mac_slots + d_broadcast_slots ? Slot::broadcast
                                                    : Slot::control;
}

Round SlotClock::lag(int slot) const
{
    const int hops = kind(slot) == Slot::mac ? slot : kind(slot) == Slot::broadcast ? 1 : 0;
    return Round{d_delay} * hops;
}

int64_t SlotClock::offset(int slot) const
{
    const int mac_slots = std::min(slot, d_mac_slots);
    const int broadcasts = std::min(slot - mac_slots, d_broadcast_slots);
    return mac_slots * d_mac_samples + broadcasts * d_broadcast_samples +
           (slot - mac_slots - broadcasts) * d_control_samples;
}

double SlotClock::burst_time(Round round, int slot) const
{
    return d_origin + static_cast<double>((round - d_first_round) * round_samples() +
                                          offset(slot) + d_lead_samples);
}

int64_t SlotClock::slot_start(double burst_time) const
{
    return static_cast<int64_t>(std::floor(burst_time)) - d_lead_samples;
}

SlotCursor::SlotCursor(const SlotClock& clock, std::set<int> slots)
    : d_clock(clock), d_slots(std::move(slots)), d_round(clock.first_round())
{
    require(!d_slots.empty(), "the node has no such stage");
    require(*d_slots.begin() >= 0 && *d_slots.rbegin() < clock.slots(), "the waveform has ",
            clock.slots(), " slots; the node needs ", *d_slots.rbegin() + 1);
    pass_unused_slots();
}

void SlotCursor::advance()
{
    step();
    pass_unused_slots();
}

void SlotCursor::skip_rounds(Round count)
{
    d_round += count;
    pass_unused_slots();
}

void SlotCursor::pass_unused_slots()
{
    while (!d_slots.contains(d_slot) ||
           d_clock.header_round(d_round, d_slot) < d_clock.first_round()) {
        step();
    }
}

void SlotCursor::step()
{
    d_slot = (d_slot + 1) % d_clock.slots();
    d_round += d_slot == 0 ? 1 : 0;
}

} // namespace gr::wplnc::mac
