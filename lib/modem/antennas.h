// SPDX-License-Identifier: GPL-3.0-or-later
//
// Linear receivers for a frame from several antennas, in the form of combine_antennas(): one
// antenna's `symbols` after the other's. A frame from one antenna passes through unchanged.
#pragma once

#include <gnuradio/wplnc/core/channel.h>

namespace gr::wplnc::modem {

using Weights = std::vector<std::complex<double>>;

/// Throws unless the frame holds whole antennas.
size_t antennas_in(const Observation& frame, size_t symbols);

/// The MMSE combiner for the sum of target_l x_l, symbol by symbol. The result is as from one
/// antenna, with each transmitter's gain. For one transmitter this is maximal-ratio combining.
Observation combine_for(const Observation& frame, size_t symbols, const Weights& target);

/// The frame with one transmitter's gains alone, for when the others are silent or cancelled.
Observation only_from(Observation frame, size_t transmitter);

/// The mean of (I + H^H H / N0)^-1, row by row: a^H M a is the error of the combiner for a.
Weights mean_error_matrix(const Observation& frame, size_t symbols);

/// Two transmitters at any number of antennas, with nothing lost: the QR decomposition of H.
struct Triangular {
    /// Along A's gains, which holds both.
    Observation both;
    /// Across them, which holds B alone.
    Observation second;
};
Triangular triangulate(const Observation& frame, size_t symbols);

/// For adaptation: the gains in noise of variance 1, by antenna, transmitter and state. The
/// states are sampled_states symbols from all over the frame, and so from all over the band.
constexpr size_t sampled_states = 48;
Samples sampled_gains(const Observation& frame, size_t antennas);

/// Cuts each antenna's frame to `symbols`, or fills it up with erasures.
Observation resized(Observation frame, size_t antennas, size_t symbols);

} // namespace gr::wplnc::modem
