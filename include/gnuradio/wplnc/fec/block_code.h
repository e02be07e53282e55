// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/types.h>

#include <optional>
#include <span>
#include <string>

namespace gr::wplnc::fec {

/// The rows of a generator matrix, of up to 64 bits each.
using Generator = std::vector<Bits>;

/// The generator of the Reed-Muller code RM(order, m). Its rows are all ones, then g_i[n] = 1 -
/// (bit m - i of n) for i = 1 to m, then their products of two, of three and so on, each group
/// in lexicographic order.
Generator reed_muller(int order, int m);

/// A short binary code with maximum-likelihood (ML) soft decoding.
class BlockCode
{
public:
    /// The generator's rows must be linearly independent.
    explicit BlockCode(const Generator& generator);

    int n() const { return d_n; }
    int k() const { return static_cast<int>(d_rows.size()); }
    /// The generator's rows. As in every word and message here, bit i of the integer is
    /// position i.
    const std::vector<uint64_t>& rows() const { return d_rows; }

    uint64_t encode(uint64_t message) const;
    bool contains(uint64_t word) const { return syndrome_of(word) == 0; }

    /// Whether decode() works, which needs k or n - k to be at most 12.
    bool is_decodable() const;
    /// The message of the likeliest word, from n LLRs.
    uint64_t decode(std::span<const float> llrs) const;

private:
    uint64_t syndrome_of(uint64_t word) const;
    uint64_t decode_by_transform(std::span<const float> llrs) const;
    uint64_t likeliest_errors(std::span<const float> llrs, uint64_t syndrome) const;

    int d_n;
    std::vector<uint64_t> d_rows;
    /// For each position: the message bits that it sums, its syndrome, and what it adds to
    /// the message of a codeword.
    std::vector<uint64_t> d_columns;
    std::vector<uint64_t> d_syndromes;
    std::vector<uint64_t> d_message_parts;
};

/// Returns the reason why these codes form no Construction D lattice, or nothing if they do.
/// Each must lie in the next, and so must the AND of any two of its words, which is their
/// carry.
std::optional<std::string> chain_fault(const std::vector<Generator>& chain);

} // namespace gr::wplnc::fec
