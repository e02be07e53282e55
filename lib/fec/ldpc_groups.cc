// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/ldpc_groups.h"

#include <algorithm>

namespace gr::wplnc::ldpc {
namespace {

// Rough times in cycles. A belief that is fetched alone takes one.
constexpr size_t move_cost = 4;
constexpr size_t vector_cost = 6;
constexpr size_t group_cost = 60;

/// Small circulants leave most lanes empty, and among many layers there are independent ones.
bool needs_groups(const ParityCheck& matrix)
{
    return matrix.lifting == 1 || (matrix.lifting < 8 && matrix.layers.size() > 64);
}

Route route_of(const Group& group, const Checks& checks, const std::vector<int>& slot_of)
{
    Route route;
    route.slots.reserve(group.degree * group.checks);
    for (size_t edge = 0; edge < group.degree; ++edge) {
        for (size_t check = 0; check < group.checks; ++check) {
            const int slot = slot_of[checks[check][edge]];
            const int lane = static_cast<int>(check % max_lanes);
            if (lane == 0 || route.moves.back().from != slot - lane) {
                const int to = static_cast<int>(edge * group.stride + check) - lane;
                route.moves.push_back({slot - lane, to, 0});
            }
            route.moves.back().lanes |= uint64_t{1} << lane;
            route.slots.push_back(slot);
        }
    }
    if (move_cost * route.moves.size() < route.slots.size()) {
        return {std::move(route.moves), {}};
    }
    return {{}, std::move(route.slots)};
}

void settle(const Group& group, const Checks& checks, std::vector<int>& slot_of)
{
    for (size_t check = 0; check < group.checks; ++check) {
        for (size_t edge = 0; edge < group.degree; ++edge) {
            slot_of[checks[check][edge]] =
                static_cast<int>(group.first + edge * group.stride + check);
        }
    }
}

ParityCheck as_matrix(const Schedule& schedule, int columns)
{
    ParityCheck matrix{.lifting = 1, .block_columns = columns, .layers = {}, .punctured = {}};
    for (const Checks& checks : schedule) {
        for (const std::vector<int>& check : checks) {
            std::ranges::transform(
                check, matrix.layers.emplace_back(check.size()).begin(),
                [](int column) { return ParityCheck::Circulant{column, 0}; });
        }
    }
    return matrix;
}

/// Empty unless a vector holds more than two checks in the mean.
std::optional<Groups> if_parallel(Schedule schedule, int columns)
{
    std::erase_if(schedule,
                  [](const Checks& checks) { return checks.empty() || checks[0].empty(); });
    size_t ones = 0;
    size_t vectors = 0;
    for (const Checks& checks : schedule) {
        ones += checks[0].size() * checks.size();
        vectors += checks[0].size() * pad(checks.size(), max_lanes) / max_lanes;
    }
    return ones > 2 * vectors ? std::optional(Groups(schedule, columns)) : std::nullopt;
}

} // namespace

// A move reads a whole vector, so there is a spare one at each end of the slots.
Groups::Groups(const Schedule& schedule, int columns)
    : homes(columns, -1), slots(max_lanes), in_order(as_matrix(schedule, columns))
{
    for (const Checks& checks : schedule) {
        const Group& group = groups.emplace_back(Group{.degree = checks[0].size(),
                                                       .checks = checks.size(),
                                                       .first = slots,
                                                       .stride = pad(checks.size(), max_lanes),
                                                       .to_update = {},
                                                       .to_verify = {}});
        slots += group.degree * group.stride;
        settle(group, checks, homes);
    }
    for (int& home : homes) {
        home = home < 0 ? static_cast<int>(slots++) : home;
    }
    slots = pad(slots, max_lanes) + max_lanes;

    std::vector<int> latest = homes;
    for (size_t i = 0; i < groups.size(); ++i) {
        Group& group = groups[i];
        group.to_update = route_of(group, schedule[i], latest);
        group.to_verify = route_of(group, schedule[i], homes);
        settle(group, schedule[i], latest);
        cost += group_cost + vector_cost * group.degree * group.stride / max_lanes +
                move_cost * group.to_update.moves.size() + group.to_update.slots.size();
    }
}

std::optional<Groups> Groups::of(const ParityCheck& matrix)
{
    if (!needs_groups(matrix)) {
        return {};
    }
    const int columns = matrix.columns();
    const TannerGraph graph(matrix.expand(), columns);
    if (!graph.is_sparse()) {
        return if_parallel(group_in_order(graph.rows, columns), columns);
    }
    std::optional<Groups> cyclic;
    if (std::optional<Checks> checks = find_circulants(graph)) {
        cyclic = if_parallel(group_in_order(std::move(*checks), columns), columns);
    }
    size_t ones = 0;
    for (const std::vector<int>& row : graph.rows) {
        ones += row.size();
    }
    // Colouring fetches each belief alone. It wins where two circulants of a block lie close.
    if (cyclic && cyclic->cost <= ones) {
        return cyclic;
    }
    std::optional<Groups> coloured = if_parallel(group_by_colour(graph), columns);
    if (cyclic && (!coloured || cyclic->cost <= coloured->cost)) {
        return cyclic;
    }
    return coloured;
}

} // namespace gr::wplnc::ldpc
