// SPDX-License-Identifier: GPL-3.0-or-later
//
// A word is message 1, parity 1, message 2, parity 2, and H = [I 0 H2i H2p; H1i H1p I 0]. A
// root check ties one label of the message to five that saw the other fade.
#include "core/require.h"
#include "fec/graph_builder.h"
#include "fec/propagation.h"

#include <algorithm>
#include <numeric>

namespace gr::wplnc::fec {
namespace {

constexpr size_t root_check_degree = 6;

/// Counts in eighths of the word's length: H has 8 such groups of columns, and 4 of rows.
class RootBuilder : GraphBuilder
{
public:
    RootBuilder(FieldGraph& graph, uint64_t attempt)
        : GraphBuilder(graph, attempt), d_graph(graph), d_eighth(graph.columns / 8)
    {
    }

    void add(RootPattern pattern)
    {
        if (pattern == RootPattern::plain) {
            grow({0, 8}, {0, 4}, 3);
            return;
        }
        identity({0, 2}, 0);
        identity({4, 6}, 2);
        for (const size_t message : {0, 4}) {
            const size_t parity = message + 2;
            const size_t rows = 2 - message / 2;
            if (pattern == RootPattern::four_pi) {
                grow({parity, parity + 2}, {rows, rows + 2}, 3);
                grow({message, parity}, {rows, rows + 2}, 2);
            } else {
                identity({parity, parity + 1}, rows);
                grow({parity + 1, parity + 2}, {rows + 1, rows + 2}, 3);
                grow({parity, parity + 1}, {rows + 1, rows + 2}, 2);
                grow({message, parity}, {rows, rows + 1}, 2);
            }
        }
    }

private:
    struct Eighths {
        size_t first;
        size_t end;
    };

    void identity(Eighths columns, size_t first_rows)
    {
        for (size_t i = 0; i < (columns.end - columns.first) * d_eighth; ++i) {
            connect(first_rows * d_eighth + i,
                    {columns.first * d_eighth + i, 0, draw_weight()});
        }
    }

    void grow(Eighths columns, Eighths rows, size_t degree)
    {
        for (size_t i = columns.first * d_eighth; i < columns.end * d_eighth; ++i) {
            for (size_t edge = 0; edge < degree; ++edge) {
                const Place place = draw_farthest(emptiest(rows, i), i);
                connect(place.row, {i, place.shift, draw_weight()});
            }
        }
    }

    /// The rows of lowest degree among those that the column is not in yet.
    std::vector<size_t> emptiest(Eighths within, size_t column) const
    {
        std::vector<size_t> rows((within.end - within.first) * d_eighth);
        std::iota(rows.begin(), rows.end(), within.first * d_eighth);
        for (const Place& place : places(column)) {
            std::erase(rows, place.row);
        }
        const auto degree = [this](size_t row) { return d_graph.rows[row].size(); };
        const size_t lowest = degree(std::ranges::min(rows, {}, degree));
        std::erase_if(rows, [&](size_t row) { return degree(row) > lowest; });
        return rows;
    }

    const FieldGraph& d_graph;
    size_t d_eighth;
};

/// The largest lift that leaves six or more circulants in an eighth of the word, so that a
/// column's three edges have a choice of rows.
size_t lift_for(int n)
{
    require(n >= 96 && n <= 2400 && n % 8 == 0, "a root code has ", n,
            " labels; it needs a multiple of 8, from 96 to 2400");
    size_t lift = std::min<size_t>(FieldGraph::lanes, n / 8 / 6);
    while (n / 8 % lift != 0) {
        --lift;
    }
    return lift;
}

class RootLdpc : public FieldCode
{
public:
    RootLdpc(const FiniteRing& field, int n, RootPattern pattern, int iterations)
        : FieldCode(field, n, n / 2), d_quarter(n / 4), d_iterations(iterations),
          d_graph{field, lift_for(n), n / lift_for(n), {}}
    {
        require_range("iterations", iterations, 1, 10000);
        for (uint64_t attempt = 0; d_parity.empty(); ++attempt) {
            require(attempt < 1000, "no root code of ", n, " labels was found over this field");
            d_graph.rows.assign(d_graph.columns / 2, {});
            RootBuilder(d_graph, attempt).add(pattern);
            d_parity = solve_for_parity();
        }
    }

    double memory() const override
    {
        return 2 * likelihood_memory() +
               propagation_memory(field().size(), {d_graph.columns, d_graph.rows.size()},
                                  root_check_degree);
    }

    Labels encode(std::span<const uint8_t> message) const override
    {
        check_labels("the message", message, k(), field().size());
        Labels parity(k());
        for (size_t i = 0; i < message.size(); ++i) {
            field().add_multiple(parity, message[i], d_parity[i]);
        }
        Labels word(n());
        for (size_t i = 0; i < message.size(); ++i) {
            word[place_of(i)] = message[i];
            word[place_of(i) + d_quarter] = parity[i];
        }
        return word;
    }

    Labels message_of(std::span<const uint8_t> word) const override
    {
        check_labels("the word", word, n(), field().size());
        Labels message(k());
        for (size_t i = 0; i < message.size(); ++i) {
            message[i] = word[place_of(i)];
        }
        return message;
    }

    /// After a deep fade the parity may stay unknown, and the checks fail, with the message
    /// right.
    Estimate decode(std::span<const float> likelihoods) const override
    {
        const auto [word, ok] = propagate(d_graph, normalised(likelihoods), d_iterations);
        return {message_of(word), ok};
    }

private:
    size_t place_of(size_t digit) const { return digit + digit / d_quarter * d_quarter; }

    /// H with its parity columns first.
    std::vector<Labels> dense_checks() const
    {
        std::vector checks(k(), Labels(n()));
        for (size_t check = 0; check < checks.size(); ++check) {
            for (const FieldGraph::Edge& edge : d_graph.rows[check / d_graph.lift]) {
                const size_t at = d_graph.position(edge, check % d_graph.lift);
                const size_t quarter = at / d_quarter;
                checks[check][(quarter / 2 + (quarter % 2 == 0 ? 2 : 0)) * d_quarter +
                              at % d_quarter] = edge.weight;
            }
        }
        return checks;
    }

    /// Uses Gauss-Jordan elimination, and returns nothing if the parity's columns depend on
    /// each other.
    std::vector<Labels> solve_for_parity() const
    {
        std::vector<Labels> checks = dense_checks();
        const size_t count = checks.size();
        for (size_t column = 0; column < count; ++column) {
            const auto pivot =
                std::find_if(checks.begin() + column, checks.end(),
                             [&](const Labels& row) { return row[column] != 0; });
            if (pivot == checks.end()) {
                return {};
            }
            Labels scaled(n());
            field().add_multiple(
                scaled, field().divide(field().negate(1), (*pivot)[column]).value_or(0),
                *pivot);
            std::swap(*pivot, checks[column]);
            for (Labels& row : checks) {
                if (row[column] != 0) {
                    field().add_multiple(std::span(row).subspan(column), row[column],
                                         std::span(scaled).subspan(column));
                }
            }
            checks[column] = scaled;
        }
        std::vector parity(count, Labels(count));
        for (size_t i = 0; i < count * count; ++i) {
            parity[i / count][i % count] = checks[i % count][count + i / count];
        }
        return parity;
    }

    size_t d_quarter;
    int d_iterations;
    FieldGraph d_graph;
    /// What each label of the message adds to the parity.
    std::vector<Labels> d_parity;
};

} // namespace

FieldCodePtr make_root_ldpc(const FiniteRing& field, int n, RootPattern pattern, int iterations)
{
    require(field.size() > 2, "q is 2; a root code needs 3 or more");
    return std::make_shared<RootLdpc>(field, n, pattern, iterations);
}

} // namespace gr::wplnc::fec
