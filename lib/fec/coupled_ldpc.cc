// SPDX-License-Identifier: GPL-3.0-or-later
//
// A label of position i has an edge into a check of each of the positions i, i + 1 and i + 2.
// The first half of a position is message, and the second follows from that position's checks.
// The last position is all parity: a staircase through its own checks and one further position
// of them.
#include "core/memory.h"
#include "core/require.h"
#include "fec/graph_builder.h"
#include "fec/propagation.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace gr::wplnc::fec {
namespace {

constexpr size_t lift = FieldGraph::lanes;
constexpr size_t label_degree = 3;
constexpr size_t check_degree = 6;

int length_of(int positions, int width)
{
    require_range("the number of positions", positions, 4, 1024);
    require(width >= 64 && width <= 1 << 16 && width % (2 * lift) == 0, "a position has ",
            width, " labels; it needs a multiple of 32, from 64 to 65536");
    return positions * width;
}

class CoupledLdpc : public FieldCode
{
public:
    CoupledLdpc(const FiniteRing& field, int positions, int width, int window, int iterations)
        : FieldCode(
              field, length_of(positions, width), (length_of(positions, width) - width) / 2),
          d_positions(positions), d_half(width / (2 * lift)),
          d_window(std::min(window, positions + 1)), d_iterations(iterations),
          d_graph{field, lift, 2 * d_half * d_positions, {}}
    {
        require_range("the window", window, 3, 1024);
        require_range("iterations", iterations, 1, 10000);
        require_memory(CoupledLdpc::memory(), "the coupled code");
        d_graph.rows.resize((d_positions + 1) * d_half);
        GraphBuilder builder(d_graph);
        for (size_t step = 0; step < 2 * d_half; ++step) {
            for (size_t next = step; next < std::min(step + 2, 2 * d_half); ++next) {
                connect(builder, staircase_row(next), last_position_column() + step);
            }
        }
        for (size_t half = 0; half < 2 * (d_positions - 1); ++half) {
            for (size_t ahead = 0; ahead < label_degree; ++ahead) {
                add_edges(builder, half, ahead);
            }
        }
    }

    double memory() const override
    {
        // The decoder rounds what it holds up to powers of two.
        const Window all{d_graph.columns, (d_positions + 1) * d_half};
        return 2 * likelihood_memory() +
               std::min(2 * propagation_memory(field().size(), held(), check_degree),
                        propagation_memory(field().size(), all, check_degree));
    }

    Labels encode(std::span<const uint8_t> message) const override
    {
        check_labels("the message", message, k(), field().size());
        Labels word(n());
        for (size_t row = 0; row < (d_positions - 1) * d_half; ++row) {
            if (row % d_half == 0) {
                std::copy_n(&message[row * lift], d_half * lift, &word[2 * row * lift]);
            }
            d_graph.solve(row, row + (row / d_half + 1) * d_half, word);
        }
        for (size_t step = 0; step < 2 * d_half; ++step) {
            d_graph.solve(staircase_row(step), last_position_column() + step, word);
        }
        return word;
    }

    Labels message_of(std::span<const uint8_t> word) const override
    {
        check_labels("the word", word, n(), field().size());
        Labels message(k());
        for (size_t first = 0; first < message.size(); first += d_half * lift) {
            std::copy_n(&word[2 * first], d_half * lift, &message[first]);
        }
        return message;
    }

    Estimate decode(std::span<const float> likelihoods) const override
    {
        const Likelihoods from_channel = normalised(likelihoods);
        const PropagationPtr state = make_simd_propagation(d_graph, held());
        Labels word = likeliest(from_channel, field().size());
        size_t end = 0;
        for (size_t position = 0; position <= d_positions; ++position) {
            for (; end < std::min(position + d_window, d_positions + 1); ++end) {
                take_in(*state, end, from_channel);
            }
            // Once the wave of decoding has stopped, it does not start again.
            if (settle(*state, position, end, word) >= d_half) {
                break;
            }
        }
        return {message_of(word), d_graph.is_codeword(word)};
    }

private:
    Window held() const
    {
        return {2 * d_half * (d_window + label_degree - 1), d_half * d_window};
    }
    size_t last_position_column() const { return 2 * d_half * (d_positions - 1); }
    size_t staircase_row(size_t step) const
    {
        return (d_positions - 1 + step % 2) * d_half + step / 2;
    }

    /// Equal or opposite weights in a row would let a pair of errors of size 1 cancel.
    void connect(GraphBuilder& builder, size_t row, size_t column) const
    {
        const auto is_taken = [&](uint8_t weight) {
            return std::ranges::any_of(d_graph.rows[row], [&](const FieldGraph::Edge& edge) {
                return edge.weight == weight || edge.weight == field().negate(weight);
            });
        };
        uint8_t weight = builder.draw_weight();
        while (std::cmp_greater(field().size(), 2 * check_degree) && is_taken(weight)) {
            weight = builder.draw_weight();
        }
        builder.connect(row, {column, builder.draw_shift(row, column), weight});
    }

    void add_edges(GraphBuilder& builder, size_t half, size_t ahead) const
    {
        std::vector<size_t> rows(d_half);
        std::iota(rows.begin(), rows.end(), (half / 2 + ahead) * d_half);
        const bool is_solved_for = half % 2 == 1 && ahead == 0;
        for (size_t i = 0; i < d_half; ++i) {
            std::swap(rows[i], rows[is_solved_for ? i : i + builder.draw(d_half - i)]);
            connect(builder, rows[i], half * d_half + i);
        }
    }

    void
    take_in(BeliefPropagation& state, size_t position, const Likelihoods& from_channel) const
    {
        for (size_t i = 0; i < 2 * d_half && position < d_positions; ++i) {
            const size_t column = 2 * d_half * position + i;
            const size_t q = field().size();
            const auto own = std::span(from_channel).subspan(column * lift * q, lift * q);
            state.set_beliefs(column, with_doubt(own, q).data());
        }
        for (size_t i = 0; i < d_half; ++i) {
            state.open(position * d_half + i);
        }
    }

    /// Iterates until the checks of the labels that leave the window next all hold. Returns how
    /// many rows of those checks still fail.
    size_t settle(BeliefPropagation& state, size_t position, size_t end, Labels& word) const
    {
        const size_t oldest = position - std::min(position, label_degree - 1);
        const size_t end_column = std::min(2 * d_half * (position + 1), d_graph.columns);
        for (int iteration = 0;; ++iteration) {
            for (size_t column = 2 * d_half * oldest; column < end_column; ++column) {
                state.decide(column, word);
            }
            size_t failing = 0;
            for (size_t row = oldest * d_half; row < (position + 1) * d_half; ++row) {
                failing += d_graph.holds(row, word) ? 0 : 1;
            }
            if (failing == 0 || iteration == d_iterations) {
                return failing;
            }
            for (size_t row = position * d_half; row < end * d_half; ++row) {
                state.update(row);
            }
        }
    }

    size_t d_positions;
    /// The columns in half of a position, which is also the number of rows in a whole one.
    size_t d_half;
    size_t d_window;
    int d_iterations;
    FieldGraph d_graph;
};

} // namespace

FieldCodePtr
make_coupled_ldpc(const FiniteRing& field, int positions, int width, int window, int iterations)
{
    return std::make_shared<CoupledLdpc>(field, positions, width, window, iterations);
}

} // namespace gr::wplnc::fec
