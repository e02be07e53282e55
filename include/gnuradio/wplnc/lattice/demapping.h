// SPDX-License-Identifier: GPL-3.0-or-later
//
// Two ways from a collision to the likelihoods of the sum of a_l x_l: scale() and then
// reduce(), or separate().
#pragma once

#include <gnuradio/wplnc/core/channel.h>
#include <gnuradio/wplnc/fec/field_code.h>
#include <gnuradio/wplnc/lattice/alphabet.h>

namespace gr::wplnc::lattice {

/// A frame after MMSE scaling. Each value is a ring element plus noise; over Z, one on each
/// axis.
struct Scaled {
    Samples values;
    /// For each value, the variance of the effective noise. It includes the self-noise from
    /// alpha h - a.
    std::vector<float> variances;
};

/// MMSE scaling with each symbol's own gains. A sample that is not finite is erased.
Scaled scale(const Moments& moments, const Observation& collision, const Vector& a);

/// Wraps values that need no scaling. One that is not finite, or is huge, is erased.
Scaled unscaled(Samples values, float noise_var);

/// Reduces modulo the alphabet's modulus: a label's likelihood is that of its nearest element.
fec::Likelihoods reduce(const Alphabet& alphabet, const Scaled& scaled);

/// The most tuples of the sources' symbols that separate() sums over.
constexpr int most_separated_tuples = 1 << 14;
/// Throws if this many sources have over most_separated_tuples tuples of symbols.
void check_separable(const Alphabet& alphabet, size_t sources);

/// The exact posteriors of the sum's labels, from all combinations of the sources' symbols. The
/// channel is not rounded, so there is no self-noise. One result for each vector of labels.
std::vector<fec::Likelihoods> separate(const Alphabet& alphabet,
                                       const Observation& collision,
                                       const std::vector<Labels>& coefficients);

} // namespace gr::wplnc::lattice
