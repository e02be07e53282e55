// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/channel.h>

namespace gr::wplnc::schemes {

/// Pilots that amplifying nodes pass on, so that a destination can estimate the end-to-end CSI.
/// They are random QPSK under a Walsh code, which makes the sources' pilots orthogonal.
class PathPilots
{
public:
    /// A noise estimate may be 0, which no demapper takes.
    static constexpr float least_noise_var = 1e-6F;

    struct Estimate {
        /// The end-to-end gain of each source.
        Samples gains;
        float noise_var;
    };

    /// `count` is a multiple of 4.
    PathPilots(int sources, size_t count);

    const Samples& of(Source source) const { return d_pilots.at(index_of(source)); }

    /// A least-squares estimate, from symbols that begin with the pilots.
    Estimate estimate(std::span<const Sample> heard) const;

private:
    std::vector<Samples> d_pilots;
};

} // namespace gr::wplnc::schemes
