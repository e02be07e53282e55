// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/graph_builder.h"

#include <algorithm>
#include <limits>

namespace gr::wplnc::fec {

GraphBuilder::GraphBuilder(FieldGraph& graph, uint64_t attempt)
    : d_graph(graph), d_places(graph.columns),
      d_random(
          RandomSequence(graph.field.size()).branch(graph.columns).branch(graph.rows.size())),
      d_draws(attempt << 32)
{
}

void GraphBuilder::connect(size_t row, const FieldGraph::Edge& edge)
{
    d_graph.rows[row].push_back(edge);
    d_places[edge.column].push_back({row, edge.shift});
}

size_t GraphBuilder::draw_shift(size_t row, size_t column)
{
    const size_t lift = d_graph.lift;
    Bits closes(lift);
    for (const FieldGraph::Edge& neighbour : d_graph.rows[row]) {
        for (const Place& theirs : d_places[neighbour.column]) {
            for (const Place& own : d_places[column]) {
                if (own.row == theirs.row) {
                    closes[(lift + neighbour.shift - theirs.shift + own.shift) % lift] = 1;
                }
            }
        }
    }
    size_t shift = draw(lift);
    for (size_t tries = 0; tries < lift && closes[shift] != 0; ++tries) {
        shift = (shift + 1) % lift;
    }
    return shift;
}

std::vector<size_t> GraphBuilder::distances_from(size_t column) const
{
    constexpr size_t unreached = std::numeric_limits<size_t>::max();
    const size_t lift = d_graph.lift;
    std::vector distances(d_graph.rows.size() * lift, unreached);
    std::vector<size_t> queue;
    const auto reach_checks_of = [&](size_t position, size_t distance) {
        for (const Place& place : d_places[position / lift]) {
            const size_t check = place.row * lift + (position + lift - place.shift) % lift;
            if (distances[check] == unreached) {
                distances[check] = distance;
                queue.push_back(check);
            }
        }
    };
    reach_checks_of(column * lift, 0);
    for (size_t next = 0; next < queue.size();) {
        const size_t check = queue[next++];
        for (const FieldGraph::Edge& edge : d_graph.rows[check / lift]) {
            reach_checks_of(d_graph.position(edge, check % lift), distances[check] + 1);
        }
    }
    return distances;
}

GraphBuilder::Place GraphBuilder::draw_farthest(std::span<const size_t> rows, size_t column)
{
    const size_t lift = d_graph.lift;
    const std::vector<size_t> distances = distances_from(column);
    std::vector<Place> farthest;
    size_t longest = 0;
    for (const size_t row : rows) {
        for (size_t check = 0; check < lift; ++check) {
            const size_t distance = distances[row * lift + check];
            if (distance > longest) {
                farthest.clear();
                longest = distance;
            }
            if (distance == longest) {
                farthest.push_back({row, (lift - check) % lift});
            }
        }
    }
    return farthest[draw(farthest.size())];
}

} // namespace gr::wplnc::fec
