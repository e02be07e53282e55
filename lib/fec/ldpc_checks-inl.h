// SPDX-License-Identifier: GPL-3.0-or-later
//
// Lambda-min LDPC decoding: a check keeps its three weakest inputs, and sends each input the
// box-plus of the others among them. Highway includes this once for each target.
#if defined(WPLNC_LDPC_CHECKS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WPLNC_LDPC_CHECKS_INL_H
#undef WPLNC_LDPC_CHECKS_INL_H
#else
#define WPLNC_LDPC_CHECKS_INL_H
#endif

#include "fec/ldpc_kernel.h"

#include <hwy/highway.h>

#include <array>

HWY_BEFORE_NAMESPACE();
namespace gr::wplnc::ldpc::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// A lower limit leaves an error floor, and so does a higher one, which saturates the beliefs.
constexpr uint8_t strongest_message = 36;
/// In a wider check the second weakest input gets what the rest do, which decodes no worse.
constexpr size_t widest_exact_check = 6;

/// ln(1 + exp(-x)), stretched by an eighth to make up for the inputs that are left out.
template <class Size>
HWY_INLINE Size correction(Size x)
{
    const hn::DFromV<Size> d;
    alignas(16) static constexpr std::array<uint8_t, 16> table{3, 3, 2, 2, 2, 1, 1, 1, 1, 1};
    const Size index = hn::Min(x, hn::Set(d, table.size() - 1));
#if HWY_TARGET == HWY_SCALAR
    return hn::Set(d, table[hn::GetLane(index)]);
#else
    return hn::TableLookupBytes(hn::LoadDup128(d, table.data()), index);
#endif
}

template <class Size>
HWY_INLINE Size box_plus(Size weak, Size strong)
{
    return hn::SaturatedSub(hn::Add(weak, correction(hn::Add(strong, weak))),
                            correction(hn::Sub(strong, weak)));
}

/// Magnitudes are unsigned, so that -128 has one.
template <class Vec>
HWY_INLINE auto size_of(Vec value)
{
    return hn::BitCast(hn::RebindToUnsigned<hn::DFromV<Vec>>(), hn::Abs(value));
}

template <class Vec>
HWY_INLINE Vec with_sign(Vec sign, Vec value)
{
#if HWY_TARGET == HWY_SSSE3
    // Highway 1.0's IfNegativeThenElse is wrong for bytes on this target.
    return hn::IfThenElse(hn::Lt(sign, hn::Zero(hn::DFromV<Vec>())), hn::Neg(value), value);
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

/// Unless it works in place, it writes each belief twice, a ring's size apart.
template <size_t Lanes, bool InPlace>
HWY_INLINE void update_checks(size_t edges, const Stretch stretch, Belief* HWY_RESTRICT inputs)
{
    const hn::CappedTag<Belief, Lanes> d;
    const hn::RebindToUnsigned<decltype(d)> du;
    using Vec = hn::Vec<decltype(d)>;
    using Size = hn::Vec<decltype(du)>;
    const size_t lanes = hn::Lanes(d);
    const Size strongest = hn::Set(du, strongest_message);
    // Last vector first: its spare lanes spill into the second copy, which the first repairs.
    for (size_t at = pad(stretch.size, lanes); at > 0;) {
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
            hn::Store(belief, d, (InPlace ? stretch.from : stretch.to)[i] + at);
            if constexpr (!InPlace) {
                hn::StoreU(belief, d, stretch.to[i] + at + stretch.size);
            }
        }
    }
}

/// `Degree` is 0 if it is known only at run time; a constant keeps the inputs in registers.
template <size_t Degree, size_t Lanes, bool InPlace>
HWY_NOINLINE void update_stretch(size_t degree, const Stretch& stretch, Belief* scratch)
{
    if constexpr (Degree == 0) {
        update_checks<Lanes, InPlace>(degree, stretch, scratch);
    } else {
        // NOLINTBEGIN(*-member-init): all are written before they are read
        std::array<Belief*, Degree> from;
        std::array<Belief*, Degree> to;
        alignas(64) std::array<Belief, Degree * Lanes> inputs;
        // NOLINTEND(*-member-init)
        HWY_UNROLL(8)
        for (size_t i = 0; i < Degree; ++i) {
            from[i] = stretch.from[i];
            to[i] = stretch.to[i];
        }
        update_checks<Lanes, InPlace>(
            Degree, {from.data(), to.data(), stretch.size, stretch.messages}, inputs.data());
    }
}

template <size_t Lanes, bool InPlace>
HWY_INLINE auto update_for(size_t degree)
{
    constexpr auto unusual = update_stretch<0, Lanes, InPlace>;
    static constexpr std::array by_degree{unusual,
                                          unusual,
                                          unusual,
                                          update_stretch<3, Lanes, InPlace>,
                                          update_stretch<4, Lanes, InPlace>,
                                          update_stretch<5, Lanes, InPlace>,
                                          update_stretch<6, Lanes, InPlace>,
                                          update_stretch<7, Lanes, InPlace>,
                                          update_stretch<8, Lanes, InPlace>};
    return degree < by_degree.size() ? by_degree[degree] : unusual;
}

/// The lanes, among `Lanes` from `at` on, whose check fails or has an undecided bit.
template <size_t Lanes>
HWY_INLINE uint64_t failures(std::span<Belief* const> starts, size_t at)
{
    const hn::CappedTag<Belief, Lanes> d;
    const hn::RebindToUnsigned<decltype(d)> du;
    uint64_t failed = 0;
    for (size_t lane = 0; lane < Lanes; lane += hn::Lanes(d)) {
        auto signs = hn::Zero(d);
        auto least = hn::Set(du, 1);
        for (const Belief* start : starts) {
            const auto belief = hn::LoadU(d, start + at + lane);
            signs = hn::Xor(signs, belief);
            least = hn::Min(least, hn::BitCast(du, belief));
        }
        uint64_t bits = 0;
        hn::StoreMaskBits(
            d, hn::Or(hn::Lt(signs, hn::Zero(d)), hn::Eq(hn::BitCast(d, least), hn::Zero(d))),
            reinterpret_cast<uint8_t*>(&bits));
        failed |= bits << lane;
    }
    return failed;
}

/// Whether `count` checks, whose beliefs lie side by side for each edge, all hold.
template <size_t Lanes>
HWY_INLINE bool all_hold(std::span<Belief* const> starts, size_t count)
{
    for (size_t at = 0; at < count; at += Lanes) {
        const size_t spare_bits = 64 - std::min(Lanes, count - at);
        if (failures<Lanes>(starts, at) << spare_bits != 0) {
            return false;
        }
    }
    return true;
}

} // namespace gr::wplnc::ldpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
