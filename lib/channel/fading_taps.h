// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/channel/multipath.h>

namespace gr::wplnc::channel {

/// The gains of a link's taps over time.
class FadingTaps
{
public:
    explicit FadingTaps(Multipath multipath);

    const std::vector<Tap>& taps() const { return d_multipath.taps; }

    /// A gain for each tap, `elapsed` samples into a burst that began at `start`.
    Samples gains(double start, double elapsed = 0) const;

    /// Over so many samples a straight line follows the gains to -58 dB; infinite if they
    /// keep still through a burst.
    double linear_span() const;

private:
    /// One plane wave of Clarke's model.
    struct Ray {
        Sample gain;
        double frequency;
    };

    Samples draw(int64_t round) const;

    Multipath d_multipath;
    /// For each tap; none if each round has a new draw.
    std::vector<std::vector<Ray>> d_rays;
};

} // namespace gr::wplnc::channel
