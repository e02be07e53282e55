// SPDX-License-Identifier: GPL-3.0-or-later
//
// The SIMD loops over a Hierarchy's tuples, and over evidence from several places.
#pragma once

#include <gnuradio/wplnc/modem/hierarchy.h>

namespace gr::wplnc::modem {

Likelihoods
class_likelihoods(const Hierarchy& hierarchy, const Observation& frame, size_t antennas);

/// One independent observation: hypothesis h has the likelihoods in row rows[h].
struct Evidence {
    std::span<const float> likelihoods;
    Labels rows;
};

/// Hypotheses that each stand for some bits, and the evidence that gives their posteriors.
struct PosteriorModel {
    size_t uses = 0;
    int bits = 0;
    /// Bit n of a hypothesis' word is its n-th bit.
    std::vector<uint32_t> words;
    std::vector<Evidence> evidence;

    /// The model whose hypotheses are the labels, with these likelihoods as its only evidence.
    static PosteriorModel of_labels(const Hierarchy& hierarchy,
                                    std::span<const float> likelihoods);
};

/// `known` is empty or shaped like the result: where it is infinite it fixes the bit.
Llrs posterior_llrs(const PosteriorModel& model, std::span<const float> known = {});
/// For each use, the likeliest of at most 256 hypotheses.
Labels likeliest_hypotheses(const PosteriorModel& model, std::span<const float> known = {});

} // namespace gr::wplnc::modem
