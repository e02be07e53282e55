// SPDX-License-Identifier: GPL-3.0-or-later
//
// Lambda-min LDPC decoding: a check keeps its three weakest inputs, and sends each input the
// box-plus of the others among them.
#include "fec/ldpc_kernel.h"

#include <algorithm>
#include <array>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fec/ldpc_kernel.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::wplnc::ldpc::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<Belief, max_lanes>;
using Vec = hn::Vec<Tag>;
/// Magnitudes are unsigned, so that -128 has one.
using SizeTag = hn::RebindToUnsigned<Tag>;
using Size = hn::Vec<SizeTag>;

/// A lower limit leaves an error floor, and so does a higher one, which saturates the beliefs.
constexpr uint8_t strongest_message = 36;
/// Two checks can then overturn any input, however sure a spike has made it.
constexpr float strongest_input = 40;
/// In a wider check the second weakest input gets what the rest do, which decodes no worse.
constexpr size_t widest_exact_check = 6;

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

/// ln(1 + exp(-x)), stretched by an eighth to make up for the inputs that are left out.
HWY_INLINE Size correction(Size x)
{
    alignas(16) static constexpr std::array<uint8_t, 16> table{3, 3, 2, 2, 2, 1, 1, 1, 1, 1};
    const Size index = hn::Min(x, hn::Set(SizeTag(), table.size() - 1));
#if HWY_TARGET == HWY_SCALAR
    return hn::Set(SizeTag(), table[hn::GetLane(index)]);
#else
    return hn::TableLookupBytes(hn::LoadDup128(SizeTag(), table.data()), index);
#endif
}

HWY_INLINE Size box_plus(Size weak, Size strong)
{
    return hn::SaturatedSub(hn::Add(weak, correction(hn::Add(strong, weak))),
                            correction(hn::Sub(strong, weak)));
}

HWY_INLINE Size size_of(Vec value) { return hn::BitCast(SizeTag(), hn::Abs(value)); }

HWY_INLINE Vec with_sign(Vec sign, Vec value)
{
#if HWY_TARGET == HWY_SSSE3
    // Highway 1.0's IfNegativeThenElse is wrong for bytes on this target.
    return hn::IfThenElse(hn::Lt(sign, hn::Zero(Tag())), hn::Neg(value), value);
#else
    return hn::IfNegativeThenElse(sign, hn::Neg(value), value);
#endif
}

/// Some checks of one layer, whose beliefs lie side by side for each edge.
struct Stretch {
    Belief* const* from;
    Belief* const* to;
    size_t size;
    Belief* messages;
};

template <bool Wide>
HWY_INLINE void update_checks(size_t edges, const Stretch stretch, Belief* HWY_RESTRICT inputs)
{
    const Tag d;
    const size_t lanes = hn::Lanes(d);
    const Size strongest = hn::Set(SizeTag(), strongest_message);
    // Last vector first: its spare lanes spill into the second copy, which the first repairs.
    for (size_t at = (stretch.size + lanes - 1) / lanes * lanes; at > 0;) {
        at -= lanes;
        Belief* message = stretch.messages + at * edges;
        Size first = strongest;
        Size second = strongest;
        Size third = strongest;
        Vec signs = hn::Zero(d);
        HWY_UNROLL(8)
        for (size_t i = 0; i < edges; ++i) {
            const Vec input = hn::SaturatedSub(hn::LoadU(d, stretch.from[i] + at),
                                               hn::Load(d, message + i * lanes));
            hn::Store(input, d, inputs + i * lanes);
            const Size size = size_of(input);
            signs = hn::Xor(signs, input);
            third = i < 2 ? third : hn::Min(third, hn::Max(second, size));
            second = i < 1 ? second : hn::Min(second, hn::Max(first, size));
            first = hn::Min(first, size);
        }
        const Size rest = box_plus(second, third);
        const Size all = box_plus(hn::Min(first, rest), hn::Max(first, rest));
        const Vec to_first = with_sign(signs, hn::BitCast(d, rest));
        const Vec to_second = with_sign(signs, hn::BitCast(d, box_plus(first, third)));
        const Vec to_others = with_sign(signs, hn::BitCast(d, all));
        HWY_UNROLL(8)
        for (size_t i = 0; i < edges; ++i) {
            const Vec input = hn::Load(d, inputs + i * lanes);
            const auto is = [&](Size size) HWY_ATTR {
                return hn::RebindMask(d, hn::Eq(size_of(input), size));
            };
            const Vec otherwise = edges > widest_exact_check
                                      ? to_others
                                      : hn::IfThenElse(is(second), to_second, to_others);
            const Vec output = with_sign(input, hn::IfThenElse(is(first), to_first, otherwise));
            const Vec belief = hn::SaturatedAdd(input, output);
            // Stores the message as applied after saturation, since it is subtracted later.
            hn::Store(hn::Sub(belief, input), d, message + i * lanes);
            hn::Store(belief, d, (Wide ? stretch.from : stretch.to)[i] + at);
            if constexpr (!Wide) {
                hn::StoreU(belief, d, stretch.to[i] + at + stretch.size);
            }
        }
    }
}

/// `Degree` is 0 if it is known only at run time; a constant keeps the inputs in registers.
template <size_t Degree, bool Wide>
HWY_NOINLINE void update_stretch(size_t degree, const Stretch& stretch, const Rings& rings)
{
    if constexpr (Degree == 0) {
        update_checks<Wide>(degree, stretch, rings.scratch);
    } else {
        // NOLINTBEGIN(*-member-init): all are written before they are read
        std::array<Belief*, Degree> from;
        std::array<Belief*, Degree> to;
        alignas(64) std::array<Belief, Degree * max_lanes> inputs;
        // NOLINTEND(*-member-init)
        HWY_UNROLL(8)
        for (size_t i = 0; i < Degree; ++i) {
            from[i] = stretch.from[i];
            to[i] = stretch.to[i];
        }
        update_checks<Wide>(Degree, {from.data(), to.data(), stretch.size, stretch.messages},
                            inputs.data());
    }
}

/// Calls `visit` with the place and the size of each stretch of the layer, in which no ring
/// wraps, after putting its starts into rings.pointers.
template <bool Wide, typename Visit>
HWY_INLINE void
for_each_stretch(const Rings& rings, const ParityCheck::Layer& layer, const Visit& visit)
{
    const int lifting = rings.matrix->lifting;
    const size_t width = Wide ? max_lanes : 1;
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

template <bool Wide>
HWY_INLINE void update_as(const Rings rings)
{
    constexpr auto unusual = update_stretch<0, Wide>;
    static constexpr std::array by_degree{unusual,
                                          unusual,
                                          unusual,
                                          update_stretch<3, Wide>,
                                          update_stretch<4, Wide>,
                                          update_stretch<5, Wide>,
                                          update_stretch<6, Wide>,
                                          update_stretch<7, Wide>,
                                          update_stretch<8, Wide>};
    Belief* messages = rings.messages;
    for (const ParityCheck::Layer& layer : rings.matrix->layers) {
        const size_t degree = layer.size();
        const auto update = degree < by_degree.size() ? by_degree[degree] : unusual;
        for_each_stretch<Wide>(rings, layer, [&](size_t at, size_t size) HWY_ATTR {
            update(degree, {rings.pointers, rings.spares, size, messages + at * degree}, rings);
        });
        for (size_t i = 0; !Wide && i < degree; ++i) {
            std::swap(rings.spares[i], rings.columns[layer[i].column].beliefs);
            rings.columns[layer[i].column].rotation = layer[i].shift;
        }
        messages += degree * rings.padded;
    }
}

/// The lanes, among max_lanes from `at` on, whose check fails or has an undecided bit.
HWY_INLINE uint32_t failures(std::span<Belief* const> starts, size_t at)
{
    const Tag d;
    const hn::RebindToUnsigned<decltype(d)> du;
    uint32_t failed = 0;
    for (size_t lane = 0; lane < max_lanes; lane += hn::Lanes(d)) {
        auto signs = hn::Zero(d);
        auto least = hn::Set(du, 1);
        for (const Belief* start : starts) {
            const auto belief = hn::LoadU(d, start + at + lane);
            signs = hn::Xor(signs, belief);
            least = hn::Min(least, hn::BitCast(du, belief));
        }
        std::array<uint8_t, 8> bytes{};
        hn::StoreMaskBits(
            d, hn::Or(hn::Lt(signs, hn::Zero(d)), hn::Eq(hn::BitCast(d, least), hn::Zero(d))),
            bytes.data());
        uint32_t bits = 0;
        hwy::CopyBytes<4>(bytes.data(), &bits);
        failed |= bits << lane;
    }
    return failed;
}

template <bool Wide>
HWY_INLINE uint32_t find_as(const Rings& rings, uint32_t candidates)
{
    for (const ParityCheck::Layer& layer : rings.matrix->layers) {
        for_each_stretch<Wide>(rings, layer, [&](size_t /*at*/, size_t size) HWY_ATTR {
            for (size_t at = 0; at < size && candidates != 0; at += max_lanes) {
                const uint32_t failed = failures({rings.pointers, layer.size()}, at);
                const size_t spare_lanes = max_lanes - std::min(max_lanes, size - at);
                candidates &= Wide ? ~failed : (failed << spare_lanes == 0 ? 1 : 0);
            }
        });
        if (candidates == 0) {
            break;
        }
    }
    return candidates;
}

void update_with_target(const Rings& rings)
{
    rings.is_wide ? update_as<true>(rings) : update_as<false>(rings);
}

uint32_t find_with_target(const Rings& rings, uint32_t candidates)
{
    return rings.is_wide ? find_as<true>(rings, candidates) : find_as<false>(rings, candidates);
}

} // namespace gr::wplnc::ldpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::wplnc::ldpc {

HWY_EXPORT(quantise_with_target);
HWY_EXPORT(transpose_with_target);
HWY_EXPORT(update_with_target);
HWY_EXPORT(find_with_target);

void quantise(std::span<const float> llrs, Belief* out)
{
    HWY_DYNAMIC_DISPATCH(quantise_with_target)(llrs, out);
}

void transpose(const Belief* in, Shape shape, Belief* out)
{
    HWY_DYNAMIC_DISPATCH(transpose_with_target)(in, shape, out);
}

void update_layers(const Rings& rings) { HWY_DYNAMIC_DISPATCH(update_with_target)(rings); }

uint32_t find_codewords(const Rings& rings, uint32_t candidates)
{
    return HWY_DYNAMIC_DISPATCH(find_with_target)(rings, candidates);
}

} // namespace gr::wplnc::ldpc
#endif
