// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <vector>

namespace gr::wplnc::waveform::ofdm {

/// One OFDM symbol's known cells against a channel estimate h.
struct Match {
    /// The sum of cell * conj(h).
    std::complex<double> sum;
    /// The sum of |h|^2.
    double energy = 0;
};

/// The common phase error (CPE) of one transmitter through a burst.
struct PhaseTrack {
    /// For each OFDM symbol, unwrapped.
    std::vector<double> phases;
    /// Their slope, in radians per OFDM symbol.
    double frequency = 0;
    double error_var = 0;

    static PhaseTrack of_cfo(size_t symbols, double frequency);
};

/// Follows a residual carrier frequency offset (CFO) near `frequency`, and Wiener phase noise
/// whose level is chosen by likelihood.
PhaseTrack track_phase(const std::vector<Match>& matches, double frequency, double noise_var);

} // namespace gr::wplnc::waveform::ofdm
