// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/waveform/format.h>

namespace gr::wplnc::waveform {

/// The channel estimate (CSI) of one transmitter through a burst.
struct GainTrack {
    /// One for each symbol of the burst.
    Samples gains;
    double amplitude = 0;
    double frequency = 0;
    /// The mean phase, referred to the middle of the burst with the CFO in `frequency`.
    double phase = 0;
    /// The mean squared error (MSE) of `gains`.
    double error_var = 0;
};

/// N0, from the residual of the known symbols once the transmitters' chips are projected out.
double estimate_noise(const Format& format,
                      std::span<const Sample> burst,
                      std::span<const int> transmitters);

/// Tracks a gain of constant amplitude under a carrier frequency offset (CFO) and Wiener phase
/// noise. The level of phase noise is chosen by likelihood, so a static channel gets the full
/// averaging. An amplitude that clearly fades is followed too. With block fading, each block
/// has a constant gain.
///
/// `frequency` is a coarse CFO in radians per symbol, good to pi between pilot groups.
GainTrack track_gain(const Format& format,
                     std::span<const Sample> burst,
                     int transmitter,
                     double frequency,
                     double noise_var);

} // namespace gr::wplnc::waveform
