// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/ofdm/transform.h"

#include "core/dsp.h"
#include "core/units.h"

#include <algorithm>
#include <memory>

namespace gr::wplnc::waveform::ofdm {
namespace {

/// Kept, since clearing new ones takes longer than a small FFT.
std::array<Fft::Buffer, 2>& fft_buffers()
{
    thread_local const auto buffers = std::make_unique<std::array<Fft::Buffer, 2>>();
    return *buffers;
}

} // namespace

Transform::Transform(const channel::Subcarriers& subcarriers)
    : d_subcarriers(subcarriers), d_fft(subcarriers.fft_size())
{
}

void Transform::to_samples(std::span<const Sample> cells, std::span<Sample> samples) const
{
    const int half = d_subcarriers.used() / 2;
    auto& [bins, out] = fft_buffers();
    std::fill_n(bins.begin(), d_subcarriers.fft_size(), Sample());
    std::ranges::copy(cells.first(half), &bins[d_subcarriers.fft_size() - half]);
    std::ranges::copy(cells.last(half), &bins[1]);
    d_fft.backward(bins, out);
    const float scale = 1 / std::sqrt(static_cast<float>(cells.size()));
    for (size_t i = 0; i < samples.size(); ++i) {
        samples[i] = scale * out[i];
    }
}

void Transform::to_cells(std::span<const Sample> samples, std::span<Sample> cells) const
{
    const size_t half = cells.size() / 2;
    auto& [in, bins] = fft_buffers();
    std::ranges::copy(samples, in.begin());
    d_fft.forward(in, bins);
    const float scale =
        std::sqrt(static_cast<float>(cells.size())) / static_cast<float>(samples.size());
    for (size_t i = 0; i < half; ++i) {
        cells[i] = scale * bins[samples.size() - half + i];
        cells[half + i] = scale * bins[1 + i];
    }
}

void Transform::delay(std::span<Sample> cells, double samples) const
{
    const int half = d_subcarriers.used() / 2;
    const double step = -two_pi * samples / d_subcarriers.fft_size();
    dsp::rotate(cells.first(half), std::polar(1.0, -half * step), step);
    dsp::rotate(cells.last(half), std::polar(1.0, step), step);
}

} // namespace gr::wplnc::waveform::ofdm
