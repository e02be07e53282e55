// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/lattice/code.h>

namespace gr::wplnc::lattice {

/// A symbol-asynchronous collision, in which each source has its own impulse response.
class Staggered
{
public:
    /// The collision must outlive this.
    Staggered(const Code& code, const Observation& collision);

    size_t sources() const { return d_channel.gains.size(); }
    /// Samples for each symbol.
    int rate() const { return d_rate; }
    float noise_var() const { return d_channel.noise_var; }
    /// The samples, as if each source had sent the label 0 before and after its frame. A sample
    /// that is not finite is 0, and so are its gains.
    const Samples& samples() const { return d_samples; }
    const Samples& gains(size_t source) const { return d_gains[source]; }

    /// The impulse response at sample `phase` of the period that is `lag` later.
    Sample tap(size_t source, int lag, int phase) const;
    double energy(size_t source, int lag) const;
    /// The responses are 0 beyond this lag, to either side.
    int reach() const { return d_reach; }
    /// The first of `count` lags in a row, all below `taps`, that have the most energy.
    int strongest(size_t source, size_t count, size_t taps) const;

private:
    void pad(size_t source, int symbols, Sample zero);

    const Channel& d_channel;
    int d_rate;
    int d_reach = 0;
    Samples d_samples;
    std::vector<Samples> d_gains;
};

} // namespace gr::wplnc::lattice
