// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/single_carrier/envelope.h"

#include "core/units.h"

#include <algorithm>

namespace gr::wplnc::waveform {
namespace {

/// Each adds what the matched filter lacks, and limits the envelope again.
constexpr int refinements = 2;

/// Half turns all go the same way, so that those on both sides of a symbol cancel.
float step_between(Sample from, Sample to)
{
    const float step = std::arg(to * std::conj(from));
    return step < -0.999 * pi ? -step : step;
}

} // namespace

Samples shape_flat(std::span<const Sample> symbols, const SymbolClock& clock, size_t count)
{
    const auto sample_at = [&](double symbol) {
        const double time = std::ceil(clock.time_of(symbol));
        return static_cast<size_t>(std::clamp(time, 0.0, static_cast<double>(count)));
    };
    const size_t first = sample_at(-0.5);
    const size_t end = sample_at(static_cast<double>(symbols.size()) - 0.5);
    const double period = clock.time_of(1) - clock.first;
    Samples samples(count);
    for (size_t k = 0, i = first; k < symbols.size(); ++k) {
        const bool is_last = k + 1 == symbols.size();
        const float step = is_last ? 0 : step_between(symbols[k], symbols[k + 1]);
        const double time = clock.time_of(static_cast<double>(k));
        for (const size_t stop = is_last ? end : sample_at(static_cast<double>(k + 1));
             i < stop; ++i) {
            const auto share = static_cast<float>((static_cast<double>(i) - time) / period);
            samples[i] = symbols[k] * std::polar(1.0F, std::max(0.0F, share) * step);
        }
    }
    for (int pass = 0; pass < refinements; ++pass) {
        Samples lacking = match(samples, clock, symbols.size());
        std::ranges::transform(symbols, lacking, lacking.begin(), std::minus());
        const Samples more = shape(lacking, clock, count);
        for (size_t i = first; i < end; ++i) {
            const Sample sum = samples[i] + more[i];
            samples[i] = std::isnormal(std::norm(sum)) ? sum / std::sqrt(std::norm(sum)) : 1;
        }
    }
    return samples;
}

} // namespace gr::wplnc::waveform
