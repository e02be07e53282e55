// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/ofdm/transform.h"

#include "core/dsp.h"
#include "core/units.h"

#include <fftw3.h>

#include <algorithm>

namespace gr::wplnc::waveform::ofdm {
namespace {

constexpr size_t largest_size = 512;

/// A plan runs on any arrays that are aligned as those it was made for.
struct alignas(64) Buffer : std::array<Sample, largest_size> {
    fftwf_complex* for_fftw() { return reinterpret_cast<fftwf_complex*>(data()); }
};

fftwf_plan make_plan(int size, int direction)
{
    // GNU Radio's blocks plan in other threads, under a lock that is their own.
    [[maybe_unused]] static const bool is_safe = (fftwf_make_planner_thread_safe(), true);
    Buffer in;
    Buffer out;
    // A measured plan would round differently from run to run.
    return fftwf_plan_dft_1d(size, in.for_fftw(), out.for_fftw(), direction, FFTW_ESTIMATE);
}

} // namespace

Transform::Transform(const channel::Subcarriers& subcarriers)
    : d_subcarriers(subcarriers), d_forward(make_plan(subcarriers.fft_size(), FFTW_FORWARD)),
      d_backward(make_plan(subcarriers.fft_size(), FFTW_BACKWARD))
{
}

Transform::~Transform()
{
    fftwf_destroy_plan(d_forward);
    fftwf_destroy_plan(d_backward);
}

void Transform::to_samples(std::span<const Sample> cells, std::span<Sample> samples) const
{
    const int half = d_subcarriers.used() / 2;
    Buffer bins;
    Buffer out;
    std::ranges::copy(cells.first(half), &bins[d_subcarriers.fft_size() - half]);
    std::ranges::copy(cells.last(half), &bins[1]);
    fftwf_execute_dft(d_backward, bins.for_fftw(), out.for_fftw());
    const float scale = 1 / std::sqrt(static_cast<float>(cells.size()));
    for (size_t i = 0; i < samples.size(); ++i) {
        samples[i] = scale * out[i];
    }
}

void Transform::to_cells(std::span<const Sample> samples, std::span<Sample> cells) const
{
    const size_t half = cells.size() / 2;
    Buffer in;
    Buffer bins;
    std::ranges::copy(samples, in.begin());
    fftwf_execute_dft(d_forward, in.for_fftw(), bins.for_fftw());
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
