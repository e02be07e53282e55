// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/ofdm/noise_map.h"

#include "core/units.h"

#include <numeric>

namespace gr::wplnc::waveform::ofdm {

NoiseMap::NoiseMap(const Layout& layout, const Grid& grid)
    : d_grid(grid), d_sums(layout.subcarriers().used()), d_weights(d_sums), d_excess(d_sums)
{
}

void NoiseMap::add(const Signature& signature, const LinkEstimate& link)
{
    // A damaged symbol says little about a floor that may lie this far below the signal.
    constexpr double usual_snr = 100;
    for (size_t i = 0; i < link.noises.size(); ++i) {
        const Cell cell = signature.pilots[i];
        const double damage = d_grid.damage(cell.symbol);
        const double weight = 1 / square(1 + usual_snr * damage / (d_grid.power() + 1e-60));
        d_sums[cell.subcarrier] += weight * link.noises[i];
        d_weights[cell.subcarrier] += weight;
        d_damage_sum += weight * damage;
    }
}

void NoiseMap::conclude()
{
    constexpr double sigmas = 7;
    constexpr int passes = 3;
    constexpr double highest_snr = 1e5;
    const double all_weights = std::accumulate(d_weights.begin(), d_weights.end(), 1e-60);
    for (int pass = 0; pass < passes; ++pass) {
        double sum = 0;
        double weights = 1e-60;
        for (size_t k = 0; k < d_sums.size(); ++k) {
            sum += d_excess[k] > 0 ? 0 : d_sums[k];
            weights += d_excess[k] > 0 ? 0 : d_weights[k];
        }
        d_floor = sum / weights;
        for (size_t k = 0; k < d_sums.size(); ++k) {
            const double excess = d_sums[k] - d_floor * d_weights[k];
            const bool stands_out = excess > sigmas * d_floor * std::sqrt(d_weights[k] + 1);
            d_excess[k] = stands_out ? excess / d_weights[k] : 0;
        }
    }
    d_floor = std::max({d_floor - d_damage_sum / all_weights, d_floor / 4,
                        d_grid.power() / highest_snr, 1e-30});
}

double NoiseMap::narrowband() const
{
    const double excess = std::reduce(d_excess.begin(), d_excess.end());
    return excess / (excess + d_floor * static_cast<double>(d_excess.size()));
}

} // namespace gr::wplnc::waveform::ofdm
