// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "air/impairments.h"
#include "channel/fading_taps.h"

namespace gr::wplnc::air {

/// A link's multipath, as a filter whose taps move.
class DelayLine
{
public:
    explicit DelayLine(const channel::Multipath& multipath);

    /// Filters samples that begin `elapsed` into a burst that began at the time `start`. The
    /// result begins interpolator_reach earlier.
    Stretch apply(const Stretch& input, double start, double elapsed) const;

private:
    Samples
    filter(const Samples& padded, const Samples& gains, size_t first, size_t count) const;

    channel::FadingTaps d_taps;
    size_t d_length;
    /// For each tap.
    std::vector<Interpolator> d_interpolators;
};

} // namespace gr::wplnc::air
