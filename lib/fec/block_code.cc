// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/fec/block_code.h>

#include <gnuradio/wplnc/fec/finite_ring.h>

#include "core/require.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

namespace gr::wplnc::fec {
namespace {

/// The decoders take 2^k or 2^(n - k) steps for each position.
constexpr int most_decoded_bits = 12;

constexpr uint64_t bit(size_t i) { return uint64_t{1} << i; }

/// The XOR of those parts whose bit is set.
uint64_t sum_of(const std::vector<uint64_t>& parts, uint64_t chosen)
{
    uint64_t sum = 0;
    for (; chosen != 0; chosen &= chosen - 1) {
        sum ^= parts[std::countr_zero(chosen)];
    }
    return sum;
}

} // namespace

Generator reed_muller(int order, int m)
{
    require_range("m", m, 1, 6);
    require_range("order", order, 0, m);
    Generator generator;
    // With g_1 as the top bit of a product's factors, lexicographic order counts down.
    for (int degree = 0; degree <= order; ++degree) {
        for (unsigned factors = 1U << m; factors-- > 0;) {
            if (std::popcount(factors) == degree) {
                Bits& row = generator.emplace_back(bit(m));
                for (size_t i = 0; i < row.size(); ++i) {
                    row[i] = (i & factors) == 0 ? 1 : 0;
                }
            }
        }
    }
    return generator;
}

BlockCode::BlockCode(const Generator& generator)
    : d_n(generator.empty() ? 0 : static_cast<int>(generator.front().size()))
{
    require_range("the length of a generator's rows", d_n, 1, 64);
    require_range("the number of a generator's rows", std::ssize(generator), 1, d_n);
    d_columns.resize(d_n);
    std::vector<uint64_t> messages;
    for (const Bits& given : generator) {
        check_labels("a generator's row", given, d_n, 2);
        messages.push_back(bit(d_rows.size()));
        uint64_t& row = d_rows.emplace_back();
        for (int i = 0; i < d_n; ++i) {
            row |= given[i] * bit(i);
            d_columns[i] |= given[i] * messages.back();
        }
    }

    std::vector<uint64_t> reduced = d_rows;
    std::vector<int> pivots;
    for (size_t row = 0; row < reduced.size(); ++row) {
        require(reduced[row] != 0, "a generator's rows must be independent");
        pivots.push_back(std::countr_zero(reduced[row]));
        for (size_t other = 0; other < reduced.size(); ++other) {
            if (other != row && (reduced[other] & bit(pivots.back())) != 0) {
                reduced[other] ^= reduced[row];
                messages[other] ^= messages[row];
            }
        }
    }
    d_syndromes.resize(d_n);
    d_message_parts.resize(d_n);
    for (int i = 0, checks = 0; i < d_n; ++i) {
        d_syndromes[i] = std::ranges::count(pivots, i) == 0 ? bit(checks++) : 0;
    }
    for (size_t row = 0; row < reduced.size(); ++row) {
        d_syndromes[pivots[row]] = syndrome_of(reduced[row]);
        d_message_parts[pivots[row]] = messages[row];
    }
}

uint64_t BlockCode::encode(uint64_t message) const { return sum_of(d_rows, message); }

uint64_t BlockCode::syndrome_of(uint64_t word) const { return sum_of(d_syndromes, word); }

bool BlockCode::is_decodable() const { return std::min(k(), n() - k()) <= most_decoded_bits; }

uint64_t BlockCode::decode(std::span<const float> llrs) const
{
    require(is_decodable() && std::ssize(llrs) == d_n, "cannot decode ", llrs.size(),
            " LLRs in a (", d_n, ", ", k(), ") code");
    uint64_t word = 0;
    for (int i = 0; i < d_n; ++i) {
        word |= static_cast<uint64_t>(llrs[i] < 0) << i;
    }
    if (const uint64_t syndrome = syndrome_of(word); syndrome != 0) {
        if (k() <= n() - k()) {
            return decode_by_transform(llrs);
        }
        word ^= likeliest_errors(llrs, syndrome);
    }
    return sum_of(d_message_parts, word);
}

/// With each LLR binned by its column, the Walsh-Hadamard transform correlates with all words.
uint64_t BlockCode::decode_by_transform(std::span<const float> llrs) const
{
    std::vector<float> scores(bit(k()));
    for (int i = 0; i < d_n; ++i) {
        scores[d_columns[i]] += llrs[i];
    }
    for (size_t half = 1; half < scores.size(); half *= 2) {
        for (size_t first = 0; first < scores.size(); first += 2 * half) {
            for (size_t i = first; i < first + half; ++i) {
                const float other = scores[i + half];
                scores[i + half] = scores[i] - other;
                scores[i] += other;
            }
        }
    }
    return std::ranges::max_element(scores) - scores.begin();
}

/// Viterbi on the syndrome trellis: the cheapest flips for each syndrome, position by position.
uint64_t BlockCode::likeliest_errors(std::span<const float> llrs, uint64_t syndrome) const
{
    const size_t states = bit(n() - k());
    std::vector<float> costs((d_n + 1) * states, std::numeric_limits<float>::infinity());
    costs[0] = 0;
    for (size_t i = 0; i < llrs.size(); ++i) {
        const float* before = &costs[i * states];
        float* after = &costs[(i + 1) * states];
        const float flip = std::abs(llrs[i]);
        const uint64_t change = d_syndromes[i];
        for (size_t state = 0; state < states; ++state) {
            after[state] = std::min(before[state], before[state ^ change] + flip);
        }
    }
    uint64_t errors = 0;
    for (size_t i = d_n; i-- > 0;) {
        if (costs[(i + 1) * states + syndrome] < costs[i * states + syndrome]) {
            errors |= bit(i);
            syndrome ^= d_syndromes[i];
        }
    }
    return errors;
}

std::optional<std::string> chain_fault(const std::vector<Generator>& chain)
{
    const std::vector<BlockCode> codes(chain.begin(), chain.end());
    for (size_t level = 0; level + 1 < codes.size(); ++level) {
        const BlockCode& next = codes[level + 1];
        const std::string own = "level " + std::to_string(level);
        if (next.n() != codes[level].n()) {
            return own + " differs in length from the next";
        }
        const std::vector<uint64_t>& rows = codes[level].rows();
        if (!std::ranges::all_of(rows, [&](uint64_t row) { return next.contains(row); })) {
            return own + " does not lie in the next";
        }
        for (size_t i = 0; i < rows.size(); ++i) {
            for (size_t j = 0; j < i; ++j) {
                if (!next.contains(rows[i] & rows[j])) {
                    return "the carry of rows " + std::to_string(j) + " and " +
                           std::to_string(i) + " of " + own + " is no word of the next";
                }
            }
        }
    }
    return {};
}

} // namespace gr::wplnc::fec
