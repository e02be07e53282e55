// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/types.h>

#include <span>

namespace gr::wplnc::dsp {

/// The strongest of many correlations of a stream with one sequence.
struct Correlation {
    /// The normalised metric, |correlation|^2 over the energies of both: from 0 to 1.
    float match = 0;
    size_t lag = 0;
    /// Radians per sample.
    float frequency = 0;
};

constexpr size_t correlation_length = 128;

/// Tries every lag, and each of the frequencies, which stay within 0.1 cycles per sample. Their
/// negatives come almost free.
Correlation correlate(std::span<const Sample> stream,
                      std::span<const float, correlation_length> sequence,
                      std::span<const float> frequencies,
                      bool has_both_signs);

} // namespace gr::wplnc::dsp
