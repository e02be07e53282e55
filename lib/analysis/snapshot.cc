// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/snapshot.h"

#include "core/gain.h"

#include <algorithm>
#include <bit>
#include <limits>

namespace gr::wplnc::analysis {

bool has_snapshot(Round round)
{
    const auto number = static_cast<uint64_t>(round);
    return round == 0 || (round > 0 && number >> std::countr_zero(number) <= 3);
}

Samples snapshot(std::span<const Sample> symbols, const Gain& gain)
{
    constexpr size_t most_symbols = 512;
    Channel{{gain}, 1}.check(1, symbols.size());
    Samples kept(std::min(symbols.size(), most_symbols));
    for (size_t i = 0; i < kept.size(); ++i) {
        const size_t at = i * symbols.size() / kept.size();
        const Sample divisor = gain_at(gain, at);
        kept[i] = divisor == Sample() ? std::numeric_limits<float>::quiet_NaN()
                                      : symbols[at] / divisor;
    }
    return kept;
}

} // namespace gr::wplnc::analysis
