// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/survivors.h"

#include "core/require.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace gr::wplnc::fec {
namespace {

constexpr int most_outputs = 4;
constexpr float largest_llr = 1e6F;

} // namespace

SurvivorTrellis::SurvivorTrellis(std::vector<int> polynomials, int steps)
    : d_outputs(polynomials.size()), d_steps(steps)
{
    require_range("the number of polynomials", std::ssize(polynomials), 1, most_outputs);
    require_range("the smallest polynomial", std::ranges::min(polynomials), 1, 63);
    const int largest = std::ranges::max(polynomials);
    require_range("the largest polynomial", largest, 2, (2 << most_memory) - 1);
    d_memory = static_cast<int>(std::bit_width(static_cast<unsigned>(largest))) - 1;
    require_range("steps", steps, d_memory + 1, longest_frame);
    d_labels.resize(2 << d_memory);
    for (size_t content = 0; content < d_labels.size(); ++content) {
        for (size_t i = 0; i < d_outputs; ++i) {
            d_labels[content] |= std::popcount(content & polynomials[i]) % 2 << i;
        }
    }
}

uint32_t SurvivorTrellis::select(std::span<const float> llrs)
{
    if (d_step++ % d_steps == 0) {
        d_costs.fill(INFINITY);
        d_costs[0] = 0;
    }
    std::array<float, 1 << most_outputs> of_label{};
    for (size_t i = 0; i < d_outputs; ++i) {
        const float llr =
            std::isnan(llrs[i]) ? 0 : std::clamp(llrs[i], -largest_llr, largest_llr);
        for (size_t label = 0; label < size_t{1} << i; ++label) {
            of_label[label | size_t{1} << i] = of_label[label] + llr;
        }
    }
    const size_t states = size_t{1} << d_memory;
    const auto before = d_costs;
    const auto cost_of = [&](size_t content) {
        // State 0 is always reached, so its cost keeps the others small.
        return before[content & (states - 1)] - before[0] + of_label[d_labels[content]];
    };
    uint32_t pattern = 0;
    for (size_t state = 0; state < states; ++state) {
        const float even = cost_of(2 * state);
        const float odd = cost_of(2 * state + 1);
        d_costs[state] = std::min(even, odd);
        pattern |= static_cast<uint32_t>(odd < even) << state;
    }
    return pattern;
}

void SurvivorTrellis::trace_back(std::span<const uint32_t> patterns,
                                 std::span<uint8_t> bits) const
{
    uint32_t state = 0;
    for (size_t step = d_steps; step-- > 0;) {
        bits[step] = state >> (d_memory - 1);
        state = (2 * state + (patterns[step] >> state & 1)) & ((1U << d_memory) - 1);
    }
}

} // namespace gr::wplnc::fec
