// SPDX-License-Identifier: GPL-3.0-or-later
//
// Vectors of floats that containers can hold. Included once for each SIMD target.
#if defined(WPLNC_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WPLNC_LANES_INL_H
#undef WPLNC_LANES_INL_H
#else
#define WPLNC_LANES_INL_H
#endif

#include <hwy/highway.h>

#include <array>

HWY_BEFORE_NAMESPACE();
namespace gr::wplnc::simd::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<float, 16>;
using Vec = hn::Vec<Tag>;
constexpr size_t max_lanes = hn::MaxLanes(Tag());

HWY_INLINE Vec all(float value) { return hn::Set(Tag(), value); }

struct alignas(max_lanes * sizeof(float)) Lanes {
    std::array<float, max_lanes> values{};

    HWY_INLINE Vec get() const { return hn::Load(Tag(), values.data()); }
    HWY_INLINE void set(Vec vector) { hn::Store(vector, Tag(), values.data()); }
};

} // namespace gr::wplnc::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
