// SPDX-License-Identifier: GPL-3.0-or-later
//
// Vectors of floats that containers can hold. Included once for each SIMD target.
#if defined(WPLNC_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WPLNC_LANES_INL_H
#undef WPLNC_LANES_INL_H
#else
#define WPLNC_LANES_INL_H
#endif

#include <gnuradio/wplnc/core/types.h>

#include <hwy/highway.h>

#include <array>

HWY_BEFORE_NAMESPACE();
namespace gr::wplnc::simd::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// Every scalable vector has four lanes, and a tile needs a size that is known when compiling.
using Tag = hn::CappedTag<float, HWY_HAVE_SCALABLE ? 4 : 16>;
using Vec = hn::Vec<Tag>;
constexpr size_t max_lanes = hn::MaxLanes(Tag());

HWY_INLINE Vec all(float value) { return hn::Set(Tag(), value); }

struct alignas(max_lanes * sizeof(float)) Lanes {
    std::array<float, max_lanes> values{};

    HWY_INLINE Vec get() const { return hn::Load(Tag(), values.data()); }
    HWY_INLINE void set(Vec vector) { hn::Store(vector, Tag(), values.data()); }
};

struct ComplexLanes {
    Lanes re;
    Lanes im;

    /// Loads values that lie `step` apart, times `factor`. A single value fills every lane.
    void fill(const Samples& values, size_t first, size_t count, Sample factor, size_t step = 1)
    {
        for (size_t lane = 0; lane < count; ++lane) {
            const Sample value = values[values.size() == 1 ? 0 : first + lane * step] * factor;
            re.values[lane] = value.real();
            im.values[lane] = value.imag();
        }
    }

    HWY_INLINE Vec norm() const
    {
        return hn::MulAdd(re.get(), re.get(), hn::Mul(im.get(), im.get()));
    }
};

/// Subtracts gain times each point from each of the `count` residuals so far, in place.
HWY_INLINE void subtract_points(std::vector<ComplexLanes>& residuals,
                                size_t count,
                                const ComplexLanes& gain,
                                const Samples& points)
{
    for (size_t point = points.size(); point-- > 0;) {
        const Vec x = all(points[point].real());
        const Vec y = all(points[point].imag());
        const Vec re = hn::NegMulAdd(gain.im.get(), y, hn::Mul(gain.re.get(), x));
        const Vec im = hn::MulAdd(gain.im.get(), x, hn::Mul(gain.re.get(), y));
        for (size_t i = 0; i < count; ++i) {
            residuals[point * count + i].re.set(hn::Sub(residuals[i].re.get(), re));
            residuals[point * count + i].im.set(hn::Sub(residuals[i].im.get(), im));
        }
    }
}

} // namespace gr::wplnc::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
