// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/running_mean.h"
#include "mac/slot_clock.h"

namespace gr::wplnc::mac {

/// The time master's slots on this node's clock, learned from a beacon.
class Timeline
{
public:
    /// With `is_synchronous` the node's own clock is as good as the time master's.
    Timeline(const SlotClock& clock, const waveform::Waveform& waveform, bool is_synchronous)
        : d_clock(clock), d_waveform(waveform), d_is_synchronous(is_synchronous),
          d_is_known(is_synchronous),
          d_offset(5, 0.5 * waveform.samples_per_symbol() + waveform.timing_scatter()),
          d_frequency(10, 0.002)
    {
    }

    /// Until then, the times are those of a clock that agrees with the time master's.
    bool is_known() const { return d_is_known; }
    /// Until the next beacon. The times go on as they were.
    void forget() { d_is_known = d_is_synchronous; }

    /// The beacon's carrier frequency offset (CFO), as this node hears it.
    double frequency() const { return d_is_synchronous ? 0 : d_frequency.value(); }
    /// One oscillator drives carrier and samples, so the CFO gives the clock's rate.
    double stretch() const { return d_waveform.stretch(frequency()); }

    double burst_time(Round round, int slot) const
    {
        const double nominal = d_clock.burst_time(round, slot);
        return nominal + d_offset.value() + drift_until(nominal);
    }

    /// For a burst of this node's. On a shared clock, the beacon's delay is left out.
    double sending_time(Round round, int slot) const
    {
        return d_is_synchronous ? d_clock.burst_time(round, slot) : burst_time(round, slot);
    }

    /// The beacon in this slot arrived at `time`.
    void observe(Round round, int slot, double time, double frequency)
    {
        const double nominal = d_clock.burst_time(round, slot);
        d_offset.shift(drift_until(nominal));
        d_anchor = nominal;
        d_offset.add(time - nominal);
        d_frequency.add(frequency);
        d_is_known = true;
    }

private:
    double drift_until(double nominal) const { return (nominal - d_anchor) * (stretch() - 1); }

    const SlotClock& d_clock;
    const waveform::Waveform& d_waveform;
    bool d_is_synchronous;
    bool d_is_known;
    /// This clock minus the time master's, at d_anchor on the time master's.
    RunningMean d_offset;
    double d_anchor = 0;
    RunningMean d_frequency;
};

} // namespace gr::wplnc::mac
