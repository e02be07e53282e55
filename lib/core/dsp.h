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

/// sum[i] += more[i]
void add(std::span<Sample> sum, const Sample* more);

/// sum[i] += gain[i] * samples[i], where a single gain stands for all.
void multiply_add(std::span<const Sample> samples, std::span<const Sample> gain, Sample* sum);

/// out[i] += sum of weights[j] * columns[j * stride + i]
void add_columns(const std::complex<double>* columns,
                 size_t stride,
                 std::span<const std::complex<double>> weights,
                 std::span<std::complex<double>> out);

/// The largest |sample|^2.
float peak_power(std::span<const Sample> samples);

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

} // namespace gr::wplnc::dsp
