// SPDX-License-Identifier: GPL-3.0-or-later
//
// Section numbers are those of 3GPP TS 38.212.
#include <gnuradio/wplnc/core/random.h>

#include "core/require.h"
#include "fec/ldpc_layout.h"
#include "fec/standard_tables.h"

#include <algorithm>

namespace gr::wplnc::ldpc {
namespace {

constexpr int largest_lifting = 384;
constexpr int core_layers = 4;
constexpr int punctured_columns = 2;

/// 7.2.2
int choose_base_graph(int n, int k)
{
    const double rate = static_cast<double>(k) / n;
    return k <= 292 || (k <= 3824 && rate <= 0.67) || rate <= 0.25 ? 2 : 1;
}

/// K_b of 5.2.2: the columns that the information bits must fit into.
int columns_to_fill(int base_graph, int k)
{
    if (base_graph == 1) {
        return 22;
    }
    if (k > 560) {
        return k > 640 ? 10 : 9;
    }
    return k > 192 ? 8 : 6;
}

struct Lifting {
    int size;
    int set;
};

/// Table 5.3.2-1: set i holds its base size times the powers of two.
Lifting smallest_lifting(int at_least)
{
    constexpr std::array base_sizes{2, 3, 5, 7, 9, 11, 13, 15};
    Lifting best{largest_lifting + 1, 0};
    for (int set = 0; set < std::ssize(base_sizes); ++set) {
        int size = base_sizes[set];
        while (size < at_least) {
            size *= 2;
        }
        if (size < best.size) {
            best = {size, set};
        }
    }
    return best;
}

} // namespace

Code Code::nr(int n, int k, const Levels& levels, int base_graph)
{
    return nr_joining(1, n, k, levels, base_graph);
}

Code Code::long_nr(int n, int k, const Levels& levels)
{
    // Longer blocks gain little more, and outgrow the cache.
    constexpr int most_blocks = 8;
    return nr_joining(most_blocks, n, k, levels, 0);
}

Code Code::nr_joining(int most_blocks, int n, int k, const Levels& levels, int base_graph)
{
    check_sizes(n, k, levels);
    require_range("base_graph", base_graph, 0, 2);
    if (base_graph == 0) {
        base_graph = choose_base_graph(n, k);
    }
    const int information_columns = base_graph == 1 ? 22 : 10;
    const int segments = divide_up(k, int64_t{information_columns} * largest_lifting);
    const int blocks = divide_up(segments, most_blocks);
    const int copies = divide_up(segments, blocks);
    const auto [standard, set] = smallest_lifting(
        divide_up(divide_up(k, int64_t{blocks} * copies), columns_to_fill(base_graph, k)));
    const int lifting = copies * standard;

    // Layers whose parity bits are never sent tell the decoder nothing.
    const std::span<const NrEntry> entries = nr_base_graph(base_graph);
    const int width = static_cast<int>(levels.size());
    const int most_parity = divide_up(n / width, blocks) * width -
                            std::max(0, k / blocks - punctured_columns * lifting);
    const int layers =
        std::clamp(divide_up(most_parity, lifting), core_layers, entries.back().row + 1);

    ParityCheck matrix{.lifting = lifting,
                       .block_columns = information_columns + layers,
                       .layers = std::vector<ParityCheck::Layer>(layers),
                       .punctured = {0, 1}};
    const RandomSequence draws(base_graph);
    for (const NrEntry& entry : entries) {
        if (entry.row < layers) {
            // Modulo the standard's size it is the standard's graph, so it has no shorter
            // cycle. The encoder needs the parity's own shifts as they are.
            const bool is_free = entry.column < information_columns +
                                                    (entry.row < core_layers ? 0 : core_layers);
            const uint64_t copy = is_free ? draws.word(&entry - entries.data()) % copies : 0;
            matrix.layers[entry.row].push_back(
                {entry.column,
                 entry.shifts[set] % standard + static_cast<int>(copy) * standard});
        }
    }
    return Code(
        match_rate(std::make_shared<const Mother>(std::move(matrix)), blocks, n, k, levels,
                   [](std::vector<int>& columns, size_t count) { columns.resize(count); }));
}

} // namespace gr::wplnc::ldpc
