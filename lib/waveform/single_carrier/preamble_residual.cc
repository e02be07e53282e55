// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/single_carrier/preamble_residual.h"

#include <gnuradio/wplnc/core/channel.h>

namespace gr::wplnc::waveform {
namespace {

/// In symbols.
constexpr std::array lags{-2, -1, 1, 2, 3, 4, 5, 6};

/// The squared size of the correlation of first[i] with second[i - lag].
float correlation(std::span<const Sample> first, std::span<const Sample> second, int lag)
{
    Sample sum;
    for (int i = std::max(0, lag); i < preamble_symbols + std::min(0, lag); ++i) {
        sum += first[i] * std::conj(second[i - lag]);
    }
    return std::norm(sum / float{preamble_symbols});
}

} // namespace

void PreambleResidual::add(int transmitter, std::span<const Sample> gains)
{
    std::ranges::transform(chips(transmitter), gains, d_preambles.emplace_back().begin(),
                           std::multiplies());
}

PreambleResidual::Shares PreambleResidual::measure(std::span<const Sample> burst) const
{
    Samples residual(burst.begin(), burst.begin() + preamble_symbols);
    for (const auto& preamble : d_preambles) {
        std::ranges::transform(residual, preamble, residual.begin(), std::minus());
    }
    const double power = mean_power(residual) + 1e-30;
    double explained = 0;
    for (const auto& preamble : d_preambles) {
        const double both = power * mean_power(preamble) + 1e-30;
        for (const int lag : lags) {
            explained += correlation(residual, preamble, lag) / both - 1.0 / preamble_symbols;
        }
    }
    return {static_cast<float>(explained),
            static_cast<float>(std::sqrt(correlation(residual, residual, 1)) / power)};
}

} // namespace gr::wplnc::waveform
