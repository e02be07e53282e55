// SPDX-License-Identifier: GPL-3.0-or-later
//
// What detectors share in choosing coefficients for a frame.
#pragma once

#include <gnuradio/wplnc/lattice/detector.h>

namespace gr::wplnc::lattice {

/// No code here needs more, and a search among invertible vectors slows with the SNR.
constexpr double highest_searched_snr = 1e5;

/// The effective noise, averaged over the states that the channel takes in the frame.
EffectiveNoise mean_noise(const Observation& collision);

/// A permitted vector for each set of multiples; or those of least effective noise, if there
/// are too many.
std::vector<Vector> candidates(const Alphabet& alphabet,
                               const EffectiveNoise& noise,
                               const Permitted& permitted,
                               double most_classes);

/// Gives the posteriors of the labels of each candidate's sum.
using Separation = std::function<std::vector<fec::Likelihoods>(const Observation&)>;

/// Which of `count` candidates has the most mutual information.
size_t
most_informative(const Observation& collision, size_t count, const Separation& separation);

} // namespace gr::wplnc::lattice
