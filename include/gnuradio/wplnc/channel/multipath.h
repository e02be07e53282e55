// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/types.h>

#include <optional>

/// Multipath fading, for the simulator and the emulated air alike. Times are in samples.
/// docs/reference/channels.md gives the model.
namespace gr::wplnc::channel {

struct Tap {
    enum class Kind : uint8_t {
        /// Rayleigh fading, with the rms |gain|.
        scattered,
        /// Of size |gain| and a random phase, and with 0.7 of the largest Doppler shift.
        line_of_sight,
        /// Always `gain`.
        fixed,
    };
    double delay = 0;
    std::complex<double> gain = 1;
    Kind kind = Kind::scattered;
};

/// A tapped delay line (TDL). Links with the same description have the same gains at all
/// times, which is how a link is made reciprocal.
struct Multipath {
    std::vector<Tap> taps;
    /// The largest Doppler shift, in cycles per sample. Without one, each round has a new draw.
    std::optional<double> doppler = {};
    uint64_t seed = 0;
    /// When round 0 begins, and how long a round lasts.
    double origin = 0;
    double round_samples = 1;
    /// The scattered taps of antennas m and n correlate by antenna_correlation^|m - n|.
    int antenna = 0;
    double antenna_correlation = 0;
};

} // namespace gr::wplnc::channel
