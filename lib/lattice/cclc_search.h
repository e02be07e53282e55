// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/lattice/ring.h>

#include <gnuradio/wplnc/core/types.h>

namespace gr::wplnc::lattice {

constexpr size_t deepest_search = 4;

/// The taps of (1 + 0.98 exp(0.09 pi j) / z)^3, after the first, which is 1. They are written
/// out, since both ends must agree to the last bit.
constexpr std::array<Complex, 3> cclc_taps{
    Complex(2.823263, 0.820234), Complex(2.432678, 1.543824), Complex(0.622421, 0.705999)};

/// One row, from the column that is to be decided.
struct Lookahead {
    /// The residual of each symbol if each is rounded to the nearest integer in turn.
    std::array<Sample, deepest_search> residuals;
    float variance;
};

/// For I and then for Q: the likelihoods that the later symbols give to the rounded integer
/// minus 1, to itself, and to it plus 1. A value of 1 is neutral.
using Extrinsics = std::array<std::array<float, 3>, 2>;

/// Sums over the paths through the 3 by 3 nearest integers of each of `depth` symbols.
std::vector<Extrinsics> search_ahead(const std::vector<Lookahead>& rows, size_t depth);

} // namespace gr::wplnc::lattice
