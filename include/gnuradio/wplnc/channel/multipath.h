// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/types.h>

#include <optional>

/// Multipath fading, for the simulator and the emulated air alike. Times are in samples.
/// docs/reference/channels.md gives the model.
namespace gr::wplnc::channel {

/// One path of a tapped delay line.
struct Tap {
    enum class Kind : uint8_t {
        /// Rayleigh fading, with the rms |gain|.
        scattered,
        /// Has the magnitude |gain|, a random phase, and 0.7 of the largest Doppler shift.
        line_of_sight,
        /// Does not fade: its value is always `gain`.
        fixed,
    };
    /// The path's delay in samples; it may be fractional.
    double delay = 0;
    std::complex<double> gain = 1;
    Kind kind = Kind::scattered;
};

/// A tapped delay line (TDL). Links with the same description have the same gains at all
/// times, which is how a link is made reciprocal.
struct Multipath {
    std::vector<Tap> taps;
    /// The largest Doppler shift, in cycles per sample. Without one, the taps fade anew in each
    /// round.
    std::optional<double> doppler = {};
    uint64_t seed = 0;
    /// The time at which round 0 begins, in samples.
    double origin = 0;
    /// The length of a round, in samples.
    double round_samples = 1;
    /// The number of the antenna that this link belongs to, from 0.
    int antenna = 0;
    /// The scattered taps of antennas m and n correlate by antenna_correlation^|m - n|.
    double antenna_correlation = 0;
};

} // namespace gr::wplnc::channel
