// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/core/channel.h>

#include "core/require.h"

#include <array>
#include <cmath>
#include <numeric>

namespace gr::wplnc {

void Channel::check(size_t transmitters, size_t symbols) const
{
    require(gains.size() == transmitters, "the channel has ", gains.size(), " gains; it needs ",
            transmitters);
    for (const Gain& gain : gains) {
        require(gain.size() == 1 || gain.size() == symbols, "a gain has ", gain.size(),
                " values; it needs 1, or one for each of the ", symbols, " symbols");
    }
    require(std::isfinite(noise_var) && noise_var > 0, "noise_var is ", noise_var,
            "; it must be positive and finite");
}

Observation Observation::part(size_t first, size_t count, size_t transmitter) const
{
    require(first + count <= symbols.size(), "the frame has only ", symbols.size(), " symbols");
    channel.check(std::max(channel.gains.size(), transmitter + 1), symbols.size());
    const auto cut = [&](const Samples& whole) {
        const auto values = std::span(whole).subspan(first, count);
        return Samples(values.begin(), values.end());
    };
    const Gain& gain = channel.gains[transmitter];
    return {cut(symbols), {{gain.size() == 1 ? gain : cut(gain)}, channel.noise_var}};
}

double mean_power(std::span<const Sample> samples)
{
    // Separate sums let the compiler vectorise without reordering additions.
    constexpr size_t ways = 16;
    std::array<float, ways> sums{};
    const auto* values = reinterpret_cast<const float*>(samples.data());
    const size_t count = 2 * samples.size();
    size_t at = 0;
    for (; at + ways <= count; at += ways) {
        for (size_t way = 0; way < ways; ++way) {
            sums[way] += values[at + way] * values[at + way];
        }
    }
    for (; at < count; ++at) {
        sums[0] += values[at] * values[at];
    }
    const double energy = std::accumulate(sums.begin(), sums.end(), 0.0);
    return samples.empty() ? 0 : energy / static_cast<double>(samples.size());
}

float noise_var_for(double snr_db)
{
    require_range("snr_db", snr_db, -100, 100);
    return static_cast<float>(std::pow(10, -snr_db / 10));
}

} // namespace gr::wplnc
