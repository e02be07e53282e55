// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/single_carrier/damage.h"

#include "core/units.h"

#include <algorithm>
#include <numeric>

namespace gr::wplnc::waveform {
namespace {

/// In symbols; the rest of a pulse has under 0.1% of its energy.
constexpr int loss_reach = 3;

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
