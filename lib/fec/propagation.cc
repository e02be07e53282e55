// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/propagation.h"

#include <algorithm>

namespace gr::wplnc::fec {

double propagation_memory(int q, Window window, size_t degree)
{
    const size_t vectors = 2 * window.columns + window.rows * degree;
    return static_cast<double>(vectors * FieldGraph::lanes * sizeof(float)) * q;
}

Likelihoods with_doubt(std::span<const float> likelihoods, size_t q)
{
    Likelihoods raised(likelihoods.size());
    for (size_t first = 0; first < raised.size(); first += q) {
        const std::span label = likelihoods.subspan(first, q);
        float least = 0;
        for (const float value : label) {
            least = std::max(least, 1e-6F * value);
        }
        std::ranges::transform(label, &raised[first],
                               [least](float value) { return std::max(value, least); });
    }
    return raised;
}

Estimate propagate(const FieldGraph& graph,
                   const Likelihoods& likelihoods,
                   int iterations,
                   Propagation kind)
{
    const size_t rows = graph.rows.size();
    const PropagationPtr state = kind == Propagation::simd
                                     ? make_simd_propagation(graph, {graph.columns, rows})
                                     : make_scalar_propagation(graph);
    const size_t q = graph.field.size();
    for (size_t column = 0; column < graph.columns; ++column) {
        const auto own =
            std::span(likelihoods).subspan(column * graph.lift * q, graph.lift * q);
        state->set_beliefs(column, with_doubt(own, q).data());
    }
    Labels word(graph.length());
    for (int iteration = 0;; ++iteration) {
        for (size_t column = 0; column < graph.columns; ++column) {
            state->decide(column, word);
        }
        const bool ok = graph.is_codeword(word);
        if (ok || iteration == iterations) {
            return {std::move(word), ok};
        }
        for (size_t row = 0; row < rows; ++row) {
            if (iteration == 0) {
                state->open(row);
            }
            state->update(row);
        }
    }
}

} // namespace gr::wplnc::fec
