// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/propagation.h"

namespace gr::wplnc::fec {

double propagation_memory(int q, Window window, size_t degree)
{
    const size_t vectors = 2 * window.columns + window.rows * degree;
    return static_cast<double>(vectors * FieldGraph::lanes * sizeof(float)) * q;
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
    for (size_t column = 0; column < graph.columns; ++column) {
        state->set_beliefs(column, &likelihoods[column * graph.lift * graph.field.size()]);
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
