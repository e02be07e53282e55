// SPDX-License-Identifier: GPL-3.0-or-later
//
// An irregular repeat-accumulate graph. The parity columns are a staircase behind one column of
// three edges, as in 802.11n, so the sum of all rows gives that column and the rest follow.
#include "fec/field_graph.h"

#include <gnuradio/wplnc/core/random.h>

#include <algorithm>
#include <array>
#include <bitset>
#include <numeric>

namespace gr::wplnc::fec {
namespace {

constexpr size_t lift = FieldGraph::lift;
using Sums = std::array<uint8_t, lift>;

/// Larger fields do best with fewer edges.
size_t degree_of(size_t column, int q)
{
    const size_t period = q <= 3 ? 3 : q <= 9 ? 5 : 10;
    return column % period == 0 && q <= 32 ? 8 : 3;
}

class Builder
{
public:
    explicit Builder(FieldGraph& graph)
        : d_graph(graph), d_places(graph.columns),
          d_random(RandomSequence(graph.field.size()).branch(graph.columns).branch(rows()))
    {
    }

    void add_parity()
    {
        const size_t first = d_graph.columns - rows();
        for (size_t i = 0; i < rows(); ++i) {
            const uint8_t weight = draw_weight();
            const uint8_t opposite = d_graph.field.negate(weight);
            if (i == 0) {
                connect(0, {first, 1, weight});
                connect(rows() / 2, {first, 0, weight});
                connect(rows() - 1, {first, 1, opposite});
            } else {
                connect(i - 1, {first + i, 0, weight});
                connect(i, {first + i, 0, opposite});
            }
        }
    }

    void add_message_column(size_t column)
    {
        const size_t degree = std::min(degree_of(column, d_graph.field.size()), rows());
        for (size_t i = 0; i < degree; ++i) {
            const size_t row = draw_row(column, degree);
            connect(row, {column, draw_shift(row, column), draw_weight()});
        }
    }

private:
    struct Place {
        size_t row;
        size_t shift;
    };

    size_t rows() const { return d_graph.rows.size(); }
    size_t draw(size_t count) { return d_random.word(d_draws++) % count; }
    uint8_t draw_weight() { return static_cast<uint8_t>(1 + draw(d_graph.field.size() - 1)); }

    void connect(size_t row, const FieldGraph::Edge& edge)
    {
        d_graph.rows[row].push_back(edge);
        d_places[edge.column].push_back({row, edge.shift});
    }

    /// From a deck of all rows, which keeps their degrees even. Rows that are close on the
    /// staircase would close a light codeword.
    size_t draw_row(size_t column, size_t degree)
    {
        constexpr int tries_for_each_distance = 8;
        size_t distance = std::max<size_t>(1, rows() / (4 * degree));
        for (int tries = 1;; ++tries) {
            if (d_deck.empty() || tries % (4 * tries_for_each_distance) == 0) {
                d_deck.resize(d_deck.size() + rows());
                std::iota(d_deck.end() - std::ssize(d_graph.rows), d_deck.end(), 0);
            }
            std::swap(d_deck[draw(d_deck.size())], d_deck.back());
            const size_t row = d_deck.back();
            if (std::ranges::all_of(d_places[column], [&](const Place& place) {
                    return std::max(row, place.row) - std::min(row, place.row) >= distance;
                })) {
                d_deck.pop_back();
                return row;
            }
            distance = tries % tries_for_each_distance == 0 ? (distance + 1) / 2 : distance;
        }
    }

    /// One that closes no cycle of four edges, if there is such a one.
    size_t draw_shift(size_t row, size_t column)
    {
        std::bitset<lift> closes;
        for (const FieldGraph::Edge& neighbour : d_graph.rows[row]) {
            for (const Place& theirs : d_places[neighbour.column]) {
                for (const Place& own : d_places[column]) {
                    if (own.row == theirs.row) {
                        closes.set((lift + neighbour.shift - theirs.shift + own.shift) % lift);
                    }
                }
            }
        }
        size_t shift = draw(lift);
        while (!closes.all() && closes[shift]) {
            shift = (shift + 1) % lift;
        }
        return shift;
    }

    FieldGraph& d_graph;
    std::vector<std::vector<Place>> d_places;
    RandomSequence d_random;
    uint64_t d_draws = 0;
    std::vector<size_t> d_deck;
};

void add_edge(const FiniteRing& field,
              const FieldGraph::Edge& edge,
              const Labels& word,
              Sums& sums)
{
    for (size_t check = 0; check < lift; ++check) {
        sums[check] =
            field.add(sums[check], field.multiply(edge.weight, word[edge.position(check)]));
    }
}

Sums sums_of(const FieldGraph& graph, size_t row, const Labels& word)
{
    Sums sums{};
    for (const FieldGraph::Edge& edge : graph.rows[row]) {
        add_edge(graph.field, edge, word, sums);
    }
    return sums;
}

} // namespace

FieldGraph::FieldGraph(const FiniteRing& over, size_t message_columns, size_t row_count)
    : field(over), columns(message_columns + row_count), rows(row_count)
{
    Builder builder(*this);
    builder.add_parity();
    for (size_t column = 0; column < message_columns; ++column) {
        builder.add_message_column(column);
    }
}

void FieldGraph::complete(Labels& word) const
{
    const size_t first = columns - rows.size();
    const auto cancel = [&](size_t row, size_t column, const Sums& sums) {
        const Edge& edge = *std::ranges::find(rows[row], column, &Edge::column);
        const uint8_t factor = field.divide(field.negate(1), edge.weight).value_or(0);
        for (size_t check = 0; check < lift; ++check) {
            word[edge.position(check)] = field.multiply(factor, sums[check]);
        }
    };
    std::vector<Sums> sums(rows.size());
    Sums total{};
    for (size_t row = 0; row < rows.size(); ++row) {
        sums[row] = sums_of(*this, row, word);
        field.add_multiple(total, 1, sums[row]);
    }
    cancel(rows.size() / 2, first, total);
    for (size_t row = 0; row + 1 < rows.size(); ++row) {
        for (const Edge& edge : rows[row]) {
            if (edge.column >= first && edge.column <= first + row) {
                add_edge(field, edge, word, sums[row]);
            }
        }
        cancel(row, first + row + 1, sums[row]);
    }
}

bool FieldGraph::is_codeword(const Labels& word) const
{
    for (size_t row = 0; row < rows.size(); ++row) {
        if (sums_of(*this, row, word) != Sums{}) {
            return false;
        }
    }
    return true;
}

} // namespace gr::wplnc::fec
