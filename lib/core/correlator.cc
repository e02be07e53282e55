// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/correlator.h"

#include "core/subnormals.h"

#include <algorithm>
#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/correlator.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::wplnc::dsp::HWY_NAMESPACE {
namespace {
namespace hn = hwy::HWY_NAMESPACE;

constexpr size_t max_lanes = 16;
using Tag = hn::CappedTag<float, max_lanes>;
using Vec = hn::Vec<Tag>;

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
Correlation search_with_target(std::span<const Sample> stream,
                               std::span<const float, correlation_length> sequence,
                               std::span<const float> frequencies,
                               bool has_both_signs)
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
        const auto keep_best = [&](Vec re, Vec im, float frequency) HWY_ATTR {
            const Vec match = hn::Mul(hn::MulAdd(re, re, hn::Mul(im, im)), scale);
            if (hn::AllFalse(d, hn::Gt(match, hn::Set(d, best.match)))) {
                return;
            }
            hn::StoreU(match, d, matches.data());
            for (size_t lane = 0; lane < std::min(hn::Lanes(d), lags - lag); ++lane) {
                if (matches[lane] > best.match) {
                    best = {matches[lane], lag + lane, frequency};
                }
            }
        };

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
            // The opposite frequency has the conjugate weights, and so the same four sums.
            keep_best(hn::Sub(re_re, im_im), hn::Add(re_im, im_re), frequency);
            if (has_both_signs) {
                keep_best(hn::Add(re_re, im_im), hn::Sub(im_re, re_im), -frequency);
            }
        }
    }
    return best;
}

} // namespace
} // namespace gr::wplnc::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::wplnc::dsp {

HWY_EXPORT(search_with_target);

Correlation correlate(std::span<const Sample> stream,
                      std::span<const float, correlation_length> sequence,
                      std::span<const float> frequencies,
                      bool has_both_signs)
{
    const FlushSubnormals flush;
    return HWY_DYNAMIC_DISPATCH(search_with_target)(stream, sequence, frequencies,
                                                    has_both_signs);
}

} // namespace gr::wplnc::dsp
#endif
