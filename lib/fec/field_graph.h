// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/fec/finite_ring.h>

namespace gr::wplnc::fec {

/// A parity-check matrix over a field, made of weighted circulants of size `lift`.
///
/// Check z of a row says that the sum of weight * label[column][(z + shift) mod lift] over its
/// edges is 0. The checks of a row share no label, and all have the same weights, so they fill
/// SIMD lanes.
struct FieldGraph {
    /// The largest lift that the SIMD decoder takes.
    static constexpr size_t lanes = 16;

    struct Edge {
        size_t column;
        size_t shift;
        uint8_t weight;
    };

    size_t length() const { return columns * lift; }
    size_t position(const Edge& edge, size_t check) const
    {
        const size_t rotated = check + edge.shift;
        return edge.column * lift + (rotated < lift ? rotated : rotated - lift);
    }
    size_t highest_degree() const;

    /// The sum of each check of a row.
    void sum(size_t row, std::span<const uint8_t> word, std::span<uint8_t> sums) const;
    /// Adds to a column of the row what cancels these sums.
    void cancel(size_t row, size_t column, std::span<const uint8_t> sums, Labels& word) const;
    /// Changes a column so that the row holds.
    void solve(size_t row, size_t column, Labels& word) const;

    bool holds(size_t row, std::span<const uint8_t> word) const;
    bool is_codeword(std::span<const uint8_t> word) const;

    /// The same code with a lift of `lanes`, which must divide this one.
    FieldGraph tiled() const;
    /// Where a label of this graph lies in that one.
    size_t tiled_position(size_t position) const;

    FiniteRing field;
    size_t lift;
    size_t columns;
    std::vector<std::vector<Edge>> rows;
};

} // namespace gr::wplnc::fec
