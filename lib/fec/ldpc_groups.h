// SPDX-License-Identifier: GPL-3.0-or-later
//
// The tables by which one block of any matrix fills the SIMD lanes.
//
// Each one of the matrix has a slot for a belief, and the slots of a group's checks lie side
// by side. A group fetches each belief from the slot of the check that had it last, and updates
// it in place. So a belief moves once for each check, and those of a circulant move as vectors.
#pragma once

#include "fec/ldpc_kernel.h"
#include "fec/ldpc_schedule.h"

#include <cstdint>

namespace gr::wplnc::ldpc {

/// Where the beliefs of one group come from. One of the two lists is empty.
struct Route {
    /// For each bit i of `lanes`, slot `from + i` goes to the group's slot `to + i`.
    struct Move {
        int from;
        int to;
        uint64_t lanes;
    };
    std::vector<Move> moves;
    /// A slot for each check's first edge, then for each check's second, and so on.
    std::vector<int> slots;
};

struct Group {
    size_t degree;
    size_t checks;
    /// Edge e of check c has the slot first + e * stride + c.
    size_t first;
    size_t stride;
    /// In the middle of an iteration, and after its end.
    Route to_update;
    Route to_verify;
};

struct Groups {
    Groups(const Schedule& schedule, int columns);

    /// Groups the checks in the way that decodes fastest. Empty if the matrix's own circulants
    /// serve, or if too few checks are independent.
    static std::optional<Groups> of(const ParityCheck& matrix);

    std::vector<Group> groups;
    /// The slot that holds each column's belief between iterations.
    std::vector<int> homes;
    size_t slots;
    /// An estimate of an iteration's time, in cycles.
    size_t cost = 0;
    /// The same checks in the same order, for batches that have a block in each lane.
    RingMatrix in_order;
};

} // namespace gr::wplnc::ldpc
