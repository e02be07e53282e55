// SPDX-License-Identifier: GPL-3.0-or-later
//
// The demapper's exponentials and logarithms, no more precise than an LLR needs. Highway
// includes this once for each target.
#if defined(WPLNC_DEMAP_MATH_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WPLNC_DEMAP_MATH_INL_H
#undef WPLNC_DEMAP_MATH_INL_H
#else
#define WPLNC_DEMAP_MATH_INL_H
#endif

#include "core/lanes-inl.h"
#include "modem/demap_kernel.h"

#include <array>
#include <numbers>

HWY_BEFORE_NAMESPACE();
namespace gr::wplnc::modem::HWY_NAMESPACE {
using namespace simd::HWY_NAMESPACE;

/// Minimax fit of ln(1 + exp(-d)) in t = max(0, 1 - d / 9), good to 1.3e-4; the factor of t^8
/// first.
constexpr std::array correction{-14.966785F, 53.013897F, -73.187538F,  52.555579F,
                                -20.761807F, 4.4870017F, -0.46714641F, 0.020072022F};

/// Four vectors of min*, the Jacobian logarithm, interleaved to hide their latency.
template <Metric M>
HWY_INLINE void merge_four(const float* x, const float* y, float* out)
{
    const Tag d;
    const size_t n = hn::Lanes(d);
    const auto least = [&](size_t at) HWY_ATTR {
        return hn::Min(hn::Load(d, x + at), hn::Load(d, y + at));
    };
    const auto nearness = [&](size_t at) HWY_ATTR {
        const Vec gap = hn::AbsDiff(hn::Load(d, x + at), hn::Load(d, y + at));
        return hn::Max(hn::NegMulAdd(gap, hn::Set(d, 1.0F / 9), hn::Set(d, 1)), hn::Zero(d));
    };
    if constexpr (M == Metric::max_log) {
        for (size_t at = 0; at < 4 * n; at += n) {
            hn::Store(least(at), d, out + at);
        }
        return;
    }
    const Vec t0 = nearness(0);
    const Vec t1 = nearness(n);
    const Vec t2 = nearness(2 * n);
    const Vec t3 = nearness(3 * n);
    Vec fit0 = hn::Set(d, correction.front());
    Vec fit1 = fit0;
    Vec fit2 = fit0;
    Vec fit3 = fit0;
    HWY_UNROLL(8)
    for (size_t i = 1; i < correction.size(); ++i) {
        const Vec factor = hn::Set(d, correction[i]);
        fit0 = hn::MulAdd(fit0, t0, factor);
        fit1 = hn::MulAdd(fit1, t1, factor);
        fit2 = hn::MulAdd(fit2, t2, factor);
        fit3 = hn::MulAdd(fit3, t3, factor);
    }
    hn::Store(hn::NegMulAdd(fit0, t0, least(0)), d, out);
    hn::Store(hn::NegMulAdd(fit1, t1, least(n)), d, out + n);
    hn::Store(hn::NegMulAdd(fit2, t2, least(2 * n)), d, out + 2 * n);
    hn::Store(hn::NegMulAdd(fit3, t3, least(3 * n)), d, out + 3 * n);
}

/// 2^x, good to 7.5e-5 for x from -120 to 120.
HWY_INLINE Vec power_of_two(Vec x)
{
    const Tag d;
    const hn::RebindToSigned<Tag> di;
    // Adding this leaves the nearest integer in the lowest bits.
    const Vec rounder = hn::Set(d, 0x1.8p23F);
    const Vec rounded = hn::Add(x, rounder);
    const Vec f = hn::Sub(x, hn::Sub(rounded, rounder));
    Vec fit = hn::MulAdd(hn::Set(d, 0.05517187F), f, hn::Set(d, 0.24261163F));
    fit = hn::MulAdd(fit, f, hn::Set(d, 0.693261F));
    fit = hn::MulAdd(fit, f, hn::Set(d, 0.99992804F));
    return hn::BitCast(
        d, hn::Add(hn::BitCast(di, fit), hn::ShiftLeft<23>(hn::BitCast(di, rounded))));
}

/// ln(x / y) of positive numbers whose ratio may be beyond a float, good to 2e-5.
HWY_INLINE Vec log_ratio(Vec x, Vec y)
{
    const Tag d;
    const hn::RebindToSigned<Tag> di;
    const auto exponent = [&](Vec of)
                              HWY_ATTR { return hn::ShiftRight<23>(hn::BitCast(di, of)); };
    const auto mantissa = [&](Vec of) HWY_ATTR {
        return hn::OrAnd(hn::Set(d, 1), of, hn::BitCast(d, hn::Set(di, 0x7FFFFF)));
    };
    // ln(a / b) = 2 atanh((a - b) / (a + b))
    const Vec z = hn::Div(hn::Sub(mantissa(x), mantissa(y)), hn::Add(mantissa(x), mantissa(y)));
    const Vec square = hn::Mul(z, z);
    Vec series = hn::MulAdd(hn::Set(d, 2.0F / 7), square, hn::Set(d, 2.0F / 5));
    series = hn::MulAdd(series, square, hn::Set(d, 2.0F / 3));
    series = hn::MulAdd(series, square, hn::Set(d, 2));
    const Vec octaves = hn::ConvertTo(d, hn::Sub(exponent(x), exponent(y)));
    return hn::MulAdd(octaves, hn::Set(d, std::numbers::ln2_v<float>), hn::Mul(series, z));
}

} // namespace gr::wplnc::modem::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
