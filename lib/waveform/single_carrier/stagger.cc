// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/single_carrier/stagger.h"

#include "core/units.h"

#include <algorithm>

namespace gr::wplnc::waveform {
namespace {

/// Beyond this many symbols, the pulse is 40 dB down.
constexpr int tail = 4;
constexpr int longest_lag = 32;

double raised_cosine(double time)
{
    time += 1e-6; // steps off the points where the formula is 0 / 0
    return std::sin(pi * time) / (pi * time) * std::cos(pi * rolloff * time) /
           (1 - square(2 * rolloff * time));
}

Samples response_of(double delay)
{
    const int reach = std::min(static_cast<int>(std::ceil(delay)) + tail, longest_lag);
    Samples response(2 * reach + 1);
    for (int lag = -reach; lag <= reach; ++lag) {
        if (std::abs(lag - delay) <= tail) {
            response[reach + lag] = static_cast<float>(raised_cosine(lag - delay));
        }
    }
    return response;
}

Sample tap(const Samples& response, int lag)
{
    const auto reach = static_cast<int>(response.size() / 2);
    return std::abs(lag) <= reach ? response[reach + lag] : 0;
}

void remove_known(const Format& format,
                  const Arrival& arrival,
                  const Samples& response,
                  Samples& burst)
{
    const auto reach = static_cast<int>(response.size() / 2);
    for (int i = 0; i < format.known_groups() * group_symbols; ++i) {
        const int at = format.group_start(i / group_symbols) + i % group_symbols;
        const Sample sent =
            arrival.gains[at] * chip(arrival.transmitter, i / group_symbols, i % group_symbols);
        for (int lag = -std::min(tail, at); lag <= reach && at + lag < std::ssize(burst);
             ++lag) {
            burst[at + lag] -= sent * tap(response, lag);
        }
    }
}

/// The energy by which a sample at this offset in its block differs from that of a stream
/// without gaps, with or without the sample one gap earlier added to it.
double mismatch(const Samples& response, int offset, bool is_folded)
{
    double energy = 0;
    for (int lag = -longest_lag; lag <= longest_lag; ++lag) {
        const int gaps = lag > offset ? 1 : lag <= offset - block_symbols ? -1 : 0;
        const int apart = lag + gaps * group_symbols;
        const Sample folded = is_folded ? tap(response, apart - group_symbols) : 0;
        energy += std::norm(tap(response, apart) + folded - tap(response, lag));
    }
    return energy;
}

} // namespace

Observation close_gaps(const Format& format, Samples burst, std::span<const Arrival> arrivals)
{
    Channel channel;
    std::vector<double> powers;
    int latest = 0;
    for (const Arrival& arrival : arrivals) {
        channel.responses.push_back(response_of(arrival.delay));
        channel.gains.push_back(format.data_of(arrival.gains));
        powers.push_back(mean_power(arrival.gains));
        remove_known(format, arrival, channel.responses.back(), burst);
        latest = std::max(latest, static_cast<int>(channel.responses.back().size() / 2));
    }
    // Only noise and estimation error remain where the preambles were subtracted.
    const double noise_var =
        mean_power(std::span(burst).subspan(latest, preamble_symbols - latest - tail)) + 1e-30;
    channel.noise_var = static_cast<float>(noise_var);

    const auto noise_at = [&](int offset, bool is_folded) {
        double noise = noise_var * (is_folded ? 2 : 1);
        for (size_t i = 0; i < powers.size(); ++i) {
            noise += powers[i] * mismatch(channel.responses[i], offset, is_folded);
        }
        return noise;
    };
    Samples symbols = format.data_of(burst);
    for (int offset = 0; offset < block_symbols; ++offset) {
        const double plain = noise_at(offset, false);
        const double folded = offset < group_symbols ? noise_at(offset, true) : INFINITY;
        for (int i = offset; i < format.symbols; i += block_symbols) {
            // Before the first block lies the header.
            const bool folds = folded < plain && i >= block_symbols;
            const auto weight =
                static_cast<float>(std::sqrt(noise_var / (folds ? folded : plain)));
            symbols[i] += folds ? burst[format.data_place(i) - group_symbols] : 0;
            symbols[i] *= weight;
            for (Gain& gain : channel.gains) {
                gain[i] *= weight;
            }
        }
    }
    return {std::move(symbols), std::move(channel)};
}

} // namespace gr::wplnc::waveform
