// SPDX-License-Identifier: GPL-3.0-or-later
#include "air/impairments.h"

#include "core/dsp.h"
#include "core/subnormals.h"
#include "core/units.h"

#include <algorithm>
#include <array>

namespace gr::wplnc::air {
namespace {

int64_t hold_for(double rms_per_sample)
{
    constexpr double step_rms = radians(0.4);
    return std::llround(std::clamp(square(step_rms / (rms_per_sample + 1e-30)), 1.0, 256.0));
}

int64_t divide_down(int64_t value, int64_t divisor)
{
    return value / divisor - (value % divisor < 0 ? 1 : 0);
}

} // namespace

void distort(const Chain& chain, std::span<Sample> samples)
{
    if (chain.iq_gain == 1 && chain.iq_skew == 0 && chain.dc == Sample() &&
        chain.clip == never) {
        return;
    }
    const auto q_from_q = static_cast<float>(chain.iq_gain * std::cos(chain.iq_skew));
    const auto q_from_i = static_cast<float>(chain.iq_gain * std::sin(chain.iq_skew));
    const auto clip = static_cast<float>(chain.clip);
    const Sample dc = chain.dc;
    const auto saturate = [clip](float value) {
        return std::min(std::max(value, -clip), clip);
    };
    for (Sample& sample : samples) {
        sample = {saturate(sample.real() + dc.real()),
                  saturate(q_from_q * sample.imag() + q_from_i * sample.real() + dc.imag())};
    }
}

void interfere(const Interferer& interferer,
               const RandomSequence& random,
               int64_t first,
               std::span<Sample> samples)
{
    // Time is cut into periods, and each has one stretch at a random place.
    const int64_t length = interferer.length;
    const int64_t period = std::llround(static_cast<double>(length) / interferer.share);
    const int64_t end = first + std::ssize(samples);
    const RandomSequence places = random.branch("places");
    for (int64_t number = divide_down(first, period); number * period < end; ++number) {
        const int64_t start =
            number * period + static_cast<int64_t>(places.word(number) % (period - length + 1));
        const int64_t from = std::max(first, start);
        const int64_t to = std::min(end, start + length);
        if (from >= to) {
            continue;
        }
        const std::span<Sample> hit = samples.subspan(from - first, to - from);
        if (!interferer.frequency) {
            random.add_noise(hit, static_cast<float>(interferer.power), from);
            continue;
        }
        const double step = *interferer.frequency;
        Samples tone(hit.size(), 1);
        dsp::rotate(tone,
                    std::polar(std::sqrt(interferer.power), step * static_cast<double>(from)),
                    step);
        dsp::add(hit, tone.data());
    }
}

PhaseNoise::PhaseNoise(double rms_per_sample, RandomSequence random)
    : d_hold(hold_for(rms_per_sample)),
      d_step_rms(rms_per_sample * std::sqrt(static_cast<double>(d_hold))), d_random(random)
{
}

void PhaseNoise::apply(int64_t first, std::span<Sample> samples)
{
    if (d_step_rms == 0 || samples.empty()) {
        return;
    }
    const int64_t end = first + std::ssize(samples);
    const int64_t first_step = divide_down(first, d_hold);
    // The real parts have variance 1. The offset keeps early times at a valid position.
    Samples normals(divide_down(end - 1, d_hold) - first_step + 1);
    d_random.add_noise(normals, 2, first_step + (int64_t{1} << 60));

    const FlushSubnormals flush;
    for (int64_t step = first_step; step * d_hold < end; ++step) {
        const auto steps =
            static_cast<double>(std::max<int64_t>(0, step - d_step.value_or(step)));
        d_phase += d_step_rms * std::sqrt(steps) * normals[step - first_step].real();
        d_phase = std::abs(d_phase) > pi ? wrap(d_phase) : d_phase;
        d_step = step;
        const Sample phasor = std::polar(1.0F, static_cast<float>(d_phase));
        const int64_t to = std::min(end, (step + 1) * d_hold);
        for (int64_t at = std::max(first, step * d_hold); at < to; ++at) {
            samples[at - first] *= phasor;
        }
    }
}

Interpolator interpolator(double fraction)
{
    Interpolator taps{};
    for (int k = 0; k < std::ssize(taps); ++k) {
        const double x = pi * (k - (interpolator_reach - 1) - fraction) + 1e-12;
        const double edge = std::cos(x / interpolator_reach);
        taps[k] = static_cast<float>(std::sin(x) / x * (0.34 + edge * (0.5 + 0.16 * edge)));
    }
    return taps;
}

Samples resample(std::span<const Sample> samples, double first, double step, size_t count)
{
    // In samples: the drift that a run of outputs with the same taps may gather.
    constexpr double largest_drift = 0.004;
    const auto longest = static_cast<size_t>(
        std::clamp(largest_drift / (std::abs(step - 1) + 1e-12), 32.0, 4096.0));
    Samples out(count);
    Samples input;
    for (size_t at = 0; at < count; at += longest) {
        const size_t run = std::min(longest, count - at);
        const double half = static_cast<double>(run) / 2;
        const double time = first + (static_cast<double>(at) + half) * step - half;
        const int64_t start = std::llround(std::floor(time)) - (interpolator_reach - 1);

        input.assign(run + size_t{2} * interpolator_reach - 1, Sample());
        const int64_t from = std::max<int64_t>(start, 0);
        const int64_t to = std::min(start + std::ssize(input), std::ssize(samples));
        if (from < to) {
            std::copy_n(&samples[from], to - from, &input[from - start]);
        }
        if (time == std::floor(time)) {
            std::copy_n(&input[interpolator_reach - 1], run, &out[at]);
        } else {
            dsp::filter_add(input.data(), interpolator(time - std::floor(time)),
                            std::span(out).subspan(at, run));
        }
    }
    return out;
}

} // namespace gr::wplnc::air
