// SPDX-License-Identifier: GPL-3.0-or-later
#include "air/delay_line.h"

#include "core/dsp.h"

#include <algorithm>

namespace gr::wplnc::air {

DelayLine::DelayLine(const channel::Multipath& multipath)
    : d_taps(multipath),
      d_length(static_cast<size_t>(std::ceil(
                   std::ranges::max(multipath.taps, {}, &channel::Tap::delay).delay)) +
               size_t{2} * interpolator_reach)
{
    for (const channel::Tap& tap : multipath.taps) {
        d_interpolators.push_back(interpolator(std::ceil(tap.delay) - tap.delay));
    }
}

Stretch DelayLine::apply(const Stretch& input, double start, double elapsed) const
{
    const size_t count = input.samples.size() + d_length - 1;
    Samples padded(count + d_length - 1);
    std::ranges::copy(input.samples, &padded[d_length - 1]);
    const auto gains_at = [&](size_t sample) {
        return d_taps.gains(start, elapsed + static_cast<double>(sample) - interpolator_reach);
    };
    Stretch output{input.first - interpolator_reach, {}};
    Samples gains = gains_at(0);
    if (std::isinf(d_taps.linear_span())) {
        output.samples = filter(padded, gains, 0, count);
        return output;
    }
    const auto span = static_cast<size_t>(std::clamp(d_taps.linear_span(), 1.0, 1e9));
    output.samples.reserve(count);
    for (size_t first = 0; first < count; first += span) {
        const size_t run = std::min(span, count - first);
        const Samples from = filter(padded, gains, first, run);
        gains = gains_at(first + run);
        const Samples to = filter(padded, gains, first, run);
        for (size_t i = 0; i < run; ++i) {
            const float share = static_cast<float>(i) / static_cast<float>(run);
            output.samples.push_back(from[i] + share * (to[i] - from[i]));
        }
    }
    return output;
}

Samples
DelayLine::filter(const Samples& padded, const Samples& gains, size_t first, size_t count) const
{
    // The latest input meets the last coefficient.
    Samples coefficients(d_length);
    for (size_t tap = 0; tap < gains.size(); ++tap) {
        const double whole = std::ceil(d_taps.taps()[tap].delay);
        Sample* next = &coefficients[d_length - size_t{2} * interpolator_reach -
                                     static_cast<size_t>(whole)];
        for (const float weight : d_interpolators[tap]) {
            *next++ += weight * gains[tap];
        }
    }
    Samples filtered(count);
    dsp::filter_add(&padded[first], coefficients, filtered);
    return filtered;
}

} // namespace gr::wplnc::air
