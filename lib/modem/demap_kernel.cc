// SPDX-License-Identifier: GPL-3.0-or-later
//
// One symbol per lane. Hypotheses carry costs, -ln p. Where floats can hold the likelihoods
// they are simply summed. Otherwise costs are merged pairwise with min*(x, y) = min(x, y) -
// ln(1 + exp(-|x - y|)), which is slower and keeps LLRs exact at any SNR.
#include "modem/demap_kernel.h"

#include "core/subnormals.h"

#include <hwy/aligned_allocator.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modem/demap_kernel.cc"
#include <hwy/foreach_target.h>

#include "modem/demap_math-inl.h"
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::wplnc::modem::HWY_NAMESPACE {

/// The symbols that are demapped together. A merge is one long chain of operations, and only
/// many side by side keep the processor busy.
constexpr size_t tile = 4 * hn::MaxLanes(Tag());

/// Stands in for an infinite prior; floats of this size still resolve 0.001.
constexpr float strongest_prior = 1e4F;
/// Beyond this, in noise standard deviations, squares would overflow.
constexpr float largest_input = 1e15F;

/// Rows of one value for each symbol of a tile.
struct Rows {
    float* data;

    HWY_INLINE Vec get(size_t row, size_t at) const
    {
        return hn::Load(Tag(), from(row).data + at);
    }
    HWY_INLINE void set(size_t row, size_t at, Vec value) const
    {
        hn::Store(value, Tag(), from(row).data + at);
    }
    HWY_INLINE Rows from(size_t row) const { return {data + row * tile}; }
};

/// Calls `work` with the place of each vector in a row.
template <typename Work>
HWY_INLINE void across(const Work& work)
{
    HWY_UNROLL(4)
    for (size_t at = 0; at < tile; at += hn::Lanes(Tag())) {
        work(at);
    }
}

/// Merges `count` rows of costs down to `classes`, row i going to class i mod `classes`.
/// Returns where they are: `scratch`, or `costs` if there was nothing to merge.
template <Metric M>
HWY_INLINE Rows fold(Rows costs, size_t count, size_t classes, Rows scratch)
{
    for (; count > classes; costs = scratch) {
        count /= 2;
        for (size_t at = 0; at < count * tile; at += 4 * hn::Lanes(Tag())) {
            merge_four<M>(costs.data + at, costs.from(count).data + at, scratch.data + at);
        }
    }
    return costs;
}

/// Likelihoods are floored at 2 to this power, near the smallest float.
constexpr float bottom_exponent = -120;

/// Demaps one tile of symbols at a time.
template <Metric M>
class Demapping
{
public:
    Demapping(const Hypotheses& group, const DemapJob& job, float scale)
        : d_group(group), d_job(job), d_bits(group.columns.size()),
          d_classes(size_t{1} << d_bits), d_scale(scale),
          d_memory(hwy::AllocateAligned<float>(
              tile * (input_rows + 2 * group.points_a.size() + 4 * group.points_b.size() +
                      group.pairs.size() + d_classes + 2 * d_bits + 2))),
          d_inputs{d_memory.get()}, d_rest_a(d_inputs.from(input_rows)),
          d_minus_b(d_rest_a.from(2 * group.points_a.size())),
          d_rest_b(d_minus_b.from(2 * group.points_b.size())),
          d_costs(d_rest_b.from(2 * group.points_b.size())),
          d_scratch(d_costs.from(group.pairs.size())), d_llrs(d_scratch.from(d_classes)),
          d_ones(d_llrs.from(d_bits)), d_sizes(d_ones.from(d_bits)), d_least(d_sizes.from(1))
    {
        std::fill_n(d_inputs.data, input_rows * tile, 0.0F);
    }

    void run()
    {
        // With few hypotheses merging is as fast. A frame that underflows once will again.
        bool may_sum = M == Metric::exact && d_job.priors.empty() && d_group.pairs.size() > 4;
        for (d_first = 0; d_first < d_job.received.size(); d_first += tile) {
            d_count = std::min(tile, d_job.received.size() - d_first);
            place_points();
            if (d_job.channel->gains.size() == 1) {
                measure_distances<1>();
            } else {
                measure_distances<2>();
            }
            if (d_job.second != nullptr) {
                add_second_antenna();
            }
            may_sum = may_sum && sum_likelihoods();
            if (!may_sum) {
                fold<M>(d_costs, d_group.pairs.size(), d_classes, d_costs);
                if (!d_job.priors.empty()) {
                    add_priors();
                }
                marginalise();
            }
            write_llrs();
        }
    }

private:
    /// Both parts of y, h_a, h_b and 0, and of the second antenna's y and h_b.
    static constexpr size_t input_rows = 12;

    /// Scales to noise of variance 1. A lone value is loaded once, for all tiles.
    HWY_INLINE void load(std::span<const Sample> values, Rows to) const
    {
        if (values.size() == 1 && d_first > 0) {
            return;
        }
        Samples padded;
        const Sample* from = values.data() + d_first;
        if (values.size() == 1 || d_count < tile) {
            padded.assign(tile, *from);
            std::copy_n(from, std::min(d_count, values.size()), padded.begin());
            from = padded.data();
        }
        const Vec scale = hn::Set(Tag(), d_scale);
        across([&](size_t at) HWY_ATTR {
            Vec re, im; // NOLINT(*-isolate-declaration)
            hn::LoadInterleaved2(Tag(), reinterpret_cast<const float*>(from + at), re, im);
            to.set(0, at, hn::Mul(re, scale));
            to.set(1, at, hn::Mul(im, scale));
        });
    }

    /// rest = offset - gain * (re + j im)
    static HWY_INLINE void subtract_point(
        Rows offset, Rows gain, size_t at, Vec re, Vec im, Vec& rest_re, Vec& rest_im)
    {
        const Vec gain_re = gain.get(0, at);
        const Vec gain_im = gain.get(1, at);
        rest_re = hn::MulAdd(gain_im, im, hn::NegMulAdd(gain_re, re, offset.get(0, at)));
        rest_im = hn::NegMulAdd(gain_im, re, hn::NegMulAdd(gain_re, im, offset.get(1, at)));
    }

    /// Rows 2 i and 2 i + 1 become offset - gain * points[i].
    static HWY_INLINE void
    subtract_points(Rows offset, Rows gain, std::span<const Sample> points, Rows out)
    {
        for (const Sample point : points) {
            const Vec re = hn::Set(Tag(), point.real());
            const Vec im = hn::Set(Tag(), point.imag());
            across([&](size_t at) HWY_ATTR {
                Vec rest_re, rest_im; // NOLINT(*-isolate-declaration)
                subtract_point(offset, gain, at, re, im, rest_re, rest_im);
                out.set(0, at, rest_re);
                out.set(1, at, rest_im);
            });
            out = out.from(2);
        }
    }

    /// Prepares y - h_a s_a and -h_b s_b, and a size of the inputs that is NaN if any is.
    HWY_INLINE void place_points() const
    {
        const std::vector<Gain>& gains = d_job.channel->gains;
        load(d_job.received, d_inputs);
        load(gains.front(), d_inputs.from(2));
        // A lone transmitter uses each residual once, so only the size needs one stored.
        const size_t stored = gains.size() == 1 ? 1 : d_group.points_a.size();
        subtract_points(d_inputs, d_inputs.from(2), {d_group.points_a.data(), stored},
                        d_rest_a);
        if (d_first == 0 || (gains.size() > 1 && gains.back().size() > 1)) {
            if (gains.size() > 1) {
                load(gains.back(), d_inputs.from(4));
            }
            subtract_points(d_inputs.from(6), d_inputs.from(4), d_group.points_b, d_minus_b);
        }
        across([&](size_t at) HWY_ATTR {
            d_sizes.set(
                0, at,
                hn::Add(hn::Add(hn::Abs(d_rest_a.get(0, at)), hn::Abs(d_rest_a.get(1, at))),
                        hn::Add(hn::Abs(d_minus_b.get(0, at)), hn::Abs(d_minus_b.get(1, at)))));
        });
    }

    template <int Transmitters>
    HWY_INLINE void measure_distances() const
    {
        const Rows inputs = d_inputs;
        const Sample* points = d_group.points_a.data();
        const Rows rest_a = d_rest_a;
        const Rows minus_b = d_minus_b;
        const size_t n = hn::Lanes(Tag());
        Rows costs = d_costs;
        Vec least0 = hn::Set(Tag(), largest_input * largest_input);
        Vec least1 = least0;
        Vec least2 = least0;
        Vec least3 = least0;
        for (const auto [a, b] : d_group.pairs) {
            const Rows rest = rest_a.from(size_t{2} * a);
            const Rows minus = minus_b.from(size_t{2} * b);
            const Vec point_re = hn::Set(Tag(), points[a].real());
            const Vec point_im = hn::Set(Tag(), points[a].imag());
            const auto cost_at = [&](size_t at) HWY_ATTR {
                Vec re, im; // NOLINT(*-isolate-declaration)
                if constexpr (Transmitters == 1) {
                    subtract_point(inputs, inputs.from(2), at, point_re, point_im, re, im);
                } else {
                    re = hn::Add(rest.get(0, at), minus.get(0, at));
                    im = hn::Add(rest.get(1, at), minus.get(1, at));
                }
                const Vec cost = hn::MulAdd(re, re, hn::Mul(im, im));
                costs.set(0, at, cost);
                return cost;
            };
            least0 = hn::Min(least0, cost_at(0));
            least1 = hn::Min(least1, cost_at(n));
            least2 = hn::Min(least2, cost_at(2 * n));
            least3 = hn::Min(least3, cost_at(3 * n));
            costs = costs.from(1);
        }
        d_least.set(0, 0, least0);
        d_least.set(0, n, least1);
        d_least.set(0, 2 * n, least2);
        d_least.set(0, 3 * n, least3);
    }

    HWY_INLINE void add_second_antenna() const
    {
        load(d_job.second->symbols, d_inputs.from(8));
        load(d_job.second->channel.gains.front(), d_inputs.from(10));
        subtract_points(d_inputs.from(8), d_inputs.from(10), d_group.points_b, d_rest_b);
        for (size_t at = 0; at < tile; at += hn::Lanes(Tag())) {
            Vec least = hn::Set(Tag(), largest_input * largest_input);
            for (size_t pair = 0; pair < d_group.pairs.size(); ++pair) {
                const Rows rest = d_rest_b.from(size_t{2} * d_group.pairs[pair].b);
                const Vec re = rest.get(0, at);
                const Vec im = rest.get(1, at);
                const Vec cost = hn::MulAdd(re, re, hn::MulAdd(im, im, d_costs.get(pair, at)));
                d_costs.set(pair, at, cost);
                least = hn::Min(least, cost);
            }
            d_least.set(0, at, least);
        }
    }

    /// Returns false, with the costs unchanged, if a sum is too small to trust.
    HWY_INLINE bool sum_likelihoods() const
    {
        const Tag d;
        const Rows sums = d_scratch;
        const Rows costs = d_costs;
        const size_t classes = d_classes;
        const size_t pairs = d_group.pairs.size();
        // The likeliest hypothesis gets all the range that the sum leaves.
        const auto top_exponent = static_cast<float>(126 - std::countr_zero(pairs));
        // In a sum above this, the likelihoods that were floored add a share below 2^-14.
        const float least_sum = static_cast<float>(pairs) * 0x1p-106F;
        const Vec log2e = hn::Set(d, std::numbers::log2e_v<float>);
        auto is_trusted = hn::Eq(log2e, log2e);
        for (size_t at = 0; at < tile; at += hn::Lanes(d)) {
            const Vec least = d_least.get(0, at);
            const auto likelihood = [&](size_t pair) HWY_ATTR {
                const Vec x = hn::MulAdd(hn::Sub(least, costs.get(pair, at)), log2e,
                                         hn::Set(d, top_exponent));
                return power_of_two(hn::Max(x, hn::Set(d, bottom_exponent)));
            };
            for (size_t i = 0; i < classes; i += 2) {
                Vec even = likelihood(i);
                Vec odd = likelihood(i + 1);
                for (size_t pair = i + classes; pair < pairs; pair += classes) {
                    even = hn::Add(even, likelihood(pair));
                    odd = hn::Add(odd, likelihood(pair + 1));
                }
                sums.set(i, at, even);
                sums.set(i + 1, at, odd);
            }
            for (size_t bit = d_bits; bit-- > 0;) {
                const size_t half = size_t{1} << bit;
                Vec zero = hn::Zero(d);
                Vec one = zero;
                for (size_t i = 0; i < half; ++i) {
                    zero = hn::Add(zero, sums.get(i, at));
                    one = hn::Add(one, sums.get(half + i, at));
                    sums.set(i, at, hn::Add(sums.get(i, at), sums.get(half + i, at)));
                }
                is_trusted =
                    hn::And(is_trusted, hn::Gt(hn::Min(zero, one), hn::Set(d, least_sum)));
                d_llrs.set(bit, at, zero);
                d_ones.set(bit, at, one);
            }
        }
        // In a loop of their own, the logarithms' long dependency chains overlap.
        const Rows llrs = d_llrs;
        const Rows ones = d_ones;
        for (size_t bit = 0; bit < d_bits; ++bit) {
            across([&](size_t at) HWY_ATTR {
                llrs.set(bit, at, log_ratio(llrs.get(bit, at), ones.get(bit, at)));
            });
        }
        return hn::AllTrue(d, is_trusted);
    }

    HWY_INLINE void add_priors() const
    {
        const Tag d;
        const Rows costs = d_costs;
        const size_t stride = d_job.bits_per_symbol;
        for (size_t bit = 0; bit < d_bits; ++bit) {
            const Rows priors = d_llrs.from(bit);
            const float* given = &d_job.priors[position(bit)];
            for (size_t i = 0; i < tile; ++i) {
                priors.data[i] = i < d_count ? given[i * stride] : 0;
            }
            across([&](size_t at) HWY_ATTR {
                const Vec raw = priors.get(0, at);
                const Vec prior = hn::IfThenZeroElse(
                    hn::IsNaN(raw),
                    hn::Clamp(raw, hn::Set(d, -strongest_prior), hn::Set(d, strongest_prior)));
                priors.set(0, at, prior);
                // The likelier value costs nothing, which keeps the costs that matter small.
                const Vec if_one = hn::Max(prior, hn::Zero(d));
                const Vec if_zero = hn::Sub(if_one, prior);
                for (size_t i = 0; i < d_classes; ++i) {
                    costs.set(
                        i, at,
                        hn::Add(costs.get(i, at), ((i >> bit) & 1) != 0 ? if_one : if_zero));
                }
            });
        }
    }

    /// The top bit splits the classes in halves; merging the halves then removes that bit.
    HWY_INLINE void marginalise() const
    {
        const Tag d;
        for (size_t bit = d_bits; bit-- > 0;) {
            const size_t half = size_t{1} << bit;
            const Rows zero = fold<M>(d_costs, half, 1, d_scratch);
            const Rows one = fold<M>(d_costs.from(half), half, 1, d_scratch.from(1));
            const Rows llrs = d_llrs.from(bit);
            const bool has_priors = !d_job.priors.empty();
            across([&](size_t at) HWY_ATTR {
                llrs.set(0, at,
                         hn::Sub(hn::Sub(one.get(0, at), zero.get(0, at)),
                                 has_priors ? llrs.get(0, at) : hn::Zero(d)));
            });
            if (bit > 0) {
                fold<M>(d_costs, 2 * half, half, d_costs);
            }
        }
    }

    HWY_INLINE void write_llrs() const
    {
        const Tag d;
        const Rows llrs = d_llrs;
        const size_t stride = d_job.bits_per_symbol;
        const size_t count = d_count;
        across([&](size_t at) HWY_ATTR {
            const auto usable = hn::Lt(d_sizes.get(0, at), hn::Set(d, largest_input));
            for (size_t bit = 0; bit < d_bits; ++bit) {
                llrs.set(bit, at, hn::IfThenElseZero(usable, llrs.get(bit, at)));
            }
        });
        if (count == tile && d_bits == stride && (stride == 2 || stride == 4)) {
            float* out = &d_job.llrs[position(0)];
            across([&](size_t at) HWY_ATTR {
                if (stride == 2) {
                    hn::StoreInterleaved2(llrs.get(0, at), llrs.get(1, at), d, out + 2 * at);
                } else {
                    hn::StoreInterleaved4(llrs.get(0, at), llrs.get(1, at), llrs.get(2, at),
                                          llrs.get(3, at), d, out + 4 * at);
                }
            });
            return;
        }
        for (size_t bit = 0; bit < d_bits; ++bit) {
            float* out = &d_job.llrs[position(bit)];
            HWY_UNROLL(8)
            for (size_t i = 0; i < count; ++i) {
                out[i * stride] = llrs.from(bit).data[i];
            }
        }
    }

    size_t position(size_t bit) const
    {
        return d_first * d_job.bits_per_symbol + d_group.columns[bit];
    }

    const Hypotheses& d_group;
    const DemapJob& d_job;
    size_t d_bits;
    size_t d_classes;
    float d_scale;
    hwy::AlignedFreeUniquePtr<float[]> d_memory; // NOLINT(*-avoid-c-arrays)
    Rows d_inputs;
    Rows d_rest_a;
    Rows d_minus_b;
    Rows d_rest_b;
    Rows d_costs;
    Rows d_scratch;
    /// These rows hold the priors until the LLRs replace them.
    Rows d_llrs;
    Rows d_ones;
    Rows d_sizes;
    Rows d_least;
    size_t d_first = 0;
    size_t d_count = 0;
};

void demap_with_target(const Hypotheses& group, const DemapJob& job, float scale)
{
    const FlushSubnormals flush;
    if (job.metric == Metric::exact) {
        Demapping<Metric::exact>(group, job, scale).run();
    } else {
        Demapping<Metric::max_log>(group, job, scale).run();
    }
}

} // namespace gr::wplnc::modem::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::wplnc::modem {

HWY_EXPORT(demap_with_target);

void demap_group(const Hypotheses& group, const DemapJob& job)
{
    // Found before the kernel flushes subnormals, of which noise_var may be one.
    const float scale = 1 / std::sqrt(job.channel->noise_var);
    HWY_DYNAMIC_DISPATCH(demap_with_target)(group, job, scale);
}

} // namespace gr::wplnc::modem
#endif
