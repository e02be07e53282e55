// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp.h"

#include "core/subnormals.h"

#include <algorithm>
#include <array>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/dsp.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::wplnc::dsp::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

constexpr size_t max_lanes = 16;
using Tag = hn::CappedTag<float, max_lanes>;
using Vec = hn::Vec<Tag>;

std::span<float> parts_of(std::span<Sample> samples)
{
    return {reinterpret_cast<float*>(samples.data()), 2 * samples.size()};
}

/// Real taps treat both parts alike, so the samples stay interleaved. Independent sums hide
/// the latency of the additions. Taps that are 8 apart meet the same vectors of samples, and
/// go together to share those loads. Returns how far it got.
template <class D, size_t... Way>
HWY_INLINE size_t filter_from(D d,
                              size_t at,
                              const float* in,
                              std::span<const float> taps,
                              std::span<float> out,
                              std::index_sequence<Way...> /*ways*/)
{
    const size_t lanes = hn::Lanes(d);
    for (; at + sizeof...(Way) * lanes <= out.size(); at += sizeof...(Way) * lanes) {
        [&](auto... sums) HWY_ATTR {
            for (size_t k = 0; k < taps.size(); k += k % 8 == 7 ? 17 : 1) {
                const float* from = in + at + 2 * k;
                const auto plus = [&](auto sum, size_t way, size_t later) HWY_ATTR {
                    return hn::MulAdd(hn::Set(d, taps[k + later]),
                                      hn::LoadU(d, from + 2 * later + way * hn::Lanes(d)), sum);
                };
                if (k + 16 < taps.size()) {
                    ((sums = plus(plus(plus(sums, Way, 0), Way, 8), Way, 16)), ...);
                } else if (k + 8 < taps.size()) {
                    ((sums = plus(plus(sums, Way, 0), Way, 8)), ...);
                } else {
                    ((sums = plus(sums, Way, 0)), ...);
                }
            }
            (hn::StoreU(sums, d, &out[at + Way * lanes]), ...);
        }(hn::LoadU(d, &out[at + Way * lanes])...);
    }
    return at;
}

void filter_with_target(const Sample* in, std::span<const float> taps, std::span<Sample> out)
{
    const auto* from = reinterpret_cast<const float*>(in);
    const std::span<float> to = parts_of(out);
    size_t at = filter_from(Tag(), 0, from, taps, to, std::make_index_sequence<8>());
    at = filter_from(Tag(), at, from, taps, to, std::make_index_sequence<2>());
    at = filter_from(hn::CappedTag<float, 4>(), at, from, taps, to,
                     std::make_index_sequence<1>());
    filter_from(hn::CappedTag<float, 1>(), at, from, taps, to, std::make_index_sequence<2>());
}

void decimate_with_target(const Sample* in, size_t step, std::span<Sample> out)
{
    size_t at = 0;
#if HWY_TARGET != HWY_SCALAR
    const hn::ScalableTag<uint64_t> d;
    const size_t lanes = hn::Lanes(d);
    const auto* from = reinterpret_cast<const uint64_t*>(in);
    // The last vector would read one sample too far.
    for (; step == 2 && at + lanes < out.size(); at += lanes) {
        const auto low = hn::LoadU(d, from + 2 * at);
        const auto high = hn::LoadU(d, from + 2 * at + lanes);
        hn::StoreU(hn::ConcatEven(d, high, low), d, reinterpret_cast<uint64_t*>(&out[at]));
    }
#endif
    for (; at < out.size(); ++at) {
        out[at] = in[at * step];
    }
}

void interleave_with_target(std::span<const Sample> rows, size_t step, std::span<Sample> out)
{
    const size_t length = rows.size() / step;
    size_t at = 0;
#if HWY_TARGET != HWY_SCALAR
    const hn::ScalableTag<uint64_t> d;
    const auto* from = reinterpret_cast<const uint64_t*>(rows.data());
    for (; step == 2 && 2 * (at + hn::Lanes(d)) <= out.size(); at += hn::Lanes(d)) {
        hn::StoreInterleaved2(hn::LoadU(d, from + at), hn::LoadU(d, from + length + at), d,
                              reinterpret_cast<uint64_t*>(&out[2 * at]));
    }
#endif
    for (size_t row = 0; row < step; ++row) {
        for (size_t i = at; i * step + row < out.size(); ++i) {
            out[i * step + row] = rows[row * length + i];
        }
    }
}

// The compiler vectorises these three for each target.
void add_with_target(std::span<Sample> samples, Sample offset)
{
    const std::span<float> parts = parts_of(samples);
    for (size_t i = 0; i < parts.size(); i += 2) {
        parts[i] += offset.real();
        parts[i + 1] += offset.imag();
    }
}

void sum_with_target(std::span<Sample> sum, const Sample* more)
{
    const std::span<float> parts = parts_of(sum);
    const auto* other = reinterpret_cast<const float*>(more);
    for (size_t i = 0; i < parts.size(); ++i) {
        parts[i] += other[i];
    }
}

void multiply_add_with_target(std::span<const Sample> samples,
                              std::span<const Sample> gain,
                              Sample* HWY_RESTRICT sum)
{
    const auto* x = reinterpret_cast<const float*>(samples.data());
    const auto* h = reinterpret_cast<const float*>(gain.data());
    auto* y = reinterpret_cast<float*>(sum);
    const auto add_product = [&](size_t i, float re, float im) HWY_ATTR {
        y[i] += re * x[i] - im * x[i + 1];
        y[i + 1] += re * x[i + 1] + im * x[i];
    };
    if (gain.size() == 1) {
        const Sample only = gain.front();
        for (size_t i = 0; i < 2 * samples.size(); i += 2) {
            add_product(i, only.real(), only.imag());
        }
        return;
    }
    for (size_t i = 0; i < 2 * samples.size(); i += 2) {
        add_product(i, h[i], h[i + 1]);
    }
}

void add_columns_with_target(const std::complex<double>* columns,
                             size_t stride,
                             std::span<const std::complex<double>> weights,
                             std::span<std::complex<double>> out)
{
    size_t at = 0;
#if HWY_TARGET != HWY_SCALAR && HWY_HAVE_FLOAT64
    // The weights' two parts are summed apart, so that only the result needs a shuffle.
    const hn::CappedTag<double, 8> d;
    for (const size_t step = hn::Lanes(d) / 2; at + step <= out.size(); at += step) {
        auto* to = reinterpret_cast<double*>(&out[at]);
        auto by_real = hn::LoadU(d, to);
        auto by_imaginary = hn::Zero(d);
        for (size_t j = 0; j < weights.size(); ++j) {
            const auto values =
                hn::LoadU(d, reinterpret_cast<const double*>(columns + j * stride + at));
            by_real = hn::MulAdd(values, hn::Set(d, weights[j].real()), by_real);
            by_imaginary = hn::MulAdd(values, hn::Set(d, weights[j].imag()), by_imaginary);
        }
        const auto swapped = hn::Shuffle01(by_imaginary);
        hn::StoreU(hn::Add(by_real, hn::OddEven(swapped, hn::Neg(swapped))), d, to);
    }
#endif
    for (; at < out.size(); ++at) {
        std::complex<double> sum = out[at];
        for (size_t j = 0; j < weights.size(); ++j) {
            sum += weights[j] * columns[j * stride + at];
        }
        out[at] = sum;
    }
}

float peak_power_with_target(std::span<const Sample> samples)
{
    const Tag d;
    Vec peaks = hn::Zero(d);
    size_t at = 0;
    for (; at + hn::Lanes(d) <= samples.size(); at += hn::Lanes(d)) {
        Vec re, im; // NOLINT(*-isolate-declaration)
        hn::LoadInterleaved2(d, reinterpret_cast<const float*>(&samples[at]), re, im);
        peaks = hn::Max(peaks, hn::MulAdd(re, re, hn::Mul(im, im)));
    }
    float peak = hn::GetLane(hn::MaxOfLanes(d, peaks));
    for (const Sample sample : samples.subspan(at)) {
        peak = std::max(peak, std::norm(sample));
    }
    return peak;
}

Levels sanitise_with_target(std::span<Sample> samples)
{
    // Far above any radio's full scale, and low enough that no sum of squares overflows.
    constexpr float largest = 1e9F;
    // Far below any radio's noise. Products of smaller values can be subnormal, which is slow.
    constexpr float smallest = 1e-12F;
    const Tag d;
    const size_t lanes = hn::Lanes(d);
    Vec peak = hn::Zero(d);
    Vec sum_re = peak;
    Vec sum_im = peak;
    Vec energy = peak;
    const auto sanitised = [&](Vec values) HWY_ATTR {
        const Vec size = hn::Abs(values);
        return hn::IfThenElseZero(
            hn::And(hn::Gt(size, hn::Set(d, smallest)), hn::Lt(size, hn::Set(d, largest))),
            values);
    };
    const auto sanitise_lanes = [&](Sample* some) HWY_ATTR {
        Vec re, im; // NOLINT(*-isolate-declaration)
        hn::LoadInterleaved2(d, reinterpret_cast<float*>(some), re, im);
        re = sanitised(re);
        im = sanitised(im);
        hn::StoreInterleaved2(re, im, d, reinterpret_cast<float*>(some));
        peak = hn::Max(peak, hn::Max(hn::Abs(re), hn::Abs(im)));
        sum_re = hn::Add(sum_re, re);
        sum_im = hn::Add(sum_im, im);
        energy = hn::Add(energy, hn::MulAdd(re, re, hn::Mul(im, im)));
    };
    size_t at = 0;
    for (; at + lanes <= samples.size(); at += lanes) {
        sanitise_lanes(&samples[at]);
    }
    std::array<Sample, max_lanes> rest{};
    std::ranges::copy(samples.subspan(at), rest.begin());
    sanitise_lanes(rest.data());
    std::copy_n(rest.begin(), samples.size() - at, samples.subspan(at).begin());

    const auto mean = [&](Vec sums) HWY_ATTR {
        return hn::GetLane(hn::SumOfLanes(d, sums)) / static_cast<double>(samples.size());
    };
    return {hn::GetLane(hn::MaxOfLanes(d, peak)), {mean(sum_re), mean(sum_im)}, mean(energy)};
}

void rotate_with_target(std::span<Sample> samples, std::complex<double> start, double step)
{
    // One table serves every stretch; the phasor that steps between stretches stays in double.
    constexpr size_t stretch = 64;
    std::array<float, stretch> table_re{};
    std::array<float, stretch> table_im{};
    table_re[0] = 1;
    std::complex<double> phasor = std::polar(1.0, step);
    for (size_t filled = 1; filled < stretch; filled *= 2, phasor *= phasor) {
        const Sample by(phasor);
        for (size_t i = 0; i < filled; ++i) {
            table_re[filled + i] = table_re[i] * by.real() - table_im[i] * by.imag();
            table_im[filled + i] = table_re[i] * by.imag() + table_im[i] * by.real();
        }
    }

    const Tag d;
    for (size_t at = 0; at < samples.size(); at += stretch, start *= phasor) {
        const size_t count = std::min(stretch, samples.size() - at);
        const Vec start_re = hn::Set(d, static_cast<float>(start.real()));
        const Vec start_im = hn::Set(d, static_cast<float>(start.imag()));
        size_t i = 0;
        for (; i + hn::Lanes(d) <= count; i += hn::Lanes(d)) {
            const Vec step_re = hn::LoadU(d, &table_re[i]);
            const Vec step_im = hn::LoadU(d, &table_im[i]);
            const Vec by_re = hn::NegMulAdd(start_im, step_im, hn::Mul(start_re, step_re));
            const Vec by_im = hn::MulAdd(start_im, step_re, hn::Mul(start_re, step_im));
            auto* values = reinterpret_cast<float*>(&samples[at + i]);
            Vec re, im; // NOLINT(*-isolate-declaration)
            hn::LoadInterleaved2(d, values, re, im);
            hn::StoreInterleaved2(hn::NegMulAdd(im, by_im, hn::Mul(re, by_re)),
                                  hn::MulAdd(im, by_re, hn::Mul(re, by_im)), d, values);
        }
        for (; i < count; ++i) {
            samples[at + i] *= Sample(start) * Sample(table_re[i], table_im[i]);
        }
    }
}

} // namespace gr::wplnc::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::wplnc::dsp {

HWY_EXPORT(filter_with_target);
HWY_EXPORT(decimate_with_target);
HWY_EXPORT(interleave_with_target);
HWY_EXPORT(add_with_target);
HWY_EXPORT(sanitise_with_target);
HWY_EXPORT(rotate_with_target);
HWY_EXPORT(sum_with_target);
HWY_EXPORT(multiply_add_with_target);
HWY_EXPORT(add_columns_with_target);
HWY_EXPORT(peak_power_with_target);

void filter_add(const Sample* in, std::span<const float> taps, std::span<Sample> out)
{
    const FlushSubnormals flush;
    HWY_DYNAMIC_DISPATCH(filter_with_target)(in, taps, out);
}

void filter_add(const Sample* in, std::span<const Sample> taps, std::span<Sample> out)
{
    const FlushSubnormals flush;
    std::vector<float> part(taps.size());
    std::ranges::transform(taps, part.begin(), [](Sample tap) { return tap.real(); });
    filter_add(in, part, out);
    std::ranges::transform(taps, part.begin(), [](Sample tap) { return tap.imag(); });
    Samples by_imaginary(out.size());
    filter_add(in, part, by_imaginary);
    multiply_add(by_imaginary, std::array{Sample(0, 1)}, out.data());
}

void decimate(const Sample* in, size_t step, std::span<Sample> out)
{
    HWY_DYNAMIC_DISPATCH(decimate_with_target)(in, step, out);
}

void interleave(std::span<const Sample> rows, size_t step, std::span<Sample> out)
{
    HWY_DYNAMIC_DISPATCH(interleave_with_target)(rows, step, out);
}

void add(std::span<Sample> samples, Sample offset)
{
    const FlushSubnormals flush;
    HWY_DYNAMIC_DISPATCH(add_with_target)(samples, offset);
}

void add(std::span<Sample> sum, const Sample* more)
{
    const FlushSubnormals flush;
    HWY_DYNAMIC_DISPATCH(sum_with_target)(sum, more);
}

void multiply_add(std::span<const Sample> samples, std::span<const Sample> gain, Sample* sum)
{
    const FlushSubnormals flush;
    HWY_DYNAMIC_DISPATCH(multiply_add_with_target)(samples, gain, sum);
}

void add_columns(const std::complex<double>* columns,
                 size_t stride,
                 std::span<const std::complex<double>> weights,
                 std::span<std::complex<double>> out)
{
    HWY_DYNAMIC_DISPATCH(add_columns_with_target)(columns, stride, weights, out);
}

float peak_power(std::span<const Sample> samples)
{
    const FlushSubnormals flush;
    return HWY_DYNAMIC_DISPATCH(peak_power_with_target)(samples);
}

Levels sanitise(std::span<Sample> samples)
{
    const FlushSubnormals flush;
    return HWY_DYNAMIC_DISPATCH(sanitise_with_target)(samples);
}

void rotate(std::span<Sample> samples, std::complex<double> start, double step)
{
    const FlushSubnormals flush;
    HWY_DYNAMIC_DISPATCH(rotate_with_target)(samples, start, step);
}

} // namespace gr::wplnc::dsp
#endif
