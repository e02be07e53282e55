// SPDX-License-Identifier: GPL-3.0-or-later
//
// One check per lane. The sum of labels is a convolution of their distributions, and so a
// product of their spectra over the field's additive group. Probabilities are real, so one of
// each conjugate pair of frequencies is enough, and frequency 0 is always 1.
#include "core/units.h"
#include "fec/field_graph.h"

#include <hwy/aligned_allocator.h>

#include <algorithm>
#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fec/field_ldpc_simd.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::wplnc::fec::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

constexpr size_t lift = FieldGraph::lift;
using Tag = hn::CappedTag<float, lift>;
using Vec = hn::Vec<Tag>;
using Floats = hwy::AlignedFreeUniquePtr<float[]>; // NOLINT(*-avoid-c-arrays)

constexpr float least_belief = 1e-25F;
/// Against a mean of 1; the transform's rounding errors lie just below.
constexpr float least_message = 2e-6F;

/// For each frequency, the cosines at all labels and then the sines.
std::vector<float> waves_of(const FiniteRing& field)
{
    const int p = field.characteristic();
    std::vector<float> waves;
    for (int frequency = 1; frequency < field.size(); ++frequency) {
        if (field.negate(frequency) < frequency) {
            continue;
        }
        for (const double lag : {0.0, pi / 2}) {
            for (int x = 0; x < field.size(); ++x) {
                const int turns = (frequency % p) * (x % p) + (frequency / p) * (x / p);
                waves.push_back(static_cast<float>(std::cos(two_pi * turns / p - lag)));
            }
        }
    }
    return waves;
}

/// `Size` is q if that is odd and known when compiling, or else 0.
template <size_t Size>
class Decoding
{
public:
    Decoding(const FieldGraph& graph, const Likelihoods& chances)
        : d_graph(graph), d_waves(waves_of(graph.field)), d_q(graph.field.size()),
          d_parts(d_waves.size() / d_q), d_turns(graph.columns)
    {
        size_t edges = 0;
        size_t degree = 0;
        for (const auto& row : graph.rows) {
            edges += row.size();
            degree = std::max(degree, row.size());
        }
        d_beliefs = hwy::AllocateAligned<float>(2 * graph.length() * q());
        d_messages = hwy::AllocateAligned<float>(edges * q() * lift);
        d_terms = hwy::AllocateAligned<float>(degree * q() * lift);
        d_spectra = hwy::AllocateAligned<float>(degree * parts() * lift);
        d_others = hwy::AllocateAligned<float>(degree * parts() * lift);
        if (!(d_beliefs && d_messages && d_terms && d_spectra && d_others)) {
            throw std::bad_alloc();
        }
        std::fill_n(d_messages.get(), edges * q() * lift, 1.0F);
        for (size_t at = 0; at < graph.length(); ++at) {
            for (size_t x = 0; x < q(); ++x) {
                float* belief = belief_of(at / lift, x) + at % lift;
                belief[0] = belief[lift] = chances[at * q() + x];
            }
        }
    }

    void iterate()
    {
        float* messages = d_messages.get();
        for (const auto& row : d_graph.rows) {
            for (size_t i = 0; i < row.size(); ++i) {
                gather(row[i], i, messages + i * q() * lift);
            }
            multiply_others(row.size());
            for (size_t i = 0; i < row.size(); ++i) {
                scatter(row[i], i, messages + i * q() * lift);
            }
            messages += row.size() * q() * lift;
        }
    }

    Labels decisions() const
    {
        const Tag d;
        Labels word(d_graph.length());
        HWY_ALIGN std::array<float, lift> labels{};
        for (size_t column = 0; column < d_graph.columns; ++column) {
            const size_t back = (lift - d_turns[column]) % lift;
            for (size_t lane = 0; lane < lift; lane += hn::Lanes(d)) {
                Vec largest = hn::Zero(d);
                Vec label = hn::Zero(d);
                for (size_t x = 0; x < q(); ++x) {
                    const Vec belief = hn::LoadU(d, belief_of(column, x) + back + lane);
                    label = hn::IfThenElse(hn::Gt(belief, largest),
                                           hn::Set(d, static_cast<float>(x)), label);
                    largest = hn::Max(belief, largest);
                }
                hn::Store(label, d, &labels[lane]);
            }
            std::ranges::copy(labels, &word[column * lift]);
        }
        return word;
    }

private:
    HWY_INLINE size_t q() const { return Size > 0 ? Size : d_q; }
    /// Real and imaginary parts, in turn.
    HWY_INLINE size_t parts() const { return Size > 0 ? Size - 1 : d_parts; }

    /// Held twice over, so that any rotation is one unaligned load.
    HWY_INLINE float* belief_of(size_t column, size_t x) const
    {
        return d_beliefs.get() + (column * q() + x) * 2 * lift;
    }

    /// The distribution of weight * label without this check's last message, and its spectrum.
    HWY_INLINE void gather(const FieldGraph::Edge& edge, size_t i, const float* messages)
    {
        const Tag d;
        const size_t turn = (lift + edge.shift - d_turns[edge.column]) % lift;
        const float* beliefs = belief_of(edge.column, 0) + turn;
        const uint8_t* multiples = d_graph.field.multiples(edge.weight);
        const float* HWY_RESTRICT waves = d_waves.data();
        float* HWY_RESTRICT terms = d_terms.get() + i * q() * lift;
        float* HWY_RESTRICT spectrum = d_spectra.get() + i * parts() * lift;
        for (size_t lane = 0; lane < lift; lane += hn::Lanes(d)) {
            Vec total = hn::Zero(d);
            for (size_t x = 0; x < q(); ++x) {
                const size_t at = multiples[x] * lift + lane;
                const Vec term = hn::Div(hn::LoadU(d, beliefs + 2 * x * lift + lane),
                                         hn::Load(d, messages + at));
                hn::Store(term, d, terms + at);
                total = hn::Add(total, term);
            }
            const Vec scale = hn::Div(hn::Set(d, 1), total);
            for (size_t x = 0; x < q(); ++x) {
                float* term = terms + x * lift + lane;
                hn::Store(hn::Max(hn::Mul(hn::Load(d, term), scale), hn::Set(d, least_belief)),
                          d, term);
            }
            for (size_t part = 0; part < parts(); part += 2) {
                Vec re = hn::Load(d, terms + lane);
                Vec im = hn::Zero(d);
                for (size_t x = 1; x < q(); ++x) {
                    const Vec term = hn::Load(d, terms + x * lift + lane);
                    re = hn::MulAdd(hn::Set(d, waves[part * q() + x]), term, re);
                    im = hn::MulAdd(hn::Set(d, waves[(part + 1) * q() + x]), term, im);
                }
                hn::Store(re, d, spectrum + part * lift + lane);
                hn::Store(im, d, spectrum + (part + 1) * lift + lane);
            }
        }
    }

    static HWY_INLINE void multiply(Vec& re, Vec& im, const float* factor)
    {
        const Vec other_re = hn::Load(Tag(), factor);
        const Vec other_im = hn::Load(Tag(), factor + lift);
        const Vec product_re = hn::NegMulAdd(im, other_im, hn::Mul(re, other_re));
        im = hn::MulAdd(re, other_im, hn::Mul(im, other_re));
        re = product_re;
    }

    /// For each edge, the product of the spectra before it and of those after it.
    HWY_INLINE void multiply_others(size_t degree)
    {
        const Tag d;
        const size_t stride = parts() * lift;
        // Each frequency also stands for its conjugate, unless it is its own.
        const float count = d_graph.field.characteristic() == 2 ? 1 : 2;
        for (size_t part = 0; part < parts(); part += 2) {
            for (size_t lane = 0; lane < lift; lane += hn::Lanes(d)) {
                const float* spectra = d_spectra.get() + part * lift + lane;
                float* others = d_others.get() + part * lift + lane;
                Vec re = hn::Set(d, count);
                Vec im = hn::Zero(d);
                for (size_t i = 0; i < degree; ++i) {
                    hn::Store(re, d, others + i * stride);
                    hn::Store(im, d, others + i * stride + lift);
                    multiply(re, im, spectra + i * stride);
                }
                re = hn::Set(d, 1);
                im = hn::Zero(d);
                for (size_t i = degree - 1; i-- > 0;) {
                    multiply(re, im, spectra + (i + 1) * stride);
                    Vec both_re = re;
                    Vec both_im = im;
                    multiply(both_re, both_im, others + i * stride);
                    hn::Store(both_re, d, others + i * stride);
                    hn::Store(both_im, d, others + i * stride + lift);
                }
            }
        }
    }

    /// The chance that the others sum to -weight * label is the new message.
    HWY_INLINE void
    scatter(const FieldGraph::Edge& edge, size_t i, float* HWY_RESTRICT messages)
    {
        const Tag d;
        const uint8_t* multiples = d_graph.field.multiples(edge.weight);
        const float* HWY_RESTRICT waves = d_waves.data();
        const float* HWY_RESTRICT terms = d_terms.get() + i * q() * lift;
        const float* HWY_RESTRICT others = d_others.get() + i * parts() * lift;
        float* HWY_RESTRICT beliefs = belief_of(edge.column, 0);
        for (size_t lane = 0; lane < lift; lane += hn::Lanes(d)) {
            for (size_t x = 0; x < q(); ++x) {
                Vec even = hn::Set(d, 1);
                Vec odd = hn::Zero(d);
                for (size_t part = 0; part < parts(); part += 2) {
                    even = hn::MulAdd(hn::Set(d, waves[part * q() + x]),
                                      hn::Load(d, others + part * lift + lane), even);
                    odd = hn::MulAdd(hn::Set(d, waves[(part + 1) * q() + x]),
                                     hn::Load(d, others + (part + 1) * lift + lane), odd);
                }
                hn::Store(hn::Max(hn::Sub(even, odd), hn::Set(d, least_message)), d,
                          messages + x * lift + lane);
            }
            for (size_t x = 0; x < q(); ++x) {
                const size_t at = multiples[x] * lift + lane;
                const Vec belief = hn::Mul(hn::Load(d, terms + at), hn::Load(d, messages + at));
                hn::Store(belief, d, beliefs + 2 * x * lift + lane);
                hn::Store(belief, d, beliefs + (2 * x + 1) * lift + lane);
            }
        }
        d_turns[edge.column] = edge.shift;
    }

    const FieldGraph& d_graph;
    std::vector<float> d_waves;
    size_t d_q;
    size_t d_parts;
    /// A column stays rotated as its last row left it.
    std::vector<size_t> d_turns;
    Floats d_beliefs;
    Floats d_messages;
    Floats d_terms;
    Floats d_spectra;
    Floats d_others;
};

Estimate propagate(const FieldGraph& graph, const Likelihoods& chances, int iterations)
{
    switch (graph.field.size()) {
    case 3:
        return until_decoded(graph, Decoding<3>(graph, chances), iterations);
    case 5:
        return until_decoded(graph, Decoding<5>(graph, chances), iterations);
    case 7:
        return until_decoded(graph, Decoding<7>(graph, chances), iterations);
    default:
        return until_decoded(graph, Decoding<0>(graph, chances), iterations);
    }
}

} // namespace gr::wplnc::fec::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::wplnc::fec {

HWY_EXPORT(propagate);

Estimate propagate_simd(const FieldGraph& graph, const Likelihoods& chances, int iterations)
{
    return HWY_DYNAMIC_DISPATCH(propagate)(graph, chances, iterations);
}

} // namespace gr::wplnc::fec
#endif
