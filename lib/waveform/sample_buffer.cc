// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/sample_buffer.h"

#include <gnuradio/wplnc/core/channel.h>

#include <algorithm>
#include <bit>
#include <numeric>

namespace gr::wplnc::waveform {

void SampleBuffer::skip_to(int64_t time) { d_end = std::max(d_end, time); }

void SampleBuffer::append(std::span<const Sample> samples)
{
    if (d_samples.empty()) {
        d_first = d_end;
    }
    d_samples.resize(d_end - d_first);
    d_samples.insert(d_samples.end(), samples.begin(), samples.end());
    d_end += std::ssize(samples);
}

void SampleBuffer::discard_before(int64_t time)
{
    const int64_t count = std::clamp<int64_t>(time - d_first, 0, std::ssize(d_samples));
    d_samples.erase(d_samples.begin(), d_samples.begin() + count);
    d_first += count;
    std::erase_if(d_blanks, [&](const auto& blank) { return blank.second <= time; });
}

void SampleBuffer::blank(int64_t first, int64_t end) { d_blanks.emplace_back(first, end); }

Samples SampleBuffer::window(int64_t first, int64_t end) const
{
    Samples samples(end - first);
    const int64_t from = std::max(first, d_first);
    const int64_t to = std::min(end, d_first + std::ssize(d_samples));
    if (from < to) {
        std::copy_n(&d_samples[from - d_first], to - from, &samples[from - first]);
    }
    // Far above any radio's full scale, and low enough that no sum of squares overflows.
    constexpr auto largest = std::bit_cast<int32_t>(1e9F);
    for (float& part :
         std::span(reinterpret_cast<float*>(samples.data()), 2 * samples.size())) {
        // As integers, which vectorises.
        const auto bits = std::bit_cast<int32_t>(part);
        part = std::bit_cast<float>(bits & -static_cast<int32_t>((bits & INT32_MAX) < largest));
    }
    for (const auto& [start, stop] : d_blanks) {
        std::fill(samples.begin() + (std::clamp(start, first, end) - first),
                  samples.begin() + (std::clamp(stop, first, end) - first), Sample());
    }
    return samples;
}

float peak_of(std::span<const Sample> samples)
{
    // Sizes order as their bits do, and a maximum of integers vectorises.
    int32_t largest = 0;
    for (const float part :
         std::span(reinterpret_cast<const float*>(samples.data()), 2 * samples.size())) {
        largest = std::max(largest, std::bit_cast<int32_t>(std::abs(part)));
    }
    return std::bit_cast<float>(largest);
}

void DcRemover::remove_from(std::span<Sample> window, int samples_per_symbol)
{
    constexpr double memory_symbols = 1 << 18;
    constexpr double sigmas_to_restart = 5;
    constexpr double sigmas_to_remove = 2.5;

    const auto count = static_cast<double>(window.size());
    const double symbols = count / samples_per_symbol;
    const std::complex<double> mean =
        std::complex<double>(std::reduce(window.begin(), window.end())) / count;
    const double variance = std::max(0.0, mean_power(window) - std::norm(mean));
    const auto stands_out = [&](std::complex<double> offset, double over, double sigmas) {
        return std::norm(offset) * over > sigmas * sigmas * variance;
    };

    if (stands_out(mean - d_mean, std::min(symbols, d_symbols), sigmas_to_restart)) {
        d_symbols = 0;
    }
    d_symbols = std::min(d_symbols, memory_symbols) + symbols;
    d_mean += (mean - d_mean) * (symbols / d_symbols);
    if (stands_out(d_mean, d_symbols, sigmas_to_remove)) {
        // In steps 56 dB below the window, so that a replay, whose first windows fall a
        // little differently, subtracts the very same value.
        const double step = std::sqrt(variance) / 256 + 1e-30;
        const Sample offset(std::complex(std::round(d_mean.real() / step) * step,
                                         std::round(d_mean.imag() / step) * step));
        for (Sample& sample : window) {
            sample -= offset;
        }
    }
}

} // namespace gr::wplnc::waveform
