// SPDX-License-Identifier: GPL-3.0-or-later
//
// Both filters are polyphase: they run at the symbol rate, once for each sample phase. A
// fractional delay costs nothing, as the taps are simply read off the pulse at other times.
#include "waveform/pulse.h"

#include "core/dsp.h"
#include "core/units.h"

#include <algorithm>
#include <array>

namespace gr::wplnc::waveform {
namespace {

constexpr int tap_count = 2 * pulse_reach + 1;
constexpr int table_steps_per_symbol = 512;
/// In symbols: the drift that a stretch of symbols with the same taps may gather.
constexpr double largest_drift = 0.004;

using Taps = std::array<float, tap_count>;

double root_raised_cosine(double t)
{
    // Steps aside from the formula's removable singularities.
    t += 1e-7;
    return (std::sin(pi * t * (1 - rolloff)) +
            4 * rolloff * t * std::cos(pi * t * (1 + rolloff))) /
           (pi * t * (1 - square(4 * rolloff * t)));
}

/// The pulse at a fraction of a symbol after each whole one, between two rows of a table.
class PulseSamples
{
public:
    explicit PulseSamples(double fraction)
    {
        static const std::vector<Row> rows = make_rows();
        const double position = fraction * table_steps_per_symbol;
        d_below = &rows[static_cast<size_t>(position)];
        d_share = static_cast<float>(position - std::floor(position));
    }

    float at(int symbol) const
    {
        const int k = symbol + pulse_reach + 1;
        return d_below[0][k] + d_share * (d_below[1][k] - d_below[0][k]);
    }

private:
    using Row = std::array<float, tap_count + 1>;

    static std::vector<Row> make_rows()
    {
        std::vector<Row> rows(table_steps_per_symbol + 2);
        for (int step = 0; step < std::ssize(rows); ++step) {
            for (int k = 0; k <= tap_count; ++k) {
                const double t = k - pulse_reach - 1 + 1.0 * step / table_steps_per_symbol;
                rows[step][k] = static_cast<float>(root_raised_cosine(std::abs(t)));
            }
        }
        return rows;
    }

    const Row* d_below;
    float d_share;
};

} // namespace

double raised_cosine(double t)
{
    t += 1e-7; // steps aside from the removable singularities
    return std::sin(pi * t) / (pi * t) * std::cos(pi * rolloff * t) /
           (1 - square(2 * rolloff * t));
}

float pulse_at(double t)
{
    if (std::abs(t) > pulse_reach) {
        return 0;
    }
    const double whole = std::floor(t);
    return PulseSamples(t - whole).at(static_cast<int>(whole));
}

namespace {

/// taps[k] = pulse_at(offset + k - pulse_reach), for an offset within a symbol of 0.
Taps taps_at(double offset)
{
    const int whole = offset < 0 ? -1 : 0;
    const PulseSamples pulse(offset - whole);
    Taps taps{};
    for (int k = 0; k < tap_count; ++k) {
        taps[k] = pulse.at(whole + k - pulse_reach);
    }
    taps.front() = offset < 0 ? 0 : taps.front();
    taps.back() = offset > 0 ? 0 : taps.back();
    return taps;
}

/// Some symbols, and the samples of one phase from pulse_reach symbols before the first.
struct Branch {
    size_t first_symbol;
    size_t symbols;
    int64_t first_sample;
    /// In symbols: from each symbol to its sample of this phase.
    double offset;
};

template <typename Visit>
void for_each_branch(const SymbolClock& clock, size_t symbols, const Visit& visit)
{
    const int phases = clock.samples_per_symbol;
    const double drift = std::abs(clock.stretch - 1) + 1e-12;
    const auto longest = static_cast<size_t>(std::clamp(largest_drift / drift, 64.0, 1024.0));
    for (size_t first = 0; first < symbols; first += longest) {
        const size_t count = std::min(longest, symbols - first);
        const double half = static_cast<double>(count) / 2;
        const double time = clock.time_of(static_cast<double>(first) + half) - half * phases;
        const int64_t nearest = std::llround(time - (phases - 1) / 2.0);
        for (int64_t sample = nearest; sample < nearest + phases; ++sample) {
            visit(Branch{first, count, sample - int64_t{pulse_reach} * phases,
                         (static_cast<double>(sample) - time) / phases});
        }
    }
}

/// The i in [0, count) with first + i * step in [0, size).
std::pair<int64_t, int64_t> inside(int64_t first, int64_t step, size_t count, size_t size)
{
    const auto reach = [&](int64_t sample) {
        return std::clamp<int64_t>((sample - first + step - 1) / step, 0,
                                   static_cast<int64_t>(count));
    };
    return {reach(0), reach(static_cast<int64_t>(size))};
}

} // namespace

Samples shape(std::span<const Sample> symbols, const SymbolClock& clock, size_t count)
{
    const int step = clock.samples_per_symbol;
    const size_t length = count / step + 1;
    Samples phases(step * length);
    Samples padded;
    for_each_branch(clock, symbols.size(), [&](const Branch& branch) {
        const Taps taps = taps_at(-branch.offset);
        padded.resize(branch.symbols + size_t{2} * (tap_count - 1));
        std::fill(std::copy_n(&symbols[branch.first_symbol], branch.symbols,
                              padded.begin() + tap_count - 1),
                  padded.end(), Sample());
        const auto [begin, end] =
            inside(branch.first_sample, step, branch.symbols + tap_count - 1, count);
        if (begin < end) {
            const size_t sample = branch.first_sample + begin * step;
            dsp::filter_add(&padded[begin], taps,
                            {&phases[sample % step * length + sample / step],
                             static_cast<size_t>(end - begin)});
        }
    });
    Samples samples(count);
    dsp::interleave(phases, step, samples);
    return samples;
}

Samples match(std::span<const Sample> samples, const SymbolClock& clock, size_t count)
{
    const int step = clock.samples_per_symbol;
    Samples symbols(count);
    Samples phase;
    for_each_branch(clock, count, [&](const Branch& branch) {
        Taps taps = taps_at(branch.offset);
        for (float& tap : taps) {
            tap /= static_cast<float>(step);
        }
        phase.resize(branch.symbols + tap_count - 1);
        const auto [begin, end] =
            inside(branch.first_sample, step, phase.size(), samples.size());
        std::fill(phase.begin(), phase.begin() + begin, Sample());
        std::fill(phase.begin() + end, phase.end(), Sample());
        if (begin < end) {
            dsp::decimate(&samples[branch.first_sample + begin * step], step,
                          std::span(phase).subspan(begin, end - begin));
        }
        dsp::filter_add(phase.data(), taps,
                        std::span(symbols).subspan(branch.first_symbol, branch.symbols));
    });
    return symbols;
}

} // namespace gr::wplnc::waveform
