// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/air/medium.h>
#include <gnuradio/wplnc/core/random.h>

#include <optional>

namespace gr::wplnc::air {

void distort(const Chain& chain, std::span<Sample> samples);

/// Adds it to the samples from time `first` on. It depends on their times alone.
void interfere(const Interferer& interferer,
               const RandomSequence& random,
               int64_t first,
               std::span<Sample> samples);

/// Wiener phase noise. The phase keeps drifting while no samples pass.
class PhaseNoise
{
public:
    PhaseNoise(double rms_per_sample, RandomSequence random);

    /// Rotates the samples from time `first` on. Calls go forward in time.
    void apply(int64_t first, std::span<Sample> samples);

private:
    /// The phase is held for this many samples, which make one step.
    int64_t d_hold;
    double d_step_rms;
    RandomSequence d_random;
    std::optional<int64_t> d_step;
    double d_phase = 0;
};

/// The interpolator reaches this many samples to either side.
constexpr int interpolator_reach = 9;

using Interpolator = std::array<float, size_t{2} * interpolator_reach>;

/// A sinc under a Blackman window, for a time `fraction` past tap interpolator_reach - 1.
Interpolator interpolator(double fraction);

/// The signal at times first, first + step, ..., for a `step` near 1. It is zero outside
/// the samples, and the error is below -60 dB up to a third of the sample rate.
Samples resample(std::span<const Sample> samples, double first, double step, size_t count);

} // namespace gr::wplnc::air
