// SPDX-License-Identifier: GPL-3.0-or-later
//
// Two ways from a collision to the likelihoods of the sum of a_l x_l.
#pragma once

#include <gnuradio/wplnc/core/channel.h>
#include <gnuradio/wplnc/fec/field_code.h>
#include <gnuradio/wplnc/lattice/alphabet.h>

namespace gr::wplnc::lattice {

/// For each symbol, an element of the ring with noise on it; over Z, one on each axis.
struct Scaled {
    Samples values;
    /// The variance of the effective noise, which includes the self-noise from alpha h - a.
    std::vector<float> variances;
};

/// MMSE scaling with each symbol's own gains. A sample that is not finite is erased.
Scaled scale(const Moments& moments, const Observation& collision, const Vector& a);

/// Values that need no scaling. One that is not finite, or is huge, is erased.
Scaled unscaled(Samples values, float noise_var);

/// Reduces modulo the alphabet's modulus: a label's likelihood is that of its nearest element.
fec::Likelihoods reduce(const Alphabet& alphabet, const Scaled& scaled);

/// How many combinations of symbols separate() may have to sum over.
constexpr int most_separated_tuples = 1 << 14;
/// Throws if these sources have more combinations than that.
void check_separable(const Alphabet& alphabet, size_t sources);

/// The exact posteriors of the sum's labels, from all combinations of the sources' symbols. The
/// channel is not rounded, so there is no self-noise. One result for each vector of labels.
std::vector<fec::Likelihoods> separate(const Alphabet& alphabet,
                                       const Observation& collision,
                                       const std::vector<Labels>& coefficients);

} // namespace gr::wplnc::lattice
