// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/lattice/demapping.h>

namespace gr::wplnc::lattice {

/// The sparse H of a low density lattice, whose points x are those with H x in Z[i]^n.
struct LdlcGraph {
    static constexpr size_t degree = 5;

    struct Edge {
        size_t check;
        Complex weight;
    };

    /// A Latin square without cycles of four edges, with random phases. In each row and column
    /// the first edge has the size 1, and the others 1 / sqrt(degree).
    explicit LdlcGraph(size_t length);

    /// The i-th edge of a symbol is also the i-th of its check.
    std::vector<std::array<Edge, degree>> symbols;
};

/// Belief propagation on whole words, one after the other. Gives H x of each, before rounding.
Samples propagate(const LdlcGraph& graph, const Scaled& scaled, int iterations);

} // namespace gr::wplnc::lattice
