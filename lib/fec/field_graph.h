// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/fec/field_code.h>

namespace gr::wplnc::fec {

/// A parity-check matrix over a field, made of weighted circulants.
///
/// Check z of a row says that the sum of weight * label[column][(z + shift) mod lift] over its
/// edges is 0. The checks of a row share no label, and all have the same weights, so they fill
/// SIMD lanes.
struct FieldGraph {
    static constexpr size_t lift = 16;

    struct Edge {
        size_t column;
        size_t shift;
        uint8_t weight;

        size_t position(size_t check) const { return column * lift + (check + shift) % lift; }
    };

    /// Message columns come first, and then a parity column for each row.
    FieldGraph(const FiniteRing& over, size_t message_columns, size_t row_count);

    size_t length() const { return columns * lift; }

    /// Fills in the parity, which must be zeros.
    void complete(Labels& word) const;
    bool is_codeword(const Labels& word) const;

    FiniteRing field;
    size_t columns;
    std::vector<std::vector<Edge>> rows;
};

/// These take normalised likelihoods for all of the graph's length, and give as many labels.
Estimate propagate_simd(const FieldGraph& graph, const Likelihoods& chances, int iterations);
Estimate propagate_scalar(const FieldGraph& graph, const Likelihoods& chances, int iterations);

/// Iterates until the decisions are a codeword.
template <typename Decoding>
Estimate until_decoded(const FieldGraph& graph, Decoding decoding, int iterations)
{
    for (;; decoding.iterate()) {
        Labels word = decoding.decisions();
        const bool ok = graph.is_codeword(word);
        if (ok || iterations-- == 0) {
            return {std::move(word), ok};
        }
    }
}

} // namespace gr::wplnc::fec
