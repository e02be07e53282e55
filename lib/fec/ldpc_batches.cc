// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/ldpc_batches.h"

#include "fec/ldpc_groups.h"

#include <algorithm>
#include <cstring>
#include <memory>

namespace gr::wplnc::ldpc {
namespace {

/// Aligned memory that this thread keeps, because fresh pages cost more than a decode.
template <typename T>
T* workspace(size_t values)
{
    thread_local std::vector<T> memory;
    memory.resize(std::max(memory.size(), values + max_lanes));
    auto* start = static_cast<void*>(memory.data());
    size_t space = memory.size() * sizeof(T); // NOLINT(*-sizeof-expression)
    return static_cast<T*>(std::align(max_lanes, 1, start, space));
}

/// Copies whole vectors, which saves calls; the next copy overwrites any overrun.
void copy_ring(const Belief* from, size_t lifting, Belief* to)
{
    for (size_t at = 0; at < lifting; at += min_lanes) {
        std::memcpy(to + at, from + at, min_lanes);
    }
}

} // namespace

RingBatch::RingBatch(const RingMatrix& shape,
                     std::span<const float> llrs,
                     size_t lanes,
                     bool is_wide)
    : d_blocks(llrs.size() / shape.matrix.columns())
{
    const size_t lifting = shape.matrix.lifting;
    const size_t columns = shape.matrix.block_columns;
    Rings& rings = d_rings;
    rings.matrix = &shape.matrix;
    rings.lanes = lanes;
    rings.is_wide = is_wide;
    rings.padded = pad(lifting * (is_wide ? lanes : 1), lanes);
    const size_t places = columns + (is_wide ? 0 : shape.widest);
    const size_t stride = is_wide ? rings.padded : 2 * rings.padded + lanes;
    const size_t message_count = shape.edges * rings.padded;
    auto* beliefs = workspace<Belief>(places * stride + message_count + shape.widest * lanes +
                                      llrs.size() + 2 * lanes);
    rings.messages = beliefs + places * stride;
    rings.scratch = rings.messages + message_count;
    d_in_order = rings.scratch + shape.widest * lanes;
    rings.columns = workspace<Rings::Ring>(columns);
    rings.spares = workspace<Belief*>(2 * shape.widest);
    rings.pointers = rings.spares + shape.widest;
    for (size_t place = 0; place < places; ++place) {
        if (place < columns) {
            rings.columns[place] = {beliefs + place * stride, 0};
        } else {
            rings.spares[place - columns] = beliefs + place * stride;
        }
    }

    std::fill_n(rings.messages, message_count, 0);
    quantise(llrs, d_in_order);
    if (is_wide) {
        transpose(d_in_order, {d_blocks, columns * lifting, columns * lifting, lanes}, beliefs);
        return;
    }
    for (size_t column = 0; column < columns; ++column) {
        const Belief* ring = d_in_order + column * lifting;
        copy_ring(ring, lifting, beliefs + column * stride);
        copy_ring(ring, lifting, beliefs + column * stride + lifting);
    }
}

const Belief* RingBatch::beliefs()
{
    const ParityCheck& matrix = *d_rings.matrix;
    if (d_rings.is_wide) {
        const size_t columns = matrix.columns();
        transpose(d_rings.columns->beliefs, {columns, d_blocks, d_rings.lanes, columns},
                  d_in_order);
        return d_in_order;
    }
    const size_t lifting = matrix.lifting;
    for (int column = 0; column < matrix.block_columns; ++column) {
        const auto [ring, rotation] = d_rings.columns[column];
        copy_ring(ring + lifting - rotation, lifting, d_in_order + column * lifting);
    }
    return d_in_order;
}

GroupBatch::GroupBatch(const Groups& groups, std::span<const float> llrs)
{
    const size_t widest = groups.in_order.widest;
    d_slots.groups = &groups;
    d_slots.beliefs =
        workspace<Belief>(3 * groups.slots + widest * max_lanes + llrs.size() + max_lanes);
    d_slots.messages = d_slots.beliefs + groups.slots;
    d_slots.copies = d_slots.messages + groups.slots;
    d_slots.scratch = d_slots.copies + groups.slots;
    d_in_order = d_slots.scratch + widest * max_lanes;
    d_slots.pointers = workspace<Belief*>(widest);

    std::fill_n(d_slots.messages, groups.slots, 0);
    quantise(llrs, d_in_order);
    Belief* const slots = d_slots.beliefs;
    const Belief* input = d_in_order;
    for (const int home : groups.homes) {
        slots[home] = *input++;
    }
}

const Belief* GroupBatch::beliefs()
{
    std::ranges::transform(d_slots.groups->homes, d_in_order,
                           [slots = d_slots.beliefs](int home) { return slots[home]; });
    return d_in_order;
}

} // namespace gr::wplnc::ldpc
