// SPDX-License-Identifier: GPL-3.0-or-later
//
// The SIMD loops behind demapping.h. The likelihoods at each position are scaled to sum to 1.
#pragma once

#include <gnuradio/wplnc/lattice/demapping.h>

namespace gr::wplnc::lattice {

/// The labels of every symbol that a source can send, one symbol after the other.
Labels all_symbols(const Alphabet& alphabet);

/// Each value is one coordinate of the lattice.
fec::Likelihoods modulo_likelihoods(const Alphabet& alphabet, const Scaled& scaled);

/// Each entry of `sums` gives the `width` labels, below q, that each tuple of `points` counts
/// for.
std::vector<fec::Likelihoods> tuple_likelihoods(const Observation& collision,
                                                const Samples& points,
                                                const std::vector<Labels>& sums,
                                                size_t q,
                                                size_t width);

/// Costs, -ln p, of 0 or more become likelihoods, in place.
void costs_to_likelihoods(std::span<float> costs);

} // namespace gr::wplnc::lattice
