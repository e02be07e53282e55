// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/waveform/format.h>

namespace gr::wplnc::waveform {

/// One transmitter's complex gain through a burst.
struct GainTrack {
    /// One for each symbol of the burst.
    Samples gains;
    double amplitude = 0;
    double frequency = 0;
    /// The mean phase, carried to the middle of the burst along `frequency`.
    double phase = 0;
    /// The mean of |error|^2 in `gains`.
    double error_var = 0;
};

/// N0, from what the transmitters' chips cannot explain in the known symbols.
double estimate_noise(const Format& format,
                      std::span<const Sample> burst,
                      std::span<const int> transmitters);

/// Follows a gain of constant size whose phase turns steadily and also wanders at random.
/// How much it wanders is chosen by likelihood, so a steady channel gets the full averaging.
/// If the format has several fades, each has a steady gain.
///
/// `frequency` is a first guess, good to half a turn between pilot groups.
GainTrack track_gain(const Format& format,
                     std::span<const Sample> burst,
                     int transmitter,
                     double frequency,
                     double noise_var);

} // namespace gr::wplnc::waveform
