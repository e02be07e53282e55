// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/ldpc_kernel.h"

#include <algorithm>
#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fec/ldpc_kernel.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::wplnc::ldpc::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<int16_t, max_lanes>;
using Vec = hn::Vec<Tag>;
using Edges = std::span<const Schedule::Edge>;

void quantise_with_target(std::span<const float> llrs, int16_t* out)
{
    const hn::CappedTag<float, 16> df;
    const hn::Rebind<int16_t, decltype(df)> d16;
    const size_t lanes = hn::Lanes(df);
    const auto limit = hn::Set(df, strongest_input);
    std::array<float, 16> tail{};
    for (size_t i = 0; i < llrs.size(); i += lanes) {
        const float* in = &llrs[i];
        if (i + lanes > llrs.size()) {
            std::copy(in, in + (llrs.size() - i), tail.begin());
            in = tail.data();
        }
        const auto scaled = hn::Mul(hn::LoadU(df, in), hn::Set(df, llr_scale));
        const auto clipped =
            hn::IfThenZeroElse(hn::IsNaN(scaled), hn::Clamp(scaled, hn::Neg(limit), limit));
        hn::StoreU(hn::DemoteTo(d16, hn::NearestInt(clipped)), d16, out + i);
    }
}

/// The box-plus of magnitudes weak <= strong: weak - c(strong - weak) + c(strong + weak),
/// with c(x) = ln(1 + exp(-x)) as the parabola max(0, 128 - x)^2 / 512.
HWY_INLINE Vec box_plus(Vec weak, Vec strong)
{
    const Tag d;
    const Vec rest = hn::Sub(hn::Set(d, 128), strong);
    const Vec near = hn::Max(hn::Add(rest, weak), hn::Zero(d));
    const Vec far = hn::Max(hn::Sub(rest, weak), hn::Zero(d));
    return hn::Sub(weak, hn::ShiftRight<9>(hn::Mul(hn::Sub(near, far), hn::Add(near, far))));
}

/// Replaces each message by the check's input, and notes its sign and three weakest inputs.
HWY_INLINE void gather_inputs(Edges edges, const Rings rings, int16_t* messages, Vec strongest)
{
    const Tag d;
    const size_t lanes = hn::Lanes(d);
    for (size_t at = 0; at < rings.size; at += lanes) {
        Vec first = strongest;
        Vec second = strongest;
        Vec third = strongest;
        Vec signs = hn::Zero(d);
        int16_t* message = messages + at * edges.size();
        for (const Schedule::Edge& edge : edges) {
            const int16_t* belief =
                rings.beliefs + edge.column * rings.stride + edge.update_shift * rings.batch;
            const Vec input = hn::Sub(hn::LoadU(d, belief + at), hn::Load(d, message));
            hn::Store(input, d, message);
            message += lanes;
            const Vec size = hn::Abs(input);
            signs = hn::Xor(signs, input);
            third = hn::Min(third, hn::Max(second, size));
            second = hn::Min(second, hn::Max(first, size));
            first = hn::Min(first, size);
        }
        int16_t* summary = rings.scratch + 4 * at;
        hn::Store(first, d, summary);
        hn::Store(second, d, summary + lanes);
        hn::Store(third, d, summary + 2 * lanes);
        hn::Store(signs, d, summary + 3 * lanes);
    }
}

template <bool Doubled>
HWY_INLINE void send_messages(Edges edges, const Rings rings, int16_t* messages)
{
    const Tag d;
    const size_t lanes = hn::Lanes(d);
    // Last vector first: its spare lanes spill into the second copy, which the first mends.
    for (size_t vector = (rings.size + lanes - 1) / lanes; vector-- > 0;) {
        const size_t at = vector * lanes;
        const int16_t* summary = rings.scratch + 4 * at;
        const Vec first = hn::Load(d, summary);
        const Vec second = hn::Load(d, summary + lanes);
        const Vec third = hn::Load(d, summary + 2 * lanes);
        const Vec signs = hn::Load(d, summary + 3 * lanes);
        const Vec to_first = box_plus(second, third);
        const Vec to_second = box_plus(first, third);
        const Vec to_others = box_plus(hn::Min(first, to_first), hn::Max(first, to_first));

        int16_t* message = messages + at * edges.size();
        for (const Schedule::Edge& edge : edges) {
            const Vec input = hn::Load(d, message);
            const Vec size = hn::Abs(input);
            const Vec magnitude =
                hn::IfThenElse(hn::Eq(size, first), to_first,
                               hn::IfThenElse(hn::Eq(size, second), to_second, to_others));
            const Vec flip = hn::ShiftRight<15>(hn::Xor(input, signs));
            const Vec output = hn::Sub(hn::Xor(magnitude, flip), flip);
            hn::Store(output, d, message);
            message += lanes;
            int16_t* belief = rings.beliefs + edge.column * rings.stride + at;
            const Vec updated = hn::Add(input, output);
            hn::Store(updated, d, belief);
            if constexpr (Doubled) {
                hn::StoreU(updated, d, belief + rings.size);
            }
        }
    }
}

void update_with_target(const Schedule& schedule, const Rings& rings)
{
    const Vec strongest = hn::Set(Tag(), schedule.strongest_message);
    size_t first_edge = 0;
    for (const uint32_t degree : schedule.degrees) {
        const Edges edges = Edges(schedule.edges).subspan(first_edge, degree);
        int16_t* messages = rings.messages + first_edge * rings.padded;
        gather_inputs(edges, rings, messages, strongest);
        if (rings.is_doubled()) {
            send_messages<true>(edges, rings, messages);
        } else {
            send_messages<false>(edges, rings, messages);
        }
        first_edge += degree;
    }
}

/// The blocks that own the lanes in `failed`, for the vector that starts at value `at`.
HWY_INLINE uint32_t blocks_of(hn::Mask<Tag> failed, size_t at, const Rings& rings)
{
    std::array<uint8_t, 8> bytes{};
    hn::StoreMaskBits(Tag(), failed, bytes.data());
    uint64_t lanes = 0;
    hwy::CopyBytes<8>(bytes.data(), &lanes);
    lanes &= (uint64_t{1} << std::min(hn::Lanes(Tag()), rings.size - at)) - 1;
    if (rings.batch == 1) {
        return lanes != 0 ? 1 : 0;
    }
    uint64_t blocks = 0;
    for (lanes <<= at % rings.batch; lanes != 0; lanes >>= rings.batch) {
        blocks |= lanes;
    }
    return static_cast<uint32_t>(blocks & ((uint64_t{1} << rings.batch) - 1));
}

uint32_t find_with_target(const Schedule& schedule, const Rings& rings, uint32_t candidates)
{
    const Tag d;
    size_t first_edge = 0;
    for (const uint32_t degree : schedule.degrees) {
        const Edges edges = Edges(schedule.edges).subspan(first_edge, degree);
        for (size_t at = 0; at < rings.size; at += hn::Lanes(d)) {
            Vec signs = hn::Zero(d);
            Vec weakest = hn::Set(d, 1);
            for (const Schedule::Edge& edge : edges) {
                const Vec belief = hn::LoadU(d, rings.beliefs + edge.column * rings.stride +
                                                    edge.check_shift * rings.batch + at);
                signs = hn::Xor(signs, belief);
                weakest = hn::Min(weakest, hn::Abs(belief));
            }
            const auto failed =
                hn::Or(hn::Lt(signs, hn::Zero(d)), hn::Eq(weakest, hn::Zero(d)));
            candidates &= ~blocks_of(failed, at, rings);
        }
        if (candidates == 0) {
            break;
        }
        first_edge += degree;
    }
    return candidates;
}

} // namespace gr::wplnc::ldpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::wplnc::ldpc {

HWY_EXPORT(quantise_with_target);
HWY_EXPORT(update_with_target);
HWY_EXPORT(find_with_target);

void quantise(std::span<const float> llrs, int16_t* out)
{
    HWY_DYNAMIC_DISPATCH(quantise_with_target)(llrs, out);
}

void update_layers(const Schedule& schedule, const Rings& rings)
{
    HWY_DYNAMIC_DISPATCH(update_with_target)(schedule, rings);
}

uint32_t find_codewords(const Schedule& schedule, const Rings& rings, uint32_t candidates)
{
    return HWY_DYNAMIC_DISPATCH(find_with_target)(schedule, rings, candidates);
}

} // namespace gr::wplnc::ldpc
#endif
