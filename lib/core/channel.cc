// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/core/channel.h>

#include "core/gain.h"
#include "core/require.h"
#include "core/subnormals.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <set>

namespace gr::wplnc {

namespace {

constexpr size_t longest_response = 129;

} // namespace

void Channel::check(size_t transmitters, size_t symbols) const
{
    require(gains.size() == transmitters, "the channel has ", gains.size(), " gains; it needs ",
            transmitters);
    for (const Gain& gain : gains) {
        require(gain.size() == 1 || gain.size() == symbols, "a gain has ", gain.size(),
                " values; it needs 1, or one for each of the ", symbols, " symbols");
    }
    require(responses.empty() || responses.size() == transmitters, "the channel has ",
            responses.size(), " responses; it needs ", transmitters, " or none");
    for (const Samples& response : responses) {
        require(response.size() % 2 == 1 && response.size() <= longest_response &&
                    mean_power(response) < 1e6,
                "a response must have an odd number of finite values, up to ",
                longest_response);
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

Observation combine_antennas(std::span<const Observation> antennas)
{
    require_range("the number of antennas", std::ssize(antennas), 1, max_antennas);
    const size_t count = antennas.front().symbols.size();
    const Channel& first = antennas.front().channel;
    Observation all{{}, {std::vector<Gain>(first.gains.size()), 1, {}, first.fft_size}};
    for (const auto& [symbols, channel] : antennas) {
        require(symbols.size() == count, "the antennas' frames have ", count, " and ",
                symbols.size(), " symbols");
        channel.check(all.channel.gains.size(), count);
        const float scale = 1 / std::sqrt(channel.noise_var);
        const auto append = [&](const Samples& values, Samples& whole) {
            whole.resize(whole.size() + count);
            const std::span<Sample> last = std::span(whole).last(count);
            for (size_t i = 0; i < count; ++i) {
                last[i] = scale * gain_at(values, i);
            }
        };
        append(symbols, all.symbols);
        for (size_t i = 0; i < channel.gains.size(); ++i) {
            append(channel.gains[i], all.channel.gains[i]);
        }
    }
    return all;
}

Stagger::Stagger(std::span<const double> delays)
{
    require_range("the number of delays", std::ssize(delays), 1, max_sources);
    for (const double delay : delays) {
        require_range("a delay", delay, 0, 16);
    }
    // Times are whole ticks, so that delays such as 0.3 and 1.3 share an edge.
    constexpr int64_t period = 1'000'000'000;
    const auto ticks_of = [earliest = std::ranges::min(delays)](double delay) {
        return std::llround((delay - earliest) * period);
    };
    std::set<int64_t> distinct{period};
    for (const double delay : delays) {
        distinct.insert(ticks_of(delay) % period);
    }
    const std::vector edges(distinct.begin(), distinct.end());
    const size_t windows = edges.size() - 1;
    samples_per_symbol = windows;
    for (const double delay : delays) {
        const size_t first = std::ranges::find(edges, ticks_of(delay) % period) - edges.begin();
        const size_t lag = windows * (ticks_of(delay) / period) + first;
        // Each sample is scaled so that its noise has the same variance.
        Samples pulse;
        for (size_t i = first; i < first + windows; ++i) {
            const auto width = static_cast<double>(edges[i % windows + 1] - edges[i % windows]);
            pulse.emplace_back(static_cast<float>(std::sqrt(width / period)));
        }
        Samples& response = responses.emplace_back(2 * (lag + pulse.size()) - 1);
        std::ranges::copy(pulse, &response[response.size() / 2 + lag]);
    }
}

Samples Stagger::apply(size_t transmitter, std::span<const Sample> symbols) const
{
    const Samples& response = responses.at(transmitter);
    const auto taps = std::span(response).subspan(response.size() / 2);
    const FlushSubnormals flush;
    Samples samples(symbols.size() * samples_per_symbol + taps.size());
    for (size_t lag = 0; lag < taps.size(); ++lag) {
        for (size_t i = 0; i < symbols.size(); ++i) {
            samples[i * samples_per_symbol + lag] += taps[lag] * symbols[i];
        }
    }
    samples.resize(symbols.size() * samples_per_symbol);
    return samples;
}

double mean_power(std::span<const Sample> samples)
{
    const FlushSubnormals flush;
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
