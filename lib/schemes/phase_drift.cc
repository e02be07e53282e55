// SPDX-License-Identifier: GPL-3.0-or-later
#include "schemes/phase_drift.h"

#include "core/gain.h"
#include "core/units.h"

#include <algorithm>

namespace gr::wplnc::schemes {
namespace {

constexpr size_t block = 32;
/// In blocks to either side. The other source is noise to the estimate, so it must be long.
constexpr ptrdiff_t reach = 8;

/// The unwrapped phase of each block, under a triangular window.
std::vector<double> smoothed_phases(const Samples& correlations)
{
    std::vector<double> phases;
    const ptrdiff_t count = std::ssize(correlations);
    for (ptrdiff_t at = 0; at < count; ++at) {
        Sample sum;
        for (ptrdiff_t i = std::max(at - reach, 0L); i < std::min(count, at + reach + 1); ++i) {
            sum += static_cast<float>(reach + 1 - std::abs(i - at)) * correlations[i];
        }
        const double last = phases.empty() ? 0 : phases.back();
        phases.push_back(last + wrap(std::arg(sum) - last));
    }
    return phases;
}

} // namespace

Gain common_gain(const Channel& collision)
{
    const std::vector<Gain>& gains = collision.gains;
    const size_t first = mean_power(gains[0]) >= mean_power(gains[1]) ? 0 : 1;
    const Gain& stronger = gains[first];
    const Gain& weaker = gains[1 - first];
    const double share = mean_power(weaker) / (mean_power(weaker) + mean_power(stronger));
    Gain common(std::max(stronger.size(), weaker.size()));
    double drift = 0;
    Sample last = weaker.front() * std::conj(stronger.front());
    for (size_t start = 0; start < common.size(); start += block) {
        const Sample between = gain_at(weaker, start) * std::conj(gain_at(stronger, start));
        const float step = std::arg(between * std::conj(last));
        if (std::isfinite(step * share) && between != Sample()) {
            drift += step * share;
            last = between;
        }
        const Sample phasor(std::polar(1.0, drift));
        for (size_t i = start; i < std::min(common.size(), start + block); ++i) {
            common[i] = gain_at(stronger, i) * phasor;
        }
    }
    return common;
}

Observation with_drift(Observation sum, Source known, const Samples& means)
{
    Gain& of_known = sum.channel.gains[index_of(known)];
    Gain& of_wanted = sum.channel.gains[index_of(other(known))];
    if (of_known.size() != 1 || of_wanted.size() != 1) {
        return sum;
    }
    Samples correlations((means.size() + block - 1) / block);
    for (size_t i = 0; i < means.size(); ++i) {
        correlations[i / block] += sum.symbols[i] * std::conj(of_known.front() * means[i]);
    }
    const std::vector<double> phases = smoothed_phases(correlations);

    // The window is worth 1.5 (reach + 1) blocks.
    const double signal = std::norm(of_known.front()) * mean_power(means);
    const double error_var = (mean_power(sum.symbols) - signal) /
                             (3 * signal * static_cast<double>((reach + 1) * block));
    double squares = 0;
    for (const double phase : phases) {
        squares += square(phase) / static_cast<double>(phases.size());
    }
    const double pilots_var = sum.channel.noise_var / (100 * std::norm(of_known.front()));
    if (!(squares > 4 * (error_var + pilots_var) && error_var > 0)) {
        return sum;
    }
    const double ratio =
        std::min(2.F, std::norm(of_known.front()) / std::norm(of_wanted.front()));
    const std::array starts{of_known.front(), of_wanted.front()};
    of_known.clear();
    of_wanted.clear();
    for (const double phase : phases) {
        const size_t end = std::min(means.size(), of_known.size() + block);
        of_known.resize(end, starts[0] * Sample(std::polar(1.0, phase)));
        of_wanted.resize(end, starts[1] * Sample(std::polar(1.0, -ratio * phase)));
    }
    // The drift within the window adds as much again as the estimate's noise.
    sum.channel.noise_var += static_cast<float>(
        2 * error_var * (std::norm(starts[0]) + square(ratio) * std::norm(starts[1])));
    return sum;
}

} // namespace gr::wplnc::schemes
