// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/field_graph.h"

#include <gnuradio/wplnc/core/random.h>

namespace gr::wplnc::fec {

/// Adds edges to a graph, with draws that the graph's sizes and `attempt` alone decide.
class GraphBuilder
{
public:
    struct Place {
        size_t row;
        size_t shift;
    };

    explicit GraphBuilder(FieldGraph& graph, uint64_t attempt = 0);

    size_t draw(size_t count) { return d_random.word(d_draws++) % count; }
    uint8_t draw_weight() { return static_cast<uint8_t>(1 + draw(d_graph.field.size() - 1)); }
    /// A random shift that closes no cycle of length 4, if there is one.
    size_t draw_shift(size_t row, size_t column);
    /// Progressive edge growth (PEG): the place in one of these rows that is farthest from the
    /// column.
    Place draw_farthest(std::span<const size_t> rows, size_t column);

    void connect(size_t row, const FieldGraph::Edge& edge);
    const std::vector<Place>& places(size_t column) const { return d_places[column]; }

private:
    /// The distance of each check from the column's first label, counted in checks.
    std::vector<size_t> distances_from(size_t column) const;

    FieldGraph& d_graph;
    std::vector<std::vector<Place>> d_places;
    RandomSequence d_random;
    uint64_t d_draws;
};

} // namespace gr::wplnc::fec
