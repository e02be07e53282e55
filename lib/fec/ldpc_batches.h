// SPDX-License-Identifier: GPL-3.0-or-later
//
// The beliefs and messages of the blocks that the fixed-point decoder works on together. They
// lie in memory that the thread keeps, so a thread has one batch at a time.
#pragma once

#include "fec/ldpc_kernel.h"

namespace gr::wplnc::ldpc {

class Batch
{
public:
    virtual ~Batch() = default;

    virtual void iterate() = 0;
    /// The mask of those `candidates` that have every check satisfied and decided.
    virtual uint64_t codewords(uint64_t candidates) = 0;
    /// One for each column of each block.
    virtual const Belief* beliefs() = 0;
};

/// One block whose circulants fill the lanes or, if it is wide, a block in each lane.
class RingBatch final : public Batch
{
public:
    RingBatch(const RingMatrix& shape, std::span<const float> llrs, size_t lanes, bool is_wide);

    void iterate() override { update_layers(d_rings); }
    uint64_t codewords(uint64_t candidates) override
    {
        return find_codewords(d_rings, candidates);
    }
    const Belief* beliefs() override;

private:
    Rings d_rings{};
    size_t d_blocks;
    Belief* d_in_order;
};

/// One block whose groups of independent checks fill the lanes.
class GroupBatch final : public Batch
{
public:
    GroupBatch(const Groups& groups, std::span<const float> llrs);

    void iterate() override { update_groups(d_slots); }
    uint64_t codewords(uint64_t candidates) override
    {
        return is_codeword(d_slots) ? candidates : 0;
    }
    const Belief* beliefs() override;

private:
    Slots d_slots{};
    Belief* d_in_order;
};

} // namespace gr::wplnc::ldpc
