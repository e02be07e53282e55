// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/field_graph.h"

#include <algorithm>

namespace gr::wplnc::fec {

size_t FieldGraph::highest_degree() const
{
    size_t degree = 0;
    for (const auto& row : rows) {
        degree = std::max(degree, row.size());
    }
    return degree;
}

void FieldGraph::sum(size_t row, std::span<const uint8_t> word, std::span<uint8_t> sums) const
{
    std::ranges::fill(sums, 0);
    for (const Edge& edge : rows[row]) {
        const auto labels = word.subspan(edge.column * lift, lift);
        field.add_multiple(sums.first(lift - edge.shift), edge.weight,
                           labels.subspan(edge.shift));
        field.add_multiple(sums.last(edge.shift), edge.weight, labels.first(edge.shift));
    }
}

void FieldGraph::cancel(size_t row,
                        size_t column,
                        std::span<const uint8_t> sums,
                        Labels& word) const
{
    const Edge& edge = *std::ranges::find(rows[row], column, &Edge::column);
    const uint8_t factor = field.divide(field.negate(1), edge.weight).value_or(0);
    const auto labels = std::span(word).subspan(column * lift, lift);
    field.add_multiple(labels.subspan(edge.shift), factor, sums.first(lift - edge.shift));
    field.add_multiple(labels.first(edge.shift), factor, sums.last(edge.shift));
}

void FieldGraph::solve(size_t row, size_t column, Labels& word) const
{
    Labels sums(lift);
    sum(row, word, sums);
    cancel(row, column, sums, word);
}

bool FieldGraph::holds(size_t row, std::span<const uint8_t> word) const
{
    for (size_t check = 0; check < lift; ++check) {
        uint8_t total = 0;
        for (const Edge& edge : rows[row]) {
            total = field.add(total, field.multiply(edge.weight, word[position(edge, check)]));
        }
        if (total != 0) {
            return false;
        }
    }
    return true;
}

bool FieldGraph::is_codeword(std::span<const uint8_t> word) const
{
    for (size_t row = 0; row < rows.size(); ++row) {
        if (!holds(row, word)) {
            return false;
        }
    }
    return true;
}

/// Label `tiles` * lane + tile of a column goes to that lane of one of `tiles` new columns.
FieldGraph FieldGraph::tiled() const
{
    const size_t tiles = lift / lanes;
    FieldGraph graph{field, lanes, columns * tiles, {}};
    for (const auto& row : rows) {
        for (size_t tile = 0; tile < tiles; ++tile) {
            auto& edges = graph.rows.emplace_back();
            for (const auto& [column, shift, weight] : row) {
                edges.push_back({column * tiles + (tile + shift) % tiles,
                                 (tile + shift) / tiles % lanes, weight});
            }
        }
    }
    return graph;
}

size_t FieldGraph::tiled_position(size_t position) const
{
    const size_t tiles = lift / lanes;
    const size_t offset = position % lift;
    return position - offset + offset % tiles * lanes + offset / tiles;
}

} // namespace gr::wplnc::fec
