// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/ldpc_schedule.h"

#include "fec/ldpc_kernel.h"

#include <algorithm>
#include <map>

namespace gr::wplnc::ldpc {
namespace {

/// The degree of each group that the checks need at least. Each degree is spread evenly.
std::vector<size_t> degrees_of_groups(const Checks& checks)
{
    std::map<size_t, size_t> counts;
    for (const std::vector<int>& check : checks) {
        ++counts[check.size()];
    }
    std::multimap<size_t, size_t> by_place;
    for (const auto& [degree, count] : counts) {
        const size_t groups = pad(count, max_lanes) / max_lanes;
        for (size_t i = 0; i < groups; ++i) {
            by_place.emplace((2 * i + 1) * checks.size() / groups, degree);
        }
    }
    std::vector<size_t> degrees;
    for (const auto& [place, degree] : by_place) {
        degrees.push_back(degree);
    }
    return degrees;
}

} // namespace

TannerGraph::TannerGraph(Checks checks, int column_count)
    : rows(std::move(checks)), columns(column_count)
{
    for (int row = 0; row < std::ssize(rows); ++row) {
        for (const int column : rows[row]) {
            columns[column].push_back(row);
        }
    }
}

bool TannerGraph::is_sparse() const
{
    constexpr size_t most_pairs = 50'000'000;
    size_t pairs = 0;
    for (const std::vector<int>& column : columns) {
        pairs += column.size() * column.size();
    }
    return pairs <= most_pairs;
}

Schedule group_in_order(Checks checks, int columns)
{
    Schedule groups;
    // The number of groups that there were when each column was last used.
    std::vector<size_t> used_in(columns);
    for (std::vector<int>& check : checks) {
        const auto is_taken = [&](int column) { return used_in[column] == groups.size(); };
        if (groups.empty() || groups.back().front().size() != check.size() ||
            std::ranges::any_of(check, is_taken)) {
            groups.emplace_back();
        }
        for (const int column : check) {
            used_in[column] = groups.size();
        }
        groups.back().push_back(std::move(check));
    }
    return groups;
}

Schedule group_by_colour(const TannerGraph& graph)
{
    std::vector<size_t> degrees = degrees_of_groups(graph.rows);
    Schedule groups(degrees.size());
    // The last row that shared a column with each group.
    std::vector<int> barred_row(groups.size(), -1);
    std::vector<size_t> group_of;
    for (int row = 0; row < std::ssize(graph.rows); ++row) {
        const std::vector<int>& check = graph.rows[row];
        for (const int column : check) {
            for (const int* other = graph.columns[column].data(); *other < row; ++other) {
                barred_row[group_of[*other]] = row;
            }
        }
        const size_t start = row == 0 ? 0 : group_of.back() + 1;
        size_t chosen = groups.size();
        for (size_t step = 0; step < groups.size() && chosen == groups.size(); ++step) {
            const size_t group = (start + step) % groups.size();
            if (degrees[group] == check.size() && barred_row[group] != row &&
                groups[group].size() < max_lanes) {
                chosen = group;
            }
        }
        if (chosen == groups.size()) {
            groups.emplace_back();
            degrees.push_back(check.size());
            barred_row.push_back(-1);
        }
        groups[chosen].push_back(check);
        group_of.push_back(chosen);
    }
    return groups;
}

} // namespace gr::wplnc::ldpc
