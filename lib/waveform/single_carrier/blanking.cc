// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/single_carrier/blanking.h"

#include "core/units.h"

#include <algorithm>
#include <numeric>

namespace gr::wplnc::waveform {
namespace {

/// Both are multiples of the burst's level. Gaussian samples pass the first with a probability
/// of 1e-6, and the second with 6e-4; it holds once several samples have passed the first.
constexpr float sure_threshold = 6;
constexpr float keen_threshold = 3.2F;
constexpr int hits_to_be_keen = 4;
/// Three hits within so many samples belong to one stretch of interference.
constexpr int stretch_reach = 12;
/// In symbols; the rest of a pulse has under 0.1% of its energy.
constexpr int loss_reach = 3;

float power_quantile(std::span<const Sample> samples, size_t draws, double share)
{
    // An odd step meets every phase of the symbols.
    const size_t step = samples.size() / draws | 1;
    std::vector<float> powers;
    powers.reserve(samples.size() / step + 1);
    for (size_t i = 0; i < samples.size(); i += step) {
        powers.push_back(std::norm(samples[i]));
    }
    const auto nth =
        powers.begin() + std::lround(share * static_cast<double>(powers.size() - 1));
    std::ranges::nth_element(powers, nth);
    return *nth;
}

int count_above(std::span<const Sample> samples, float threshold)
{
    const auto* parts = reinterpret_cast<const float*>(samples.data());
    int count = 0;
    for (size_t i = 0; i < samples.size(); ++i) {
        count += square(parts[2 * i]) + square(parts[2 * i + 1]) > threshold ? 1 : 0;
    }
    return count;
}

std::complex<double>
gain_in(const Format& format, const Samples& burst, int transmitter, int group)
{
    std::complex<double> sum;
    for (int i = 0; i < group_symbols; ++i) {
        sum += burst[format.group_start(group) + i] * chip(transmitter, group, i);
    }
    return sum / double{group_symbols};
}

} // namespace

Blanks
blank_interference(const Format& format, std::span<Sample> window, double time, int reach)
{
    const auto part = [&](int from, int to) {
        const auto place = [&](int symbol) {
            return std::clamp<ptrdiff_t>(std::lround(time + symbol * format.samples_per_symbol),
                                         0, std::ssize(window));
        };
        return window.subspan(place(from), place(to) - place(from));
    };
    const std::span<Sample> head = part(0, preamble_symbols + header_symbols);
    if (head.empty()) {
        return {};
    }
    // The level is the power that a tenth of the samples pass, so that the stronger of two
    // fades sets it. Without fades the median limits it, since interference may hit more than a
    // tenth. Where the data is mostly silent, the preamble and header set it.
    const std::span<Sample> whole = part(0, format.burst_symbols());
    const float limit = format.fades > 1 ? INFINITY : 5 * power_quantile(whole, 128, 0.5);
    const float level = std::max(std::min(power_quantile(whole, 384, 0.9), limit),
                                 1.5F * power_quantile(head, 64, 0.5));
    const std::span<Sample> samples =
        part(-reach - pulse_reach, format.burst_symbols() + reach + pulse_reach);
    const int hits = level > 0 ? count_above(samples, sure_threshold * level) : 0;
    if (hits == 0) {
        return {};
    }
    const float threshold = level * (hits >= hits_to_be_keen ? keen_threshold : sure_threshold);
    Blanks blanks;
    for (int at = static_cast<int>(samples.data() - window.data()), i = 0;
         i < std::ssize(samples); ++at, ++i) {
        if (std::norm(samples[i]) <= threshold) {
            continue;
        }
        const bool is_in_stretch = blanks.size() >= 2 && at - blanks.end()[-2] <= stretch_reach;
        for (int between = is_in_stretch ? blanks.back() + 1 : at; between <= at; ++between) {
            blanks.push_back(between);
            window[between] = 0;
        }
    }
    return blanks;
}

double blanked_share(const Format& format, const Blanks& blanks, double time, int symbols)
{
    const double samples = symbols * format.samples_per_symbol;
    const auto first_from = [&](double at) {
        return std::ranges::lower_bound(blanks, static_cast<int>(at));
    };
    return static_cast<double>(first_from(time + samples) - first_from(time)) / samples;
}

Damage::Damage(const Format& format, const Blanks& blanks, const SymbolClock& clock)
    : d_format(format), d_losses(blanks.empty() ? 0 : format.burst_symbols())
{
    const double period = clock.time_of(1) - clock.first;
    for (const int blank : blanks) {
        const double place = (blank - clock.first) / period;
        const auto nearest = static_cast<int>(std::lround(place));
        for (int k = std::max(0, nearest - loss_reach);
             k <= nearest + loss_reach && k < format.burst_symbols(); ++k) {
            d_losses[k] += static_cast<float>(square(pulse_at(place - k)) / period);
        }
    }
}

double Damage::repair(Samples& burst, const std::vector<Preamble>& preambles, double cfo) const
{
    constexpr float harmless_loss = 0.02F;
    const int groups = d_format.known_groups();
    std::vector<int> whole;
    for (int group = 0; group < groups && !d_losses.empty(); ++group) {
        const float* losses = &d_losses[d_format.group_start(group)];
        if (std::accumulate(losses, losses + group_symbols, 0.0F) < harmless_loss) {
            whole.push_back(group);
        }
    }
    if (4 * std::ssize(whole) < groups) {
        return 1;
    }
    for (int group = 0; group < groups; ++group) {
        const auto next = std::ranges::lower_bound(whole, group);
        if (next != whole.end() && *next == group) {
            continue;
        }
        const int after = next == whole.end() ? whole.back() : *next;
        const int before = next == whole.begin() ? after : *std::prev(next);
        const int start = d_format.group_start(group);
        const int since = start - d_format.group_start(before);
        const int until = d_format.group_start(after) - start;
        const double weight =
            before == after ? 0 : static_cast<double>(since) / (since + until);
        std::fill_n(&burst[start], group_symbols, Sample());
        for (const auto& [transmitter, time, frequency, gain] : preambles) {
            const double step = frequency - cfo;
            const Sample predicted(gain_in(d_format, burst, transmitter, before) *
                                       std::polar(1 - weight, step * since) +
                                   gain_in(d_format, burst, transmitter, after) *
                                       std::polar(weight, -step * until));
            for (int i = 0; i < group_symbols; ++i) {
                burst[start + i] += predicted * chip(transmitter, group, i);
            }
        }
    }
    return static_cast<double>(whole.size()) / groups;
}

void Damage::weigh(Samples& symbols,
                   std::span<Samples* const> gains,
                   double power,
                   double noise_var) const
{
    constexpr float least_left = 0.1F;
    for (int i = 0; i < d_format.symbols && !d_losses.empty(); ++i) {
        const float loss = d_losses[d_format.data_place(i)];
        if (loss == 0) {
            continue;
        }
        // The symbol and its noise keep 1 - loss of their pulse, and the neighbours leak in.
        const float left = 1 - loss;
        const double noise =
            left * (1 + power / noise_var * loss / d_format.samples_per_symbol);
        const float weight = left < least_left ? 0 : static_cast<float>(1 / std::sqrt(noise));
        symbols[i] *= weight;
        for (Samples* gain : gains) {
            (*gain)[i] *= left * weight;
        }
    }
}

} // namespace gr::wplnc::waveform
