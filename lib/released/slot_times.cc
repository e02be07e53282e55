// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/require.h"
#include "mac/slot_clock.h"

namespace gr::wplnc::waveform {

int Format::round_symbols() const
{
    return static_cast<int>(mac::SlotClock(*this).round_samples() / samples_per_symbol);
}

double Format::burst_time(Round round, Slot slot, int relay) const
{
    const mac::SlotClock clock(*this);
    if (slot == Slot::control) {
        require(control_slot, "the waveform has no control slot");
        return clock.burst_time(round, clock.slots() - 1);
    }
    return clock.burst_time(round, slot == Slot::mac ? 0 : clock.mac_slots() + relay);
}

double Format::stage_time(Round round, int stage) const
{
    return mac::SlotClock(*this).burst_time(round, stage);
}

int64_t Format::slot_start(double burst_time) const
{
    return mac::SlotClock(*this).slot_start(burst_time);
}

} // namespace gr::wplnc::waveform
