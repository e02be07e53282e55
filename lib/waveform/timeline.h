// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/waveform/format.h>

#include <algorithm>
#include <cmath>

namespace gr::wplnc::waveform {

/// A mean that forgets: plain at first, for a quick start, and exponential later.
class RunningMean
{
public:
    /// A value further than `jump` from the mean starts it afresh.
    RunningMean(int memory, double jump) : d_memory(memory), d_jump(jump) {}

    double value() const { return d_value; }

    void add(double value)
    {
        d_count = std::abs(value - d_value) > d_jump ? 1 : std::min(d_count + 1, d_memory);
        d_value += (value - d_value) / d_count;
    }

    void shift(double by) { d_value += by; }

private:
    int d_memory;
    double d_jump;
    int d_count = 0;
    double d_value = 0;
};

/// The relay's slots on this node's clock, learned from the relay's bursts.
class Timeline
{
public:
    explicit Timeline(const Format& format)
        : d_format(format), d_is_known(format.shared_clock),
          d_offset(5, 0.5 * format.samples_per_symbol), d_frequency(10, 0.002)
    {
    }

    /// Until then, the times are those of a clock that agrees with the relay's.
    bool is_known() const { return d_is_known; }

    /// Of the relay's carrier, as this node hears it.
    double frequency() const { return d_format.shared_clock ? 0 : d_frequency.value(); }
    /// One oscillator drives carrier and samples, so the frequency gives the clock's rate.
    double stretch() const { return d_format.stretch(frequency()); }

    double burst_time(Round round, Slot slot, int relay = 0) const
    {
        const double nominal = d_format.burst_time(round, slot, relay);
        return nominal + d_offset.value() + drift_until(nominal);
    }

    /// For a burst of this node's. On a shared clock, the delay of the relay's is left out.
    double sending_time(Round round, Slot slot, int relay = 0) const
    {
        return d_format.shared_clock ? d_format.burst_time(round, slot, relay)
                                     : burst_time(round, slot, relay);
    }

    /// The relay's burst of `round` arrived at `time`.
    void observe(Round round, double time, double frequency)
    {
        const double nominal = d_format.burst_time(round, Slot::broadcast);
        d_offset.shift(drift_until(nominal));
        d_anchor = nominal;
        d_offset.add(time - nominal);
        d_frequency.add(frequency);
        d_is_known = true;
    }

private:
    double drift_until(double nominal) const { return (nominal - d_anchor) * (stretch() - 1); }

    Format d_format;
    bool d_is_known;
    /// This clock minus the relay's, at d_anchor on the relay's.
    RunningMean d_offset;
    double d_anchor = 0;
    RunningMean d_frequency;
};

} // namespace gr::wplnc::waveform
