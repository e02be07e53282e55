// SPDX-License-Identifier: GPL-3.0-or-later
//
// Layered sum-product decoding over a finite ring's additive group.
#pragma once

#include "fec/field_graph.h"

#include <gnuradio/wplnc/fec/field_code.h>

namespace gr::wplnc::fec {

/// The decoding window: how many consecutive columns and rows have their state held at once.
struct Window {
    size_t columns;
    size_t rows;
};

/// The state of one decoding. Weights must be invertible, and the graph must outlive this.
class BeliefPropagation
{
public:
    virtual ~BeliefPropagation() = default;

    /// Replaces the column's beliefs by q positive values for each of its labels. A belief is
    /// the channel's likelihood times the messages of the open rows.
    virtual void set_beliefs(size_t column, const float* values) = 0;
    virtual void beliefs(size_t column, float* values) const = 0;
    /// Writes the likeliest labels to their place in the word.
    virtual void decide(size_t column, Labels& word) const = 0;

    /// Resets the row's messages, which must precede its first update.
    virtual void open(size_t row) = 0;
    virtual void update(size_t row) = 0;
};

using PropagationPtr = std::unique_ptr<BeliefPropagation>;

PropagationPtr make_simd_propagation(const FieldGraph& graph, Window window);
PropagationPtr make_scalar_propagation(const FieldGraph& graph);

/// The memory of the SIMD decoder, in bytes.
double propagation_memory(int q, Window window, size_t degree);

/// Raises each label's likelihoods to a millionth of its largest, so that the checks can
/// overturn a label however sure a spike has made it.
Likelihoods with_doubt(std::span<const float> likelihoods, size_t q);

/// Iterates until the decisions are a codeword, and returns that whole word as the message.
Estimate propagate(const FieldGraph& graph,
                   const Likelihoods& likelihoods,
                   int iterations,
                   Propagation kind = Propagation::simd);

} // namespace gr::wplnc::fec
