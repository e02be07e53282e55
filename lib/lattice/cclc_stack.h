// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "lattice/cclc_row.h"

#include <span>
#include <vector>

namespace gr::wplnc::lattice {

/// One symbol of a row, in the lattice's units.
struct RowSymbol {
    Complex value;
    float variance;
};

/// The middle of the 3 by 3 integers that bring the filter's output nearest to `value`, among
/// those that keep it within a square of this side. The side is 3 or more, or infinite.
Complex central_integer(Complex value, Complex isi, double side);

/// The stack decoder, with soft output; Tunali (2014), section 5.3.3.1.
///
/// A path's weight is the exponential of its Fano metric: the likelihood of its symbols over
/// their mean likelihood. So paths of any lengths compare, and an integer's likelihood is the
/// sum of the weights of all unextended paths that begin with it.
class StackDecoder
{
public:
    /// The outputs lie within a square of this side, which may be infinite.
    StackDecoder(size_t size, double side) : d_size(size), d_side(side) {}

    /// Extends the heaviest path that has not taken all `symbols`, until the stack is full or
    /// one first integer is certain. The result is about the first symbol's central_integer().
    Extrinsics search(const RowFilter& filter, std::span<const RowSymbol> symbols);

private:
    /// The density of a symbol on one axis is peak * exp(slope * distance^2).
    struct Step {
        Complex value;
        float slope;
        float peak;
    };
    struct Branches {
        Complex centre;
        std::array<float, 9> weights;
    };
    /// The paths that were extended, and so are the parents of those in the stack.
    struct Node {
        RowFilter filter;
        Complex centre;
        size_t length;
    };
    struct Path {
        double weight;
        uint32_t parent;
        uint8_t branch;
        uint8_t first_branch;

        bool operator<(const Path& other) const { return weight < other.weight; }
    };

    Step step_of(const RowSymbol& symbol) const;
    Branches branches(const RowFilter& filter, const Step& step) const;
    void push(const Path& path, double total);

    size_t d_size;
    double d_side;
    std::vector<Step> d_steps;
    std::vector<Node> d_nodes;
    std::vector<Path> d_stack;
};

} // namespace gr::wplnc::lattice
