// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/single_carrier/equaliser.h"

#include <gnuradio/wplnc/core/channel.h>

#include "core/dsp.h"

#include <Eigen/Cholesky>

#include <algorithm>
#include <array>

namespace gr::wplnc::waveform {
namespace {

/// The spans of the multipath test and of the equaliser, in symbols to either side.
constexpr int multipath_reach = 4;
constexpr int equaliser_reach = 7;
constexpr int taps_per_phase = 2 * equaliser_reach + 1;
constexpr int tap_count = 2 * taps_per_phase;

/// Without multipath each of the 8 lags adds 1 on average; the false-alarm rate is 2e-4.
constexpr double multipath_threshold = 22;
/// Two samples a symbol leave a band with neither signal nor noise; this keeps the taps small.
constexpr double ridge = 1e-4;

/// Removes the tracked phase, as the taps must hold for the whole burst, and pads with zeros.
Samples derotated(std::span<const Sample> symbols, const GainTrack& track)
{
    Samples padded(symbols.size() + size_t{2} * equaliser_reach);
    const auto scale = static_cast<float>(1 / (track.amplitude * track.amplitude));
    for (size_t i = 0; i < symbols.size(); ++i) {
        padded[i + equaliser_reach] = symbols[i] * std::conj(track.gains[i]) * scale;
    }
    return padded;
}

} // namespace

bool has_multipath(const Format& format,
                   std::span<const Sample> burst,
                   int transmitter,
                   const GainTrack& track)
{
    std::array<Sample, 2 * multipath_reach + 1> correlations{};
    double error_energy = 0;
    for (int group = 0; group < format.known_groups(); ++group) {
        for (int i = 0; i < group_symbols; ++i) {
            const int at = format.group_start(group) + i;
            if (at < multipath_reach || at + multipath_reach >= std::ssize(burst)) {
                continue;
            }
            const Sample error = burst[at] - track.gains[at] * chip(transmitter, group, i);
            error_energy += std::norm(error);
            for (int lag = -multipath_reach; lag <= multipath_reach; ++lag) {
                correlations[lag + multipath_reach] += error * std::conj(burst[at + lag]);
            }
        }
    }
    correlations[multipath_reach] = 0;
    return mean_power(correlations) * correlations.size() >
           multipath_threshold * error_energy * mean_power(burst);
}

Equalised equalise(const Format& format,
                   std::span<const Sample> burst,
                   std::span<const Sample> halfway,
                   int transmitter,
                   const GainTrack& track)
{
    const std::array<Samples, 2> phases{derotated(burst, track), derotated(halfway, track)};
    const int known = group_symbols * format.known_groups();
    // In doubles: Eigen 3.4 loads a complex float as if it were aligned like one.
    Eigen::MatrixXcd inputs(tap_count, known);
    Eigen::VectorXcd wanted(known);
    for (int n = 0; n < known; ++n) {
        const int group = n / group_symbols;
        const int at = format.group_start(group) + n % group_symbols;
        wanted[n] = chip(transmitter, group, n % group_symbols);
        for (int tap = 0; tap < tap_count; ++tap) {
            inputs(tap, n) = phases[tap / taps_per_phase][at + tap % taps_per_phase];
        }
    }
    Eigen::MatrixXcd normal =
        Eigen::MatrixXcd::Identity(tap_count, tap_count) * (ridge * known);
    normal.selfadjointView<Eigen::Lower>().rankUpdate(inputs);
    const Eigen::VectorXcd conjugate_taps = normal.llt().solve(inputs * wanted);

    Samples equalised(burst.size());
    for (int phase = 0; phase < 2; ++phase) {
        std::array<Sample, taps_per_phase> taps{};
        for (int tap = 0; tap < taps_per_phase; ++tap) {
            taps[tap] = Sample(std::conj(conjugate_taps[phase * taps_per_phase + tap]));
        }
        dsp::filter_add(phases[phase].data(), taps, equalised);
    }
    std::ranges::transform(equalised, track.gains, equalised.begin(), std::multiplies());
    return {std::move(equalised), static_cast<double>(known + tap_count) / (known - tap_count)};
}

} // namespace gr::wplnc::waveform
