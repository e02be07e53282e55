// SPDX-License-Identifier: GPL-3.0-or-later
//
// In a quasi-cyclic matrix, each check of a block row sees the same neighbours: those in the
// same block rows, at the same cyclic distances. That test needs no order of the columns.
#include "fec/ldpc_schedule.h"

#include <algorithm>
#include <cstdint>
#include <random>

namespace gr::wplnc::ldpc {
namespace {

/// Smaller circulants fill too few lanes to be of use.
constexpr int least_lifting = 8;

/// One way to divide the rows into block rows.
struct Blocking {
    int lifting;
    int layers;
    bool is_interleaved;

    int row(int layer, int place) const
    {
        return is_interleaved ? place * layers + layer : layer * lifting + place;
    }
    int layer(int row) const { return is_interleaved ? row % layers : row / lifting; }
    int place(int row) const { return is_interleaved ? row / layers : row % lifting; }
};

/// A row's ones as (key, column), sorted. The key is a hash of the column's rows as this row
/// sees them, so all ones of a circulant have the same.
std::vector<std::pair<uint64_t, int>>
keyed_ones(const TannerGraph& graph, const Blocking& blocking, int row)
{
    const int place = blocking.place(row);
    std::vector<std::pair<uint64_t, int>> ones;
    ones.reserve(graph.rows[row].size());
    for (const int column : graph.rows[row]) {
        uint64_t key = 0;
        for (const int other : graph.columns[column]) {
            int distance = blocking.place(other) - place;
            distance += distance >> 31 & blocking.lifting;
            const uint64_t seen = blocking.row(blocking.layer(other), distance);
            key += (seen + 1) * (seen + 1) * (seen + 1);
        }
        ones.emplace_back(key, column);
    }
    std::ranges::sort(ones);
    return ones;
}

/// Compares a sample of rows. A wrong answer costs only speed.
bool fits(const TannerGraph& graph, const Blocking& blocking)
{
    constexpr int samples = 32;
    constexpr int most_misfits = 4;
    std::minstd_rand random; // NOLINT(*-random-generator-seed): one matrix, one schedule
    const auto key = &std::pair<uint64_t, int>::first;
    int misfits = 0;
    for (int sample = 0; sample < samples && misfits <= most_misfits; ++sample) {
        const int layer = sample * blocking.layers / samples;
        const int place = static_cast<int>(random() % blocking.lifting);
        const int step = 1 + static_cast<int>(random() % (blocking.lifting - 1));
        const auto ones_at = [&](int at) {
            return keyed_ones(graph, blocking, blocking.row(layer, at % blocking.lifting));
        };
        misfits +=
            std::ranges::equal(ones_at(place), ones_at(place + step), {}, key, key) ? 0 : 1;
    }
    return misfits <= most_misfits;
}

Checks in_block_rows(const TannerGraph& graph, const Blocking& blocking)
{
    Checks checks(graph.rows.size());
    for (int row = 0; row < std::ssize(checks); ++row) {
        std::vector<int>& check =
            checks[blocking.layer(row) * blocking.lifting + blocking.place(row)];
        check.reserve(graph.rows[row].size());
        for (const auto& [key, column] : keyed_ones(graph, blocking, row)) {
            check.push_back(column);
        }
    }
    return checks;
}

} // namespace

std::optional<Checks> find_circulants(const TannerGraph& graph)
{
    const int rows = static_cast<int>(graph.rows.size());
    for (int lifting = rows; lifting >= least_lifting; --lifting) {
        for (const bool is_interleaved : {false, true}) {
            const Blocking blocking{lifting, rows / lifting, is_interleaved};
            if (rows % lifting == 0 && fits(graph, blocking)) {
                return in_block_rows(graph, blocking);
            }
        }
    }
    return {};
}

} // namespace gr::wplnc::ldpc
