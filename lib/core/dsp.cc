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
/// the latency of the additions. Returns how far it got.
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
            const float* from = in + at;
            for (const float tap : taps) {
                const auto weight = hn::Set(d, tap);
                ((sums = hn::MulAdd(weight, hn::LoadU(d, from + Way * lanes), sums)), ...);
                from += 2;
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

/// The compiler vectorises this for each target.
void add_with_target(std::span<Sample> samples, Sample offset)
{
    const std::span<float> parts = parts_of(samples);
    for (size_t i = 0; i < parts.size(); i += 2) {
        parts[i] += offset.real();
        parts[i + 1] += offset.imag();
    }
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
    size_t at = 0;
    for (; at + stretch <= samples.size(); at += stretch, start *= phasor) {
        const Vec start_re = hn::Set(d, static_cast<float>(start.real()));
        const Vec start_im = hn::Set(d, static_cast<float>(start.imag()));
        for (size_t i = 0; i < stretch; i += hn::Lanes(d)) {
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
    }
    for (size_t i = 0; at + i < samples.size(); ++i) {
        samples[at + i] *= Sample(start) * Sample(table_re[i], table_im[i]);
    }
}

/// The phase hardly rotates within 4 samples, so each frequency needs only their sum.
constexpr size_t segment_length = 4;
constexpr size_t segments = correlation_length / segment_length;

/// The phasors are cached, as a receiver searches the same frequencies in every slot.
const Samples& segment_weights(std::span<const float> frequencies)
{
    thread_local std::vector<float> known;
    thread_local Samples weights;
    if (std::ranges::equal(frequencies, known)) {
        return weights;
    }
    known.assign(frequencies.begin(), frequencies.end());
    weights.clear();
    for (const float frequency : frequencies) {
        const Sample phasor = std::polar(1.0F, -frequency * segment_length);
        Sample weight = 1;
        for (size_t segment = 0; segment < segments; ++segment, weight *= phasor) {
            weights.push_back(weight);
        }
    }
    return weights;
}

/// One lag per lane.
Correlation correlate_with_target(std::span<const Sample> stream,
                                  std::span<const float, correlation_length> sequence,
                                  std::span<const float> frequencies)
{
    const Tag d;
    const Samples& weights = segment_weights(frequencies);
    std::vector<float> stream_re(stream.size() + max_lanes);
    std::vector<float> stream_im(stream.size() + max_lanes);
    for (size_t i = 0; i < stream.size(); ++i) {
        stream_re[i] = stream[i].real();
        stream_im[i] = stream[i].imag();
    }

    Correlation best;
    std::array<float, 2 * segments * max_lanes> sums{};
    std::array<float, max_lanes> matches{};
    const size_t lags = stream.size() - std::min(stream.size(), correlation_length - 1);
    for (size_t lag = 0; lag < lags; lag += hn::Lanes(d)) {
        Vec energy = hn::Set(d, 1e-30F);
        for (size_t segment = 0; segment < segments; ++segment) {
            Vec sum_re = hn::Zero(d);
            Vec sum_im = hn::Zero(d);
            Vec power = hn::Zero(d);
            for (size_t i = segment * segment_length; i < (segment + 1) * segment_length; ++i) {
                const Vec re = hn::LoadU(d, &stream_re[lag + i]);
                const Vec im = hn::LoadU(d, &stream_im[lag + i]);
                sum_re = hn::MulAdd(re, hn::Set(d, sequence[i]), sum_re);
                sum_im = hn::MulAdd(im, hn::Set(d, sequence[i]), sum_im);
                power = hn::MulAdd(re, re, hn::MulAdd(im, im, power));
            }
            hn::StoreU(sum_re, d, &sums[2 * segment * max_lanes]);
            hn::StoreU(sum_im, d, &sums[(2 * segment + 1) * max_lanes]);
            energy = hn::Add(energy, power);
        }
        const Vec scale = hn::Div(hn::Set(d, 1.0F / correlation_length), energy);

        const Sample* weight = weights.data();
        for (const float frequency : frequencies) {
            Vec re_re = hn::Zero(d);
            Vec im_im = hn::Zero(d);
            Vec re_im = hn::Zero(d);
            Vec im_re = hn::Zero(d);
            HWY_UNROLL(4)
            for (size_t segment = 0; segment < segments; ++segment, ++weight) {
                const Vec sum_re = hn::LoadU(d, &sums[2 * segment * max_lanes]);
                const Vec sum_im = hn::LoadU(d, &sums[(2 * segment + 1) * max_lanes]);
                const Vec by_re = hn::Set(d, weight->real());
                const Vec by_im = hn::Set(d, weight->imag());
                re_re = hn::MulAdd(sum_re, by_re, re_re);
                im_im = hn::MulAdd(sum_im, by_im, im_im);
                re_im = hn::MulAdd(sum_re, by_im, re_im);
                im_re = hn::MulAdd(sum_im, by_re, im_re);
            }
            const Vec re = hn::Sub(re_re, im_im);
            const Vec im = hn::Add(re_im, im_re);
            const Vec match = hn::Mul(hn::MulAdd(re, re, hn::Mul(im, im)), scale);
            if (hn::AllFalse(d, hn::Gt(match, hn::Set(d, best.match)))) {
                continue;
            }
            hn::StoreU(match, d, matches.data());
            for (size_t lane = 0; lane < std::min(hn::Lanes(d), lags - lag); ++lane) {
                if (matches[lane] > best.match) {
                    best = {matches[lane], lag + lane, frequency};
                }
            }
        }
    }
    return best;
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
HWY_EXPORT(correlate_with_target);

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
    for (size_t i = 0; i < out.size(); ++i) {
        out[i] += Sample(-by_imaginary[i].imag(), by_imaginary[i].real());
    }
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

Correlation correlate(std::span<const Sample> stream,
                      std::span<const float, correlation_length> sequence,
                      std::span<const float> frequencies)
{
    const FlushSubnormals flush;
    return HWY_DYNAMIC_DISPATCH(correlate_with_target)(stream, sequence, frequencies);
}

} // namespace gr::wplnc::dsp
#endif
