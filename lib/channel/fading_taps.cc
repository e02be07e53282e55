// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/fading_taps.h"

#include <gnuradio/wplnc/core/random.h>

#include "core/require.h"
#include "core/units.h"

namespace gr::wplnc::channel {
namespace {

constexpr int rays_per_tap = 32;
/// TR 38.901, 7.7.2.
constexpr double line_of_sight_doppler = 0.7;

/// The weight of each independent process in this antenna's gain: a first-order autoregression
/// along the array.
std::vector<double> antenna_weights(const Multipath& multipath)
{
    std::vector<double> weights{1};
    for (int antenna = 0; antenna < multipath.antenna; ++antenna) {
        for (double& weight : weights) {
            weight *= multipath.antenna_correlation;
        }
        weights.push_back(std::sqrt(1 - square(multipath.antenna_correlation)));
    }
    return weights;
}

RandomSequence draws_of(const Multipath& multipath, size_t antenna)
{
    return RandomSequence(multipath.seed).branch("multipath").branch(antenna);
}

} // namespace

FadingTaps::FadingTaps(Multipath multipath) : d_multipath(std::move(multipath))
{
    const Multipath& given = d_multipath;
    require_range("the number of taps", std::ssize(given.taps), 1, 256);
    for (const Tap& tap : given.taps) {
        require_range("a tap's delay in samples", tap.delay, 0, 1024);
        require_range("a tap's gain", std::abs(tap.gain), 0, 1e6);
    }
    require_range("the Doppler shift in cycles per sample", given.doppler.value_or(0), 0, 0.01);
    require_range("origin", given.origin, -1e15, 1e15);
    require_range("round_samples", given.round_samples, 1, 1e15);
    require_range("antenna", given.antenna, 0, max_antennas - 1);
    require_range("antenna_correlation", given.antenna_correlation, 0, 1);
    if (!given.doppler) {
        return;
    }

    const double fastest = two_pi * *given.doppler;
    const std::vector<double> weights = antenna_weights(given);
    for (const Tap& tap : given.taps) {
        const size_t number = d_rays.size();
        std::vector<Ray>& rays = d_rays.emplace_back();
        if (tap.kind == Tap::Kind::fixed) {
            rays.push_back({Sample(tap.gain), 0});
        } else if (tap.kind == Tap::Kind::line_of_sight) {
            const double phase = draws_of(given, given.antenna).angle(number);
            rays.push_back({Sample(std::polar(std::abs(tap.gain), phase)),
                            line_of_sight_doppler * fastest});
        }
        for (size_t n = 0; tap.kind == Tap::Kind::scattered && n < weights.size(); ++n) {
            const RandomSequence random = draws_of(given, n).branch(number);
            const double size = std::abs(tap.gain) * weights[n] / std::sqrt(rays_per_tap);
            for (int ray = 0; ray < rays_per_tap && size > 0; ++ray) {
                // One angle of arrival from each sector, so that one link has the Jakes
                // spectrum by itself.
                const double angle = (pi * ray + random.angle(ray) / 2) / rays_per_tap;
                rays.push_back({Sample(std::polar(size, random.angle(rays_per_tap + ray))),
                                fastest * std::cos(angle)});
            }
        }
    }
}

Samples FadingTaps::gains(double start, double elapsed) const
{
    const double time = start - d_multipath.origin;
    require_range("the time in samples", time + elapsed, -1e17, 1e17);
    if (!d_multipath.doppler) {
        return draw(std::llround(std::floor(time / d_multipath.round_samples)));
    }
    Samples gains(d_rays.size());
    for (size_t tap = 0; tap < gains.size(); ++tap) {
        for (const auto& [gain, frequency] : d_rays[tap]) {
            const double cycles = frequency * (time + elapsed) / two_pi;
            gains[tap] +=
                gain *
                std::polar(1.0F, static_cast<float>(two_pi * (cycles - std::rint(cycles))));
        }
    }
    return gains;
}

Samples FadingTaps::draw(int64_t round) const
{
    Samples gains(taps().size());
    const std::vector<double> weights = antenna_weights(d_multipath);
    for (size_t n = 0; n < weights.size(); ++n) {
        draws_of(d_multipath, n)
            .branch(round)
            .add_noise(gains, static_cast<float>(square(weights[n])));
    }
    const RandomSequence phases =
        draws_of(d_multipath, d_multipath.antenna).branch("phases").branch(round);
    for (size_t i = 0; i < gains.size(); ++i) {
        const Tap& tap = taps()[i];
        const double size = std::abs(tap.gain);
        gains[i] = tap.kind == Tap::Kind::scattered ? gains[i] * static_cast<float>(size)
                   : tap.kind == Tap::Kind::fixed   ? Sample(tap.gain)
                                                    : Sample(std::polar(size, phases.angle(i)));
    }
    return gains;
}

double FadingTaps::linear_span() const
{
    // A chord misses an arc of x radians by x^2 / 8.
    constexpr double arc = 0.1;
    const double doppler = d_multipath.doppler.value_or(0);
    return doppler > 0 ? arc / (two_pi * doppler) : INFINITY;
}

} // namespace gr::wplnc::channel
