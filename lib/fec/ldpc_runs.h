// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <span>
#include <vector>

namespace gr::wplnc::ldpc {

/// A list of positions as stretches of neighbours, which copy much faster than one by one.
/// Entry `first + i * stride` of the list is `position + i`.
class Runs
{
public:
    Runs() = default;
    Runs(std::span<const int> positions, int stride) : d_stride(stride)
    {
        for (int start = 0; start < stride; ++start) {
            for (int at = start; at < std::ssize(positions); at += stride) {
                if (at == start || positions[at] != positions[at - stride] + 1) {
                    d_runs.push_back({positions[at], at, 0});
                }
                ++d_runs.back().count;
            }
        }
    }

    /// Calls `pair(whole[position], list[entry])` for each entry.
    template <typename Whole, typename List, typename Pair>
    void for_each(Whole* whole, List* list, const Pair& pair) const
    {
        const auto with = [&](auto stride) {
            for (const Run run : d_runs) {
                along(whole + run.position, list + run.first, stride, run.count, pair);
            }
        };
        // The compiler vectorises a stride that it knows.
        switch (d_stride) {
        case 1:
            return with(std::integral_constant<size_t, 1>());
        case 2:
            return with(std::integral_constant<size_t, 2>());
        case 4:
            return with(std::integral_constant<size_t, 4>());
        default:
            return with(d_stride);
        }
    }

    template <typename T>
    void gather(const T* whole, T* list) const
    {
        for_each(whole, list, [](T from, T& to) { to = from; });
    }

private:
    struct Run {
        int position;
        int first;
        size_t count;
    };

    template <typename Whole, typename List, typename Stride, typename Pair>
    static void along(Whole* __restrict whole,
                      List* __restrict list,
                      Stride stride,
                      size_t count,
                      const Pair& pair)
    {
        for (size_t i = 0; i < count; ++i) {
            pair(whole[i], list[i * stride]);
        }
    }

    size_t d_stride = 1;
    std::vector<Run> d_runs;
};

} // namespace gr::wplnc::ldpc
