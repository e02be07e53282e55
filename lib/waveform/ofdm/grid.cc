// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/ofdm/grid.h"

#include "core/dsp.h"
#include "core/units.h"

#include <algorithm>

namespace gr::wplnc::waveform::ofdm {
namespace {

/// A prefix repeats the end of its symbol, rotated by the power-weighted mean of all CFOs.
double cfo_from_prefixes(const Layout& layout,
                         std::span<const Sample> window,
                         const SymbolClock& clock,
                         double coarse)
{
    const int size = layout.fft_size();
    std::complex<double> correlation;
    for (int symbol = 0; symbol < layout.symbols(); ++symbol) {
        // The middle of the prefix, where neither neighbour reaches.
        const int64_t first =
            std::llround(clock.first + layout.start_of(symbol) * clock.stretch) +
            layout.prefix() / 4;
        const int64_t end = std::min(first + layout.prefix() / 2, std::ssize(window) - size);
        for (int64_t i = std::max<int64_t>(first, 0); i < end; ++i) {
            correlation += window[i + size] * std::conj(window[i]);
        }
    }
    return coarse + wrap(std::arg(correlation) - coarse * size) / size;
}

} // namespace

Grid::Grid(const Layout& layout,
           const Transform& transform,
           std::span<Sample> window,
           const Blanks& blanks,
           const SymbolClock& clock,
           double cfo,
           double middle)
    : d_used(layout.subcarriers().used()), d_cfo(cfo_from_prefixes(layout, window, clock, cfo)),
      d_cells(d_used * layout.symbols()), d_damage(layout.symbols())
{
    constexpr double least_left = 0.02;
    dsp::rotate(window, std::polar(1.0, d_cfo * middle), -d_cfo);
    const int size = layout.fft_size();
    Samples period(size);
    for (int symbol = 0; symbol < layout.symbols(); ++symbol) {
        const double time =
            clock.first + layout.start_of(symbol) * clock.stretch + layout.prefix();
        const int64_t first = std::llround(time) - layout.window_advance();
        const bool is_inside = first >= 0 && first + size <= std::ssize(window);
        for (int64_t i = 0; i < size && !is_inside; ++i) {
            period[i] =
                first + i >= 0 && first + i < std::ssize(window) ? window[first + i] : 0;
        }
        const std::span<Sample> cells = std::span(d_cells).subspan(symbol * d_used, d_used);
        transform.to_cells(is_inside ? window.subspan(first, size) : period, cells);
        transform.delay(cells, static_cast<double>(first) - time);
        d_power += mean_power(cells) / layout.symbols();

        const auto blanked = std::ranges::lower_bound(blanks, first + size) -
                             std::ranges::lower_bound(blanks, first);
        if (blanked > 0) {
            // The cells keep `left` of their size, and what is gone spreads over all bins.
            const double left = std::max(least_left, 1 - static_cast<double>(blanked) / size);
            dsp::rotate(cells, 1 / left, 0);
            d_damage[symbol] = (1 - left) / left * static_cast<double>(d_used) / size;
        }
    }
    for (double& damage : d_damage) {
        damage *= d_power;
    }
}

} // namespace gr::wplnc::waveform::ofdm
