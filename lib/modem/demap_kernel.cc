// SPDX-License-Identifier: GPL-3.0-or-later
//
// One symbol per lane. Hypotheses carry costs, -ln p, and are merged pairwise with
// min*(x, y) = min(x, y) - ln(1 + exp(-|x - y|)). Staying in the log domain keeps LLRs exact
// at any SNR, where a sum of exponentials underflows.
#include "modem/demap_kernel.h"

#include <hwy/aligned_allocator.h>

#include <algorithm>
#include <array>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modem/demap_kernel.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::wplnc::modem::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

constexpr size_t max_lanes = 16;
using Tag = hn::CappedTag<float, max_lanes>;
using Vec = hn::Vec<Tag>;

/// Stands in for an infinite prior; floats of this size still resolve 0.001.
constexpr float strongest_prior = 1e4F;
/// Beyond this, in noise standard deviations, squares would overflow.
constexpr float largest_input = 1e15F;

/// An array of vectors in memory; scalable vectors cannot be members of one.
struct Vectors {
    float* data;

    HWY_INLINE Vec operator[](size_t i) const { return hn::Load(Tag(), at(i)); }
    HWY_INLINE void set(size_t i, Vec value) const { hn::Store(value, Tag(), at(i)); }
    HWY_INLINE float* at(size_t i) const { return data + i * hn::Lanes(Tag()); }
    HWY_INLINE Vectors from(size_t i) const { return {at(i)}; }
};

template <Metric M>
HWY_INLINE Vec merge(Vec x, Vec y)
{
    if constexpr (M == Metric::max_log) {
        return hn::Min(x, y);
    } else {
        // Minimax fit of ln(1 + exp(-d)) in t = max(0, 1 - d / 9), good to 1.3e-4.
        const Tag d;
        const Vec t = hn::Max(
            hn::NegMulAdd(hn::AbsDiff(x, y), hn::Set(d, 1.0F / 9), hn::Set(d, 1)), hn::Zero(d));
        Vec fit = hn::MulAdd(hn::Set(d, -14.966785F), t, hn::Set(d, 53.013897F));
        fit = hn::MulAdd(fit, t, hn::Set(d, -73.187538F));
        fit = hn::MulAdd(fit, t, hn::Set(d, 52.555579F));
        fit = hn::MulAdd(fit, t, hn::Set(d, -20.761807F));
        fit = hn::MulAdd(fit, t, hn::Set(d, 4.4870017F));
        fit = hn::MulAdd(fit, t, hn::Set(d, -0.46714641F));
        fit = hn::MulAdd(fit, t, hn::Set(d, 0.020072022F));
        return hn::NegMulAdd(fit, t, hn::Min(x, y));
    }
}

/// Merges `count` costs down to `classes`, cost i going to class i mod `classes`.
/// Returns where they are: `scratch`, or `costs` if there was nothing to merge.
template <Metric M>
HWY_INLINE Vectors fold(Vectors costs, size_t count, size_t classes, Vectors scratch)
{
    for (; count > classes; costs = scratch) {
        count /= 2;
        for (size_t i = 0; i < count; ++i) {
            scratch.set(i, merge<M>(costs[i], costs[i + count]));
        }
    }
    return costs;
}

/// Loads `count` values from `first` on, or repeats a lone value, times `scale`.
HWY_INLINE void load_complex(
    std::span<const Sample> values, size_t first, size_t count, Vec scale, Vec& re, Vec& im)
{
    const Tag d;
    if (values.size() == 1) {
        re = hn::Set(d, values[0].real());
        im = hn::Set(d, values[0].imag());
    } else if (count == hn::Lanes(d)) {
        hn::LoadInterleaved2(d, reinterpret_cast<const float*>(&values[first]), re, im);
    } else {
        std::array<Sample, max_lanes> tail{};
        std::copy_n(&values[first], count, tail.begin());
        hn::LoadInterleaved2(d, reinterpret_cast<const float*>(tail.data()), re, im);
    }
    re = hn::Mul(re, scale);
    im = hn::Mul(im, scale);
}

/// out[2 i], out[2 i + 1] = offset - gain * points[i]
HWY_INLINE void subtract_points(
    Vec offset_re, Vec offset_im, Vec gain_re, Vec gain_im, const Samples& points, Vectors out)
{
    const Tag d;
    const size_t count = points.size();
    const Sample* point = points.data();
    for (size_t i = 0; i < count; ++i) {
        const Vec re = hn::Set(d, point[i].real());
        const Vec im = hn::Set(d, point[i].imag());
        out.set(2 * i, hn::MulAdd(gain_im, im, hn::NegMulAdd(gain_re, re, offset_re)));
        out.set(2 * i + 1, hn::NegMulAdd(gain_im, re, hn::NegMulAdd(gain_re, im, offset_im)));
    }
}

/// Demaps one vector of symbols at a time.
template <Metric M>
class Demapping
{
public:
    Demapping(const Hypotheses& group, const DemapJob& job)
        : d_group(group), d_job(job), d_bits(group.columns.size()),
          d_classes(size_t{1} << d_bits), d_scale(1 / std::sqrt(job.channel->noise_var)),
          d_memory(hwy::AllocateAligned<float>(
              max_lanes * (2 * group.points_a.size() + 2 * group.points_b.size() +
                           group.pairs.size() + d_classes + 2 * d_bits))),
          d_rest_a{d_memory.get()}, d_minus_b(d_rest_a.from(2 * group.points_a.size())),
          d_costs(d_minus_b.from(2 * group.points_b.size())),
          d_scratch(d_costs.from(group.pairs.size())), d_priors(d_scratch.from(d_classes)),
          d_llrs(d_priors.from(d_bits))
    {
    }

    void run()
    {
        const size_t lanes = hn::Lanes(Tag());
        for (d_first = 0; d_first < d_job.received.size(); d_first += lanes) {
            d_count = std::min(lanes, d_job.received.size() - d_first);
            const auto usable = hn::Lt(place_points(), hn::Set(Tag(), largest_input));
            measure_distances();
            fold<M>(d_costs, d_group.pairs.size(), d_classes, d_costs);
            if (!d_job.priors.empty()) {
                add_priors();
            }
            marginalise(usable);
            write_llrs();
        }
    }

private:
    /// Prepares y - h_a s_a and -h_b s_b. Returns a size of the inputs, NaN if any is.
    HWY_INLINE Vec place_points() const
    {
        const Tag d;
        const Vec scale = hn::Set(d, d_scale);
        const std::vector<Gain>& gains = d_job.channel->gains;
        Vec y_re, y_im, h_re, h_im; // NOLINT(*-isolate-declaration)
        load_complex(d_job.received, d_first, d_count, scale, y_re, y_im);
        load_complex(gains.front(), d_first, d_count, scale, h_re, h_im);
        subtract_points(y_re, y_im, h_re, h_im, d_group.points_a, d_rest_a);
        load_complex(gains.back(), d_first, d_count, scale, h_re, h_im);
        subtract_points(hn::Zero(d), hn::Zero(d), h_re, h_im, d_group.points_b, d_minus_b);
        return hn::Add(hn::Add(hn::Abs(d_rest_a[0]), hn::Abs(d_rest_a[1])),
                       hn::Add(hn::Abs(d_minus_b[0]), hn::Abs(d_minus_b[1])));
    }

    HWY_INLINE void measure_distances() const
    {
        const Vectors rest_a = d_rest_a;
        const Vectors minus_b = d_minus_b;
        const Vectors costs = d_costs;
        size_t i = 0;
        for (const auto [a, b] : d_group.pairs) {
            const Vec re = hn::Add(rest_a[size_t{2} * a], minus_b[size_t{2} * b]);
            const Vec im = hn::Add(rest_a[size_t{2} * a + 1], minus_b[size_t{2} * b + 1]);
            costs.set(i++, hn::MulAdd(re, re, hn::Mul(im, im)));
        }
    }

    HWY_INLINE void add_priors() const
    {
        const Tag d;
        for (size_t bit = 0; bit < d_bits; ++bit) {
            d_priors.set(bit, hn::Zero(d));
            for (size_t lane = 0; lane < d_count; ++lane) {
                d_priors.at(bit)[lane] = d_job.priors[position(lane, bit)];
            }
            const Vec given = d_priors[bit];
            const Vec prior = hn::IfThenZeroElse(
                hn::IsNaN(given),
                hn::Clamp(given, hn::Set(d, -strongest_prior), hn::Set(d, strongest_prior)));
            d_priors.set(bit, prior);
            // The likelier value costs nothing, which keeps the costs that matter small.
            const Vec if_one = hn::Max(prior, hn::Zero(d));
            const Vec if_zero = hn::Sub(if_one, prior);
            for (size_t i = 0; i < d_classes; ++i) {
                d_costs.set(i, hn::Add(d_costs[i], ((i >> bit) & 1) != 0 ? if_one : if_zero));
            }
        }
    }

    /// The top bit splits the classes in halves; merging the halves then removes that bit.
    HWY_INLINE void marginalise(hn::Mask<Tag> usable) const
    {
        const Vectors costs = d_costs;
        const Vectors scratch = d_scratch;
        for (size_t bit = d_bits; bit-- > 0;) {
            const size_t half = size_t{1} << bit;
            const Vec zero = fold<M>(costs, half, 1, scratch)[0];
            const Vec one = fold<M>(costs.from(half), half, 1, scratch)[0];
            Vec llr = hn::Sub(one, zero);
            if (!d_job.priors.empty()) {
                llr = hn::Sub(llr, d_priors[bit]);
            }
            d_llrs.set(bit, hn::IfThenElseZero(usable, llr));
            if (bit > 0) {
                fold<M>(costs, 2 * half, half, costs);
            }
        }
    }

    HWY_INLINE void write_llrs() const
    {
        const size_t stride = d_job.bits_per_symbol;
        for (size_t bit = 0; bit < d_bits; ++bit) {
            const float* from = d_llrs.at(bit);
            float* to = &d_job.llrs[position(0, bit)];
            for (size_t lane = 0; lane < d_count; ++lane) {
                to[lane * stride] = from[lane];
            }
        }
    }

    size_t position(size_t lane, size_t bit) const
    {
        return (d_first + lane) * d_job.bits_per_symbol + d_group.columns[bit];
    }

    const Hypotheses& d_group;
    const DemapJob& d_job;
    size_t d_bits;
    size_t d_classes;
    float d_scale;
    hwy::AlignedFreeUniquePtr<float[]> d_memory; // NOLINT(*-avoid-c-arrays)
    Vectors d_rest_a;
    Vectors d_minus_b;
    Vectors d_costs;
    Vectors d_scratch;
    Vectors d_priors;
    Vectors d_llrs;
    size_t d_first = 0;
    size_t d_count = 0;
};

void demap_with_target(const Hypotheses& group, const DemapJob& job)
{
    if (job.metric == Metric::exact) {
        Demapping<Metric::exact>(group, job).run();
    } else {
        Demapping<Metric::max_log>(group, job).run();
    }
}

} // namespace gr::wplnc::modem::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::wplnc::modem {

HWY_EXPORT(demap_with_target);

void demap_group(const Hypotheses& group, const DemapJob& job)
{
    HWY_DYNAMIC_DISPATCH(demap_with_target)(group, job);
}

} // namespace gr::wplnc::modem
#endif
