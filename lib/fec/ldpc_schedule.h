// SPDX-License-Identifier: GPL-3.0-or-later
//
// The order in which a layered decoder updates the checks of a matrix with no known structure.
// It follows from the matrix alone, never from the SIMD target, since results depend on it.
#pragma once

#include <optional>
#include <vector>

namespace gr::wplnc::ldpc {

/// The columns of each check.
using Checks = std::vector<std::vector<int>>;

/// Groups of checks that have one degree and share no column, so each can have a SIMD lane.
using Schedule = std::vector<Checks>;

/// A sparse matrix, by rows and by columns.
struct TannerGraph {
    TannerGraph(Checks checks, int column_count);

    /// Whether it is quick to visit every pair of checks that share a column.
    bool is_sparse() const;

    Checks rows;
    std::vector<std::vector<int>> columns;
};

/// Cuts the checks into groups, and keeps their order.
Schedule group_in_order(Checks checks, int columns);

/// Colours the checks greedily. Consecutive rows mostly stay in order, so that a belief still
/// travels far along a staircase of parity bits in one iteration.
Schedule group_by_colour(const TannerGraph& graph);

/// The checks of a quasi-cyclic matrix, block row by block row, with each circulant at the same
/// place in all its checks. A block row is consecutive rows or, as in DVB-S2, every q-th row.
/// The columns may be in any order, a block may be a sum of circulants, and a few ones may be
/// missing. Empty for any other matrix.
std::optional<Checks> find_circulants(const TannerGraph& graph);

} // namespace gr::wplnc::ldpc
