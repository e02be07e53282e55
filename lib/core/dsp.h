// SPDX-License-Identifier: GPL-3.0-or-later
//
// SIMD loops over complex samples.
#pragma once

#include <gnuradio/wplnc/core/types.h>

#include <span>

namespace gr::wplnc::dsp {

/// out[i] += sum of taps[k] * in[i + k]; `in` holds out.size() + taps.size() - 1 samples.
void filter_add(const Sample* in, std::span<const float> taps, std::span<Sample> out);
void filter_add(const Sample* in, std::span<const Sample> taps, std::span<Sample> out);

/// out[i] = in[i * step]
void decimate(const Sample* in, size_t step, std::span<Sample> out);

/// out[i * step + r] = value i of row r, of `step` equal rows.
void interleave(std::span<const Sample> rows, size_t step, std::span<Sample> out);

/// samples[i] += offset
void add(std::span<Sample> samples, Sample offset);

struct Levels {
    /// The largest I or Q.
    float peak = 0;
    std::complex<double> mean;
    double power = 0;
};

/// Zeroes each I and Q that is NaN, or absurdly large or small, and measures the rest.
Levels sanitise(std::span<Sample> samples);

/// samples[i] *= start * exp(j step i)
void rotate(std::span<Sample> samples, std::complex<double> start, double step);

/// The strongest of many correlations of a stream with one sequence.
struct Correlation {
    /// The normalised metric, |correlation|^2 over the energies of both: from 0 to 1.
    float match = 0;
    size_t lag = 0;
    /// Radians per sample.
    float frequency = 0;
};

constexpr size_t correlation_length = 128;

/// Tries every lag and each of the frequencies, which stay within 0.1 cycles per sample.
Correlation correlate(std::span<const Sample> stream,
                      std::span<const float, correlation_length> sequence,
                      std::span<const float> frequencies);

} // namespace gr::wplnc::dsp
