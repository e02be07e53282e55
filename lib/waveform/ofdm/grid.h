// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveform/blanking.h"
#include "waveform/ofdm/layout.h"
#include "waveform/ofdm/transform.h"

#include <algorithm>

namespace gr::wplnc::waveform::ofdm {

/// One slot after its FFTs, which all of its transmitters share.
class Grid
{
public:
    /// `clock` is that of the preamble. The CFO, in radians per sample, is refined from the
    /// prefixes and taken out of the window, with the phase 0 at the time `middle`.
    Grid(const Layout& layout,
         const Transform& transform,
         std::span<Sample> window,
         const Blanks& blanks,
         const SymbolClock& clock,
         double cfo,
         double middle);

    Sample at(Cell cell) const { return d_cells[cell.symbol * d_used + cell.subcarrier]; }
    double cfo() const { return d_cfo; }
    /// The mean power of a cell.
    double power() const { return d_power; }
    /// The noise that blanking has added to each cell of an OFDM symbol.
    double damage(int symbol) const { return d_damage[symbol]; }
    bool is_damaged() const { return std::ranges::max(d_damage) > 0; }

private:
    size_t d_used;
    double d_cfo;
    double d_power = 0;
    Samples d_cells;
    std::vector<double> d_damage;
};

} // namespace gr::wplnc::waveform::ofdm
