// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/types.h>

#include <span>

namespace gr::wplnc::analysis {

/// Transmitters that send at once, each a point of its alphabet, all equally likely.
struct Collision {
    std::vector<Samples> alphabets;
    /// For each choice of points, with the last transmitter's changing fastest; below 256.
    std::vector<uint8_t> labels;
    int antennas = 1;
};

/// The equivocation H(label & mask | y) in bits, for every mask from 0 to the labels' largest,
/// where y = sum of gain * point + noise of variance 1 at each antenna.
///
/// `gains` are by draw, state, antenna and transmitter, and the result by draw and mask. Each
/// is a Monte Carlo mean over the draw's `states`, with `trials` symbols in each.
std::vector<double> equivocations(const Collision& collision,
                                  std::span<const Sample> gains,
                                  size_t states,
                                  size_t trials);

} // namespace gr::wplnc::analysis
