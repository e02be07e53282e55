// SPDX-License-Identifier: GPL-3.0-or-later
//
// One check per lane. The sum of labels is a convolution of their distributions, and so a
// product of their spectra over the additive group. Frequency 0 is always 1. Probabilities are
// real, so labels and frequencies both go in pairs of opposites, a quarter of the plain work.
#include "core/units.h"
#include "fec/propagation.h"

#include <hwy/aligned_allocator.h>

#include <algorithm>
#include <bit>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fec/propagation_simd.cc"
#include <hwy/foreach_target.h>

#include "core/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::wplnc::fec::HWY_NAMESPACE {
using namespace simd::HWY_NAMESPACE;

constexpr size_t width = FieldGraph::lanes;
using Floats = hwy::AlignedFreeUniquePtr<float[]>; // NOLINT(*-avoid-c-arrays)

constexpr float least_belief = 1e-25F;
/// This is relative to a mean of 1; the transform's rounding errors lie just below.
constexpr float least_message = 2e-6F;

/// The even and odd parts at a label and its negative, or one complex value of a spectrum.
struct Pair {
    Lanes even;
    Lanes odd;
};

Floats allocate(size_t count)
{
    Floats floats = hwy::AllocateAligned<float>(count);
    if (!floats) {
        throw std::bad_alloc();
    }
    return floats;
}

/// `Size` is q if that is known when compiling, and then 2 or an odd prime; or else 0.
template <size_t Size>
class SimdPropagation : public BeliefPropagation
{
public:
    SimdPropagation(const FieldGraph& graph, Window window)
        : d_graph(graph), d_q(graph.field.size()), d_degree(graph.highest_degree()),
          d_column_mask(std::bit_ceil(window.columns) - 1),
          d_row_mask(std::bit_ceil(window.rows) - 1),
          d_rotations(std::min(d_column_mask + 1, graph.columns)),
          d_terms(chunks() * d_degree * q()),
          d_beliefs(allocate(d_rotations.size() * q() * 2 * width)),
          d_messages(
              allocate(std::min(d_row_mask + 1, graph.rows.size()) * d_degree * q() * width))
    {
        const FiniteRing& field = graph.field;
        for (int x = 1; x < field.size(); ++x) {
            if (x <= field.negate(x)) {
                d_pairs.emplace_back(x, field.negate(x));
            }
        }
        const int p = field.characteristic();
        for (const auto& frequency : d_pairs) {
            for (const auto& label : d_pairs) {
                const auto [f, x] = std::pair<int, int>(frequency.first, label.first);
                const int exponent = (f % p) * (x % p) + (f / p) * (x / p);
                d_twiddles.emplace_back(std::polar(1.0, two_pi * exponent / p));
            }
        }
        d_folded.resize(pairs());
        d_spectra.resize(chunks() * d_degree * pairs());
        d_others.resize(d_degree * pairs());
    }

    void set_beliefs(size_t column, const float* values) override
    {
        const size_t lift = d_graph.lift;
        const size_t slot = slot_of(column);
        for (size_t x = 0; x < q(); ++x) {
            float* beliefs = belief_of(slot, x);
            std::fill_n(beliefs, 2 * width, 1.0F);
            for (size_t i = 0; i < lift; ++i) {
                beliefs[i] = beliefs[i + lift] = values[i * q() + x];
            }
        }
        d_rotations[slot] = 0;
    }

    void beliefs(size_t column, float* values) const override
    {
        const size_t slot = slot_of(column);
        for (size_t x = 0; x < q(); ++x) {
            const float* beliefs = belief_of(slot, x) + rotation_to(slot, 0);
            for (size_t i = 0; i < d_graph.lift; ++i) {
                values[i * q() + x] = beliefs[i];
            }
        }
    }

    void decide(size_t column, Labels& word) const override
    {
        const Tag d;
        const size_t slot = slot_of(column);
        const float* beliefs = belief_of(slot, 0) + rotation_to(slot, 0);
        HWY_ALIGN std::array<float, width> labels{};
        for (size_t lane = 0; lane < width; lane += hn::Lanes(d)) {
            Vec largest = hn::Zero(d);
            Vec label = hn::Zero(d);
            for (size_t x = 0; x < q(); ++x) {
                const Vec belief = hn::LoadU(d, beliefs + 2 * x * width + lane);
                label =
                    hn::IfThenElse(hn::Gt(belief, largest), all(static_cast<float>(x)), label);
                largest = hn::Max(belief, largest);
            }
            hn::Store(label, d, &labels[lane]);
        }
        std::copy_n(labels.begin(), std::min(d_graph.lift, width),
                    &word[column * d_graph.lift]);
    }

    void open(size_t row) override
    {
        std::fill_n(messages_of(row), d_graph.rows[row].size() * q() * width, 1.0F);
    }

    void update(size_t row) override
    {
        const auto& edges = d_graph.rows[row];
        float* messages = messages_of(row);
        for (size_t chunk = 0; chunk < chunks(); ++chunk) {
            for (size_t i = 0; i < edges.size(); ++i) {
                gather(edges[i], chunk, i, messages + i * q() * width);
            }
        }
        // Downwards, since lanes past the lift spill into the second copy of the beliefs.
        for (size_t chunk = chunks(); chunk-- > 0;) {
            multiply_others(&d_spectra[chunk * d_degree * pairs()], edges.size());
            for (size_t i = 0; i < edges.size(); ++i) {
                scatter(edges[i], chunk, i, messages + i * q() * width);
            }
        }
    }

private:
    HWY_INLINE size_t q() const { return Size > 0 ? Size : d_q; }
    HWY_INLINE size_t pairs() const { return Size > 0 ? Size / 2 : d_pairs.size(); }
    HWY_INLINE std::pair<size_t, size_t> pair(size_t i) const
    {
        return Size > 0 ? std::pair(i + 1, Size - i - 1) : d_pairs[i];
    }
    HWY_INLINE bool is_own_opposite() const { return q() % 2 == 0; }
    HWY_INLINE size_t chunks() const { return hwy::DivCeil(d_graph.lift, hn::Lanes(Tag())); }

    HWY_INLINE size_t slot_of(size_t column) const { return column & d_column_mask; }
    HWY_INLINE size_t rotation_to(size_t slot, size_t shift) const
    {
        return shift - d_rotations[slot] + (shift < d_rotations[slot] ? d_graph.lift : 0);
    }
    /// The beliefs are stored twice in a row, so that any rotation is one unaligned load.
    HWY_INLINE float* belief_of(size_t slot, size_t x) const
    {
        return d_beliefs.get() + (slot * q() + x) * 2 * width;
    }
    HWY_INLINE float* messages_of(size_t row) const
    {
        return d_messages.get() + (row & d_row_mask) * d_degree * q() * width;
    }

    /// Cosines times the even parts, on top of `first`, and sines times the odd ones.
    template <typename Take>
    HWY_INLINE void transform(const Pair* HWY_RESTRICT from, Vec first, const Take& take) const
    {
        const Tag d;
        const Sample* HWY_RESTRICT twiddles = d_twiddles.data();
        const auto add = [&](size_t to, size_t i, Vec& even, Vec& odd) HWY_ATTR {
            even = hn::MulAdd(all(twiddles[to * pairs() + i].real()), from[i].even.get(), even);
            odd = hn::MulAdd(all(twiddles[to * pairs() + i].imag()), from[i].odd.get(), odd);
        };
        // Three at a time hide the latency of the additions.
        size_t to = 0;
        for (; to + 3 <= pairs(); to += 3) {
            Vec even0 = first;
            Vec even1 = first;
            Vec even2 = first;
            Vec odd0 = hn::Zero(d);
            Vec odd1 = odd0;
            Vec odd2 = odd0;
            for (size_t i = 0; i < pairs(); ++i) {
                add(to, i, even0, odd0);
                add(to + 1, i, even1, odd1);
                add(to + 2, i, even2, odd2);
            }
            take(to, even0, odd0);
            take(to + 1, even1, odd1);
            take(to + 2, even2, odd2);
        }
        for (; to < pairs(); ++to) {
            Vec even = first;
            Vec odd = hn::Zero(d);
            for (size_t i = 0; i < pairs(); ++i) {
                add(to, i, even, odd);
            }
            take(to, even, odd);
        }
    }

    /// The distribution of weight * label without this check's last message, and its spectrum.
    HWY_INLINE void
    gather(const FieldGraph::Edge& edge, size_t chunk, size_t i, const float* messages)
    {
        const Tag d;
        const size_t lane = chunk * hn::Lanes(d);
        const size_t slot = slot_of(edge.column);
        const float* beliefs = belief_of(slot, 0) + rotation_to(slot, edge.shift) + lane;
        const uint8_t* multiples = d_graph.field.multiples(edge.weight);
        Lanes* HWY_RESTRICT terms = &d_terms[(chunk * d_degree + i) * q()];
        Vec total = hn::Zero(d);
        for (size_t x = 0; x < q(); ++x) {
            const Vec term = hn::Div(hn::LoadU(d, beliefs + 2 * x * width),
                                     hn::Load(d, messages + multiples[x] * width + lane));
            terms[multiples[x]].set(term);
            total = hn::Add(total, term);
        }
        const Vec scale = hn::Div(all(1), total);
        for (size_t x = 0; x < q(); ++x) {
            terms[x].set(hn::Max(hn::Mul(terms[x].get(), scale), all(least_belief)));
        }
        Pair* HWY_RESTRICT folded = d_folded.data();
        for (size_t j = 0; j < pairs(); ++j) {
            const Vec term = terms[pair(j).first].get();
            const Vec opposite = terms[pair(j).second].get();
            folded[j].even.set(is_own_opposite() ? term : hn::Add(term, opposite));
            folded[j].odd.set(hn::Sub(term, opposite));
        }
        Pair* HWY_RESTRICT spectrum = &d_spectra[(chunk * d_degree + i) * pairs()];
        transform(folded, terms[0].get(), [&](size_t frequency, Vec re, Vec im) HWY_ATTR {
            spectrum[frequency].even.set(re);
            spectrum[frequency].odd.set(im);
        });
    }

    static HWY_INLINE void multiply(Vec& re, Vec& im, const Pair& factor)
    {
        const Vec product_re =
            hn::NegMulAdd(im, factor.odd.get(), hn::Mul(re, factor.even.get()));
        im = hn::MulAdd(re, factor.odd.get(), hn::Mul(im, factor.even.get()));
        re = product_re;
    }

    /// For each edge, the product of the spectra before it and of those after it.
    HWY_INLINE void multiply_others(const Pair* HWY_RESTRICT spectra, size_t degree)
    {
        Pair* HWY_RESTRICT others = d_others.data();
        for (size_t frequency = 0; frequency < pairs(); ++frequency) {
            // Each frequency also stands for its opposite.
            Vec re = all(is_own_opposite() ? 1 : 2);
            Vec im = all(0);
            for (size_t i = 0, at = frequency; i < degree; ++i, at += pairs()) {
                others[at].even.set(re);
                others[at].odd.set(im);
                multiply(re, im, spectra[at]);
            }
            re = all(1);
            im = all(0);
            for (size_t i = degree - 1; i-- > 0;) {
                const size_t at = i * pairs() + frequency;
                multiply(re, im, spectra[at + pairs()]);
                Vec both_re = re;
                Vec both_im = im;
                multiply(both_re, both_im, others[at]);
                others[at].even.set(both_re);
                others[at].odd.set(both_im);
            }
        }
    }

    /// The probability that the others sum to -weight * label is the new message.
    HWY_INLINE void
    scatter(const FieldGraph::Edge& edge, size_t chunk, size_t i, float* HWY_RESTRICT messages)
    {
        const Tag d;
        const size_t lane = chunk * hn::Lanes(d);
        const Pair* HWY_RESTRICT others = &d_others[i * pairs()];
        const auto send = [&](size_t x, Vec message) HWY_ATTR {
            hn::Store(hn::Max(message, all(least_message)), d, messages + x * width + lane);
        };
        Vec at_zero = all(1);
        for (size_t frequency = 0; frequency < pairs(); ++frequency) {
            at_zero = hn::Add(at_zero, others[frequency].even.get());
        }
        send(0, at_zero);
        transform(others, all(1), [&](size_t j, Vec even, Vec odd) HWY_ATTR {
            send(pair(j).second, hn::Add(even, odd));
            send(pair(j).first, hn::Sub(even, odd));
        });

        const size_t slot = slot_of(edge.column);
        const size_t lift = d_graph.lift;
        const uint8_t* multiples = d_graph.field.multiples(edge.weight);
        const Lanes* HWY_RESTRICT terms = &d_terms[(chunk * d_degree + i) * q()];
        float* HWY_RESTRICT beliefs = belief_of(slot, 0) + lane;
        for (size_t x = 0; x < q(); ++x) {
            const Vec belief = hn::Mul(terms[multiples[x]].get(),
                                       hn::Load(d, messages + multiples[x] * width + lane));
            hn::Store(belief, d, beliefs + 2 * x * width);
            hn::StoreU(belief, d, beliefs + 2 * x * width + lift);
        }
        d_rotations[slot] = edge.shift;
    }

    const FieldGraph& d_graph;
    size_t d_q;
    size_t d_degree;
    size_t d_column_mask;
    size_t d_row_mask;
    /// A column stays rotated as its last row left it.
    std::vector<size_t> d_rotations;
    std::vector<Lanes> d_terms;
    Floats d_beliefs;
    Floats d_messages;
    std::vector<std::pair<size_t, size_t>> d_pairs;
    /// The DFT's factors, for each frequency and each label.
    Samples d_twiddles;
    std::vector<Pair> d_folded;
    std::vector<Pair> d_spectra;
    std::vector<Pair> d_others;
};

PropagationPtr make_with_target(const FieldGraph& graph, Window window)
{
    // Old processors get the general code alone, which saves build time.
#if HWY_TARGET <= HWY_AVX2 || !HWY_ARCH_X86
    switch (graph.field.size()) {
    case 2:
        return std::make_unique<SimdPropagation<2>>(graph, window);
    case 3:
        return std::make_unique<SimdPropagation<3>>(graph, window);
    case 5:
        return std::make_unique<SimdPropagation<5>>(graph, window);
    case 7:
        return std::make_unique<SimdPropagation<7>>(graph, window);
    case 11:
        return std::make_unique<SimdPropagation<11>>(graph, window);
    default:
        break;
    }
#endif
    return std::make_unique<SimdPropagation<0>>(graph, window);
}

} // namespace gr::wplnc::fec::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::wplnc::fec {

HWY_EXPORT(make_with_target);

PropagationPtr make_simd_propagation(const FieldGraph& graph, Window window)
{
    return HWY_DYNAMIC_DISPATCH(make_with_target)(graph, window);
}

} // namespace gr::wplnc::fec
#endif
