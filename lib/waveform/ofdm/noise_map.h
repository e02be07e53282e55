// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveform/ofdm/link_estimate.h"

namespace gr::wplnc::waveform::ofdm {

/// The noise of each cell of a slot, from the pilots' residuals: a floor, more on the
/// subcarriers of a narrowband interferer, and more in the OFDM symbols that were blanked.
class NoiseMap
{
public:
    NoiseMap(const Layout& layout, const Grid& grid);

    void add(const Signature& signature, const LinkEstimate& link);
    /// Once all links are added.
    void conclude();

    double floor() const { return d_floor; }
    /// The share of the noise that stands above the floor on a few subcarriers.
    double narrowband() const;
    /// Whether every cell has the floor alone.
    bool is_even() const { return narrowband() == 0 && !d_grid.is_damaged(); }
    double at(Cell cell) const
    {
        return d_floor + d_excess[cell.subcarrier] + d_grid.damage(cell.symbol);
    }

private:
    const Grid& d_grid;
    /// By subcarrier, weighted.
    std::vector<double> d_sums;
    std::vector<double> d_weights;
    double d_damage_sum = 0;
    double d_floor = 1;
    std::vector<double> d_excess;
};

} // namespace gr::wplnc::waveform::ofdm
