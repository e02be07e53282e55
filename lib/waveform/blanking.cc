// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/blanking.h"

#include "core/dsp.h"
#include "core/units.h"

#include <algorithm>

namespace gr::wplnc::waveform {
namespace {

/// Both are multiples of the burst's level. Gaussian samples pass the first with a probability
/// of 1e-6, and the second with 6e-4; it holds once several samples have passed the first.
constexpr float sure_threshold = 6;
constexpr float keen_threshold = 3.2F;
/// OFDM's samples are Gaussian, and a needless blank would spoil a whole OFDM symbol.
constexpr float sure_threshold_of_ofdm = 10;
constexpr int hits_to_be_keen = 4;
constexpr float most_over_median = 5;
/// Three hits within so many samples belong to one stretch of interference.
constexpr int stretch_reach = 12;

/// Of the powers of about `draws` samples.
class PowerQuantile
{
public:
    PowerQuantile(std::span<const Sample> samples, size_t draws, double share)
    {
        // An odd step meets every phase of the symbols.
        const size_t step = samples.size() / draws | 1;
        d_powers.resize((samples.size() + step - 1) / step);
        for (size_t i = 0; i < d_powers.size(); ++i) {
            d_powers[i] = std::norm(samples[i * step]);
        }
        d_rank = std::lround(share * static_cast<double>(d_powers.size() - 1));
    }

    /// This needs no sorting.
    bool reaches(float power) const
    {
        int below = 0;
        for (const float each : d_powers) {
            below += each >= power ? 0 : 1;
        }
        return below <= d_rank;
    }

    float value()
    {
        std::ranges::nth_element(d_powers, d_powers.begin() + d_rank);
        return d_powers[d_rank];
    }

private:
    std::vector<float> d_powers;
    ptrdiff_t d_rank = 0;
};

int count_above(std::span<const Sample> samples, float threshold)
{
    const auto* parts = reinterpret_cast<const float*>(samples.data());
    int count = 0;
    for (size_t i = 0; i < samples.size(); ++i) {
        count += square(parts[2 * i]) + square(parts[2 * i + 1]) > threshold ? 1 : 0;
    }
    return count;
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
    const std::span<Sample> head = part(0, preamble_symbols + format.header_length());
    if (head.empty()) {
        return {};
    }
    // The level is the power that a tenth of the samples pass, so that the stronger of two
    // fades or turns sets it. Without those the median limits it, since interference may hit
    // more than a tenth. Where the data is mostly silent, the preamble and header set it.
    const std::span<Sample> whole = part(0, format.burst_symbols());
    const bool is_limited = format.fades == 1 && !format.turns;
    PowerQuantile median(whole, 128, 0.5);
    PowerQuantile high(whole, 384, 0.9);
    const std::span<Sample> samples =
        part(-reach - pulse_reach, format.burst_symbols() + reach + pulse_reach);
    const float sure = format.kind == Kind::ofdm ? sure_threshold_of_ofdm : sure_threshold;
    if (const float enough = dsp::peak_power(samples) / sure;
        high.reaches(enough) && (!is_limited || median.reaches(enough / most_over_median))) {
        return {};
    }
    const float limit = is_limited ? most_over_median * median.value() : INFINITY;
    const float level =
        std::max(std::min(high.value(), limit), 1.5F * PowerQuantile(head, 64, 0.5).value());
    const int hits = level > 0 ? count_above(samples, sure * level) : 0;
    if (hits == 0) {
        return {};
    }
    const float threshold = level * (hits >= hits_to_be_keen ? keen_threshold : sure);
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

} // namespace gr::wplnc::waveform
