// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/ldpc_kernel.h"

#include "fec/ldpc_groups.h"

#include <algorithm>
#include <array>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fec/ldpc_kernel.cc"
#include <hwy/foreach_target.h>

#include "fec/ldpc_checks-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::wplnc::ldpc::HWY_NAMESPACE {

/// Narrower targets need no code for max_lanes.
constexpr size_t target_lanes = HWY_MAX_BYTES >= max_lanes ? max_lanes : min_lanes;

/// Two checks can then overturn any input, however sure a spike has made it.
constexpr float strongest_input = 40;

void quantise_with_target(std::span<const float> llrs, Belief* out)
{
    const hn::CappedTag<float, 16> df;
    const hn::Rebind<Belief, decltype(df)> narrow;
    const auto convert = [&](const float* in, Belief* to) HWY_ATTR {
        const auto scaled = hn::Mul(hn::LoadU(df, in), hn::Set(df, llr_scale));
        // An infinite LLR is that of a known bit.
        const auto limit =
            hn::IfThenElse(hn::IsInf(scaled), hn::Set(df, 127), hn::Set(df, strongest_input));
        const auto clipped =
            hn::IfThenZeroElse(hn::IsNaN(scaled), hn::Clamp(scaled, hn::Neg(limit), limit));
        hn::StoreU(hn::DemoteTo(narrow, hn::NearestInt(clipped)), narrow, to);
    };
    size_t i = 0;
    for (; i + hn::Lanes(df) <= llrs.size(); i += hn::Lanes(df)) {
        convert(&llrs[i], out + i);
    }
    std::array<float, 16> tail{};
    std::ranges::copy(llrs.subspan(i), tail.begin());
    convert(tail.data(), out + i);
}

/// Four perfect shuffles of the rows transpose a square of 16.
HWY_INLINE void transpose_square(const Belief* in, Shape shape, Belief* out)
{
    constexpr size_t side = 16;
#if HWY_TARGET == HWY_SCALAR
    for (size_t i = 0; i < side * side; ++i) {
        out[i / side * shape.out_stride + i % side] = in[i % side * shape.in_stride + i / side];
    }
#else
    const hn::Full128<Belief> d;
    alignas(16) std::array<std::array<Belief, side * side>, 2> steps; // NOLINT(*-member-init)
    HWY_UNROLL(4)
    for (size_t step = 0; size_t{1} << step < side; ++step) {
        const bool is_last = size_t{2} << step == side;
        const Belief* from = step == 0 ? in : steps[step % 2].data();
        Belief* to = is_last ? out : steps[1 - step % 2].data();
        const size_t from_stride = step == 0 ? shape.in_stride : side;
        const size_t to_stride = is_last ? shape.out_stride : side;
        HWY_UNROLL(8)
        for (size_t i = 0; i < side / 2; ++i) {
            const auto top = hn::LoadU(d, from + i * from_stride);
            const auto bottom = hn::LoadU(d, from + (i + side / 2) * from_stride);
            hn::StoreU(hn::InterleaveLower(d, top, bottom), d, to + 2 * i * to_stride);
            hn::StoreU(hn::InterleaveUpper(d, top, bottom), d, to + (2 * i + 1) * to_stride);
        }
    }
#endif
}

void transpose_with_target(const Belief* in, Shape shape, Belief* out)
{
    constexpr size_t side = 16;
    const size_t rows = shape.rows / side * side;
    const size_t columns = shape.columns / side * side;
    for (size_t row = 0; row < rows; row += side) {
        for (size_t column = 0; column < columns; column += side) {
            transpose_square(in + row * shape.in_stride + column, shape,
                             out + column * shape.out_stride + row);
        }
    }
    const auto copy = [&](size_t row, size_t column) {
        out[column * shape.out_stride + row] = in[row * shape.in_stride + column];
    };
    for (size_t column = columns; column < shape.columns; ++column) {
        for (size_t row = 0; row < rows; ++row) {
            copy(row, column);
        }
    }
    for (size_t row = rows; row < shape.rows; ++row) {
        for (size_t column = 0; column < shape.columns; ++column) {
            copy(row, column);
        }
    }
}

/// Calls `visit` with the place and the size of each stretch of the layer, in which no ring
/// wraps, after putting its starts into rings.pointers.
template <size_t Lanes, bool Wide, typename Visit>
HWY_INLINE void
for_each_stretch(const Rings& rings, const ParityCheck::Layer& layer, const Visit& visit)
{
    const int lifting = rings.matrix->lifting;
    const size_t width = Wide ? Lanes : 1;
    for (int check = 0; check < lifting;) {
        int count = lifting - check;
        Belief** start = rings.pointers;
        for (const auto [column, shift] : layer) {
            const auto [beliefs, rotation] = rings.columns[column];
            int place = Wide ? check + shift - lifting : shift - rotation;
            place += place >> 31 & lifting;
            *start++ = beliefs + place * width;
            count = Wide ? std::min(count, lifting - place) : count;
        }
        visit(check * width, count * width);
        check += count;
    }
}

template <size_t Lanes, bool Wide>
HWY_INLINE void update_as(const Rings rings)
{
    Belief* messages = rings.messages;
    for (const ParityCheck::Layer& layer : rings.matrix->layers) {
        const size_t degree = layer.size();
        const auto update = update_for<Lanes, Wide>(degree);
        for_each_stretch<Lanes, Wide>(rings, layer, [&](size_t at, size_t size) HWY_ATTR {
            update(degree, {rings.pointers, rings.spares, size, messages + at * degree},
                   rings.scratch);
        });
        for (size_t i = 0; !Wide && i < degree; ++i) {
            std::swap(rings.spares[i], rings.columns[layer[i].column].beliefs);
            rings.columns[layer[i].column].rotation = layer[i].shift;
        }
        messages += degree * rings.padded;
    }
}

template <size_t Lanes, bool Wide>
HWY_INLINE uint64_t find_as(const Rings& rings, uint64_t candidates)
{
    for (const ParityCheck::Layer& layer : rings.matrix->layers) {
        for_each_stretch<Lanes, Wide>(rings, layer, [&](size_t /*at*/, size_t size) HWY_ATTR {
            const std::span<Belief* const> starts(rings.pointers, layer.size());
            if constexpr (Wide) {
                for (size_t at = 0; at < size && candidates != 0; at += Lanes) {
                    candidates &= ~failures<Lanes>(starts, at);
                }
            } else if (!all_hold<Lanes>(starts, size)) {
                candidates = 0;
            }
        });
        if (candidates == 0) {
            break;
        }
    }
    return candidates;
}

size_t lanes_with_target()
{
    return std::max(min_lanes, hn::Lanes(hn::CappedTag<Belief, max_lanes>()));
}

void update_with_target(const Rings& rings)
{
    if (rings.lanes == min_lanes) {
        rings.is_wide ? update_as<min_lanes, true>(rings) : update_as<min_lanes, false>(rings);
    } else {
        rings.is_wide ? update_as<target_lanes, true>(rings)
                      : update_as<target_lanes, false>(rings);
    }
}

uint64_t find_with_target(const Rings& rings, uint64_t candidates)
{
    if (rings.lanes == min_lanes) {
        return rings.is_wide ? find_as<min_lanes, true>(rings, candidates)
                             : find_as<min_lanes, false>(rings, candidates);
    }
    return rings.is_wide ? find_as<target_lanes, true>(rings, candidates)
                         : find_as<target_lanes, false>(rings, candidates);
}

HWY_INLINE void move_lanes(const Belief* from, uint64_t lanes, Belief* to)
{
    const hn::CappedTag<Belief, max_lanes> d;
    for (size_t at = 0; at < max_lanes; at += hn::Lanes(d)) {
        const uint64_t bits = lanes >> at;
        const auto is_moved = hn::LoadMaskBits(d, reinterpret_cast<const uint8_t*>(&bits));
        hn::Store(hn::IfThenElse(is_moved, hn::LoadU(d, from + at), hn::Load(d, to + at)), d,
                  to + at);
    }
}

/// Brings a group's beliefs to `to`, and puts the start of each edge into slots.pointers.
HWY_INLINE void fetch(const Slots& slots, const Group& group, const Route& route, Belief* to)
{
    const Belief* beliefs = slots.beliefs;
    for (const Route::Move move : route.moves) {
        move_lanes(beliefs + move.from, move.lanes, to + move.to);
    }
    const size_t alone = route.slots.empty() ? 0 : group.checks;
    const int* slot = route.slots.data();
    for (size_t edge = 0; edge < group.degree; ++edge, to += group.stride, slot += alone) {
        slots.pointers[edge] = to;
        HWY_UNROLL(8)
        for (size_t check = 0; check < alone; ++check) {
            to[check] = beliefs[slot[check]];
        }
    }
}

void update_groups_with_target(const Slots& slots)
{
    for (const Group& group : slots.groups->groups) {
        fetch(slots, group, group.to_update, slots.beliefs + group.first);
        const auto update = group.checks > min_lanes
                                ? update_for<target_lanes, true>(group.degree)
                                : update_for<min_lanes, true>(group.degree);
        update(group.degree,
               {slots.pointers, slots.pointers, group.checks, slots.messages + group.first},
               slots.scratch);
    }
}

bool verify_groups_with_target(const Slots& slots)
{
    for (const Group& group : slots.groups->groups) {
        fetch(slots, group, group.to_verify, slots.copies);
        if (!all_hold<target_lanes>({slots.pointers, group.degree}, group.checks)) {
            return false;
        }
    }
    return true;
}

} // namespace gr::wplnc::ldpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::wplnc::ldpc {

HWY_EXPORT(quantise_with_target);
HWY_EXPORT(transpose_with_target);
HWY_EXPORT(update_with_target);
HWY_EXPORT(find_with_target);
HWY_EXPORT(lanes_with_target);
HWY_EXPORT(update_groups_with_target);
HWY_EXPORT(verify_groups_with_target);

size_t most_lanes() { return HWY_DYNAMIC_DISPATCH(lanes_with_target)(); }

void quantise(std::span<const float> llrs, Belief* out)
{
    HWY_DYNAMIC_DISPATCH(quantise_with_target)(llrs, out);
}

void transpose(const Belief* in, Shape shape, Belief* out)
{
    HWY_DYNAMIC_DISPATCH(transpose_with_target)(in, shape, out);
}

void update_layers(const Rings& rings) { HWY_DYNAMIC_DISPATCH(update_with_target)(rings); }

uint64_t find_codewords(const Rings& rings, uint64_t candidates)
{
    return HWY_DYNAMIC_DISPATCH(find_with_target)(rings, candidates);
}

void update_groups(const Slots& slots)
{
    HWY_DYNAMIC_DISPATCH(update_groups_with_target)(slots);
}

bool is_codeword(const Slots& slots)
{
    return HWY_DYNAMIC_DISPATCH(verify_groups_with_target)(slots);
}

} // namespace gr::wplnc::ldpc
#endif
