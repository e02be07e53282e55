// SPDX-License-Identifier: GPL-3.0-or-later
//
// The Viterbi algorithm in two parts, after section 7.2 of SAPHYRE D3.2b. A relay does the
// add-compare-select steps and sends their outcome at once, and the destination traces back.
#pragma once

#include <gnuradio/wplnc/core/types.h>

#include <span>

namespace gr::wplnc::fec {

/// A binary feed-forward convolutional code, whose frames start and end in state 0.
class SurvivorTrellis
{
public:
    static constexpr int most_memory = 5;

    /// A polynomial's highest bit meets the newest input, as in octal tables. A frame's `steps`
    /// include the zeros that end it.
    SurvivorTrellis(std::vector<int> polynomials, int steps);

    size_t outputs() const { return d_outputs; }
    size_t steps() const { return d_steps; }

    /// One step, from the LLRs of its coded bits. Bit s of the pattern is the oldest input on
    /// the branch that survives into state s; a tie gives 0.
    uint32_t select(std::span<const float> llrs);

    /// One frame's inputs from its patterns.
    void trace_back(std::span<const uint32_t> patterns, std::span<uint8_t> bits) const;

private:
    size_t d_outputs;
    size_t d_steps;
    int d_memory = 0;
    /// The coded bits for each content of the register, whose newest input is its highest bit.
    std::vector<uint8_t> d_labels;
    std::array<float, 1 << most_memory> d_costs{};
    size_t d_step = 0;
};

} // namespace gr::wplnc::fec
