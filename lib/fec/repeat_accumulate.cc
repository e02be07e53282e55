// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/repeat_accumulate.h"

#include "fec/graph_builder.h"

#include <algorithm>
#include <numeric>

namespace gr::wplnc::fec {
namespace {

/// Larger fields do best with fewer edges.
size_t degree_of(size_t column, int q, bool is_sparse)
{
    if (is_sparse) {
        // More columns of two edges would leave an error floor.
        return column % 10 == 0 ? 8 : column % 20 % 6 == 3 ? 2 : 3;
    }
    const size_t period = q <= 3 ? 3 : q <= 9 ? 5 : 10;
    return column % period == 0 && q <= 32 ? 8 : 3;
}

class RepeatBuilder : GraphBuilder
{
public:
    explicit RepeatBuilder(FieldGraph& graph)
        : GraphBuilder(graph), d_field(graph.field), d_rows(graph.rows.size())
    {
    }

    void add_parity(size_t first)
    {
        for (size_t i = 0; i < d_rows; ++i) {
            const uint8_t weight = draw_weight();
            const uint8_t opposite = d_field.negate(weight);
            if (i == 0) {
                connect(0, {first, 1, weight});
                connect(d_rows / 2, {first, 0, weight});
                connect(d_rows - 1, {first, 1, opposite});
            } else {
                connect(i - 1, {first + i, 0, weight});
                connect(i, {first + i, 0, opposite});
            }
        }
    }

    void add_message_column(size_t column, bool is_sparse)
    {
        const size_t degree = std::min(degree_of(column, d_field.size(), is_sparse), d_rows);
        for (size_t i = 0; i < degree; ++i) {
            const size_t row = draw_row(column, degree);
            connect(row, {column, draw_shift(row, column), draw_weight()});
        }
    }

private:
    /// Draws from a deck of all rows, which keeps their degrees even. Rows that are close on
    /// the staircase would give a codeword of low weight.
    size_t draw_row(size_t column, size_t degree)
    {
        constexpr int tries_for_each_distance = 8;
        size_t distance = std::max<size_t>(1, d_rows / (4 * degree));
        for (int tries = 1;; ++tries) {
            if (d_deck.empty() || tries % (4 * tries_for_each_distance) == 0) {
                d_deck.resize(d_deck.size() + d_rows);
                std::iota(d_deck.end() - static_cast<ptrdiff_t>(d_rows), d_deck.end(), 0);
            }
            std::swap(d_deck[draw(d_deck.size())], d_deck.back());
            const size_t row = d_deck.back();
            if (std::ranges::all_of(places(column), [&](const Place& place) {
                    return std::max(row, place.row) - std::min(row, place.row) >= distance;
                })) {
                d_deck.pop_back();
                return row;
            }
            distance = tries % tries_for_each_distance == 0 ? (distance + 1) / 2 : distance;
        }
    }

    const FiniteRing& d_field;
    size_t d_rows;
    std::vector<size_t> d_deck;
};

} // namespace

FieldGraph repeat_accumulate(
    const FiniteRing& field, size_t lift, size_t message_columns, size_t rows, bool is_sparse)
{
    FieldGraph graph{field, lift, message_columns + rows, {}};
    graph.rows.resize(rows);
    RepeatBuilder builder(graph);
    builder.add_parity(message_columns);
    for (size_t column = 0; column < message_columns; ++column) {
        builder.add_message_column(column, is_sparse);
    }
    return graph;
}

void accumulate_parity(const FieldGraph& graph, Labels& word)
{
    const size_t rows = graph.rows.size();
    const size_t first = graph.columns - rows;
    Labels sums(graph.lift);
    Labels total(graph.lift);
    for (size_t row = 0; row < rows; ++row) {
        graph.sum(row, word, sums);
        graph.field.add_multiple(total, 1, sums);
    }
    graph.cancel(rows / 2, first, total, word);
    for (size_t row = 0; row + 1 < rows; ++row) {
        graph.sum(row, word, sums);
        graph.cancel(row, first + row + 1, sums, word);
    }
}

} // namespace gr::wplnc::fec
