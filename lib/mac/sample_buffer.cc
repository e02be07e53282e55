// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/sample_buffer.h"

#include <algorithm>

namespace gr::wplnc::mac {

void SampleBuffer::skip_to(int64_t time) { d_end = std::max(d_end, time); }

void SampleBuffer::append(std::span<const Sample> samples)
{
    const int64_t stale = std::clamp<int64_t>(d_oldest - d_end, 0, std::ssize(samples));
    if (d_samples.empty()) {
        d_first = d_end + stale;
    }
    // Resizing and copying are library calls, where inserting complex numbers is a slow loop.
    d_samples.resize(d_end + std::ssize(samples) - d_first);
    std::copy_backward(samples.begin() + stale, samples.end(), d_samples.end());
    d_end += std::ssize(samples);
}

void SampleBuffer::discard_before(int64_t time)
{
    const int64_t count = std::clamp<int64_t>(time - d_first, 0, std::ssize(d_samples));
    d_samples.erase(d_samples.begin(), d_samples.begin() + count);
    d_first += count;
    d_oldest = time;
    std::erase_if(d_blanks, [&](const auto& blank) { return blank.second <= time; });
}

void SampleBuffer::blank(int64_t first, int64_t end) { d_blanks.emplace_back(first, end); }

void SampleBuffer::read(int64_t first, std::span<Sample> samples) const
{
    const int64_t end = first + std::ssize(samples);
    const int64_t from = std::clamp(d_first, first, end);
    const int64_t to = std::clamp(d_first + std::ssize(d_samples), from, end);
    std::fill(samples.begin(), samples.begin() + (from - first), Sample());
    if (from < to) {
        std::copy_n(&d_samples[from - d_first], to - from, &samples[from - first]);
    }
    std::fill(samples.begin() + (to - first), samples.end(), Sample());
    for (const auto& [start, stop] : d_blanks) {
        std::fill(samples.begin() + (std::clamp(start, first, end) - first),
                  samples.begin() + (std::clamp(stop, first, end) - first), Sample());
    }
}

void DcRemover::remove_from(std::span<Sample> window,
                            const dsp::Levels& levels,
                            int samples_per_symbol)
{
    constexpr double memory_symbols = 1 << 18;
    constexpr double sigmas_to_restart = 5;
    constexpr double sigmas_to_remove = 2.5;

    const double symbols = static_cast<double>(window.size()) / samples_per_symbol;
    const std::complex<double> mean = levels.mean;
    const double variance = std::max(0.0, levels.power - std::norm(mean));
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
        dsp::add(window, -offset);
    }
}

} // namespace gr::wplnc::mac
