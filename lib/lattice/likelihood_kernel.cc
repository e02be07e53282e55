// SPDX-License-Identifier: GPL-3.0-or-later
//
// One symbol per lane. An array of vectors has one for each label or tuple.
#include "lattice/likelihood_kernel.h"

#include "core/subnormals.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "lattice/likelihood_kernel.cc"
#include <hwy/foreach_target.h>

#include "core/lanes-inl.h"

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::wplnc::lattice::HWY_NAMESPACE {
using namespace simd::HWY_NAMESPACE;

/// Likelihoods are floored at exp(-20) = 2e-9, so that a code can overrule impulsive noise.
constexpr float highest_cost = 20;

HWY_INLINE Vec likelihood_of(Vec cost)
{
    const Vec highest = all(highest_cost);
    return hn::Exp(Tag(), hn::Neg(hn::IfThenElse(hn::Lt(cost, highest), cost, highest)));
}

/// Costs, -ln p, become relative likelihoods. A lane that is not finite gets equal ones.
HWY_INLINE void to_likelihoods(std::vector<Lanes>& costs)
{
    Vec least = costs.front().get();
    for (const Lanes& cost : costs) {
        least = hn::Min(least, cost.get());
    }
    for (Lanes& cost : costs) {
        cost.set(likelihood_of(hn::Sub(cost.get(), least)));
    }
}

/// Normalises each lane to a sum of 1, and writes the lanes `stride` apart.
HWY_INLINE void write(std::span<Lanes> likelihoods, size_t count, float* out, size_t stride)
{
    const Tag d;
    Vec total = hn::Zero(d);
    for (const Lanes& likelihood : likelihoods) {
        total = hn::Add(total, likelihood.get());
    }
    const Vec scale = hn::Div(hn::Set(d, 1), total);
    for (Lanes& likelihood : likelihoods) {
        likelihood.set(hn::Mul(likelihood.get(), scale));
        for (size_t lane = 0; lane < count; ++lane) {
            out[lane * stride] = likelihood.values[lane];
        }
        ++out;
    }
}

/// The squared distance to the nearest element of the ring; for Z, `im` is 0.
HWY_INLINE Vec squared_distance(Ring ring, Vec re, Vec im)
{
    const Tag d;
    const float height = ring == Ring::eisenstein ? std::numbers::sqrt3_v<float> : 1;
    const Vec across = hn::AbsDiff(re, hn::Round(re));
    const Vec rows = hn::Round(hn::Mul(im, hn::Set(d, 1 / height)));
    const Vec up = hn::Abs(hn::NegMulAdd(rows, hn::Set(d, height), im));
    const Vec to_corner = hn::MulAdd(across, across, hn::Mul(up, up));
    if (ring != Ring::eisenstein) {
        return to_corner;
    }
    const Vec left = hn::Sub(across, hn::Set(d, 0.5F));
    const Vec down = hn::Sub(up, hn::Set(d, height / 2));
    return hn::Min(to_corner, hn::MulAdd(left, left, hn::Mul(down, down)));
}

fec::Likelihoods modulo_likelihoods_with_target(const Alphabet& alphabet, const Scaled& scaled)
{
    const Tag d;
    const size_t q = alphabet.size();
    const size_t length = scaled.values.size();
    // In units of the modulus, each label's elements are the ring itself, moved.
    const Complex shrink = 1.0 / alphabet.modulus();
    Samples offsets;
    for (const Complex element : alphabet.elements()) {
        offsets.emplace_back(element * shrink);
    }
    fec::Likelihoods result(length * q);
    std::vector<Lanes> costs(q);
    ComplexLanes values;
    Lanes variances;
    for (size_t first = 0; first < length; first += hn::Lanes(d)) {
        const size_t count = std::min(hn::Lanes(d), length - first);
        values.fill(scaled.values, first, count, Sample(shrink));
        std::copy_n(&scaled.variances[first], count, variances.values.begin());
        const Vec weight = hn::Div(
            hn::Set(d, static_cast<float>(std::norm(alphabet.modulus()))), variances.get());
        for (size_t label = 0; label < q; ++label) {
            const Vec re = hn::Sub(values.re.get(), hn::Set(d, offsets[label].real()));
            const Vec im = hn::Sub(values.im.get(), hn::Set(d, offsets[label].imag()));
            costs[label].set(hn::Mul(weight, squared_distance(alphabet.ring(), re, im)));
        }
        to_likelihoods(costs);
        write(costs, count, &result[first * q], q);
    }
    return result;
}

std::vector<fec::Likelihoods> tuple_likelihoods_with_target(const Observation& collision,
                                                            const Samples& points,
                                                            const std::vector<Labels>& sums,
                                                            size_t q,
                                                            size_t width,
                                                            float scale)
{
    const FlushSubnormals flush;
    const Tag d;
    const size_t length = collision.symbols.size();
    const size_t tuples = sums.empty() ? 0 : sums.front().size() / width;
    std::vector results(sums.size(), fec::Likelihoods(length * width * q));
    std::vector<ComplexLanes> residuals(tuples);
    std::vector<Lanes> costs(tuples);
    std::vector<Lanes> likelihoods(q);
    ComplexLanes gain;
    for (size_t first = 0; first < length && tuples > 0; first += hn::Lanes(d)) {
        const size_t count = std::min(hn::Lanes(d), length - first);
        residuals.front().fill(collision.symbols, first, count, scale);
        size_t filled = 1;
        for (const Gain& source : collision.channel.gains) {
            gain.fill(source, first, count, scale);
            subtract_points(residuals, filled, gain, points);
            filled *= points.size();
        }
        for (size_t i = 0; i < tuples; ++i) {
            costs[i].set(residuals[i].norm());
        }
        to_likelihoods(costs);
        for (size_t part = 0; part < sums.size() * width; ++part) {
            const uint8_t* labels = &sums[part / width][part % width];
            std::ranges::fill(likelihoods, Lanes());
            for (size_t i = 0; i < tuples; ++i) {
                Lanes& likelihood = likelihoods[labels[i * width]];
                likelihood.set(hn::Add(likelihood.get(), costs[i].get()));
            }
            write(likelihoods, count,
                  &results[part / width][(first * width + part % width) * q], width * q);
        }
    }
    return results;
}

void costs_to_likelihoods_with_target(std::span<float> costs)
{
    const Tag d;
    Lanes some;
    for (size_t first = 0; first < costs.size(); first += hn::Lanes(d)) {
        const size_t count = std::min(hn::Lanes(d), costs.size() - first);
        std::copy_n(&costs[first], count, some.values.begin());
        some.set(likelihood_of(some.get()));
        std::copy_n(some.values.begin(), count, &costs[first]);
    }
}

} // namespace gr::wplnc::lattice::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::wplnc::lattice {

HWY_EXPORT(modulo_likelihoods_with_target);
HWY_EXPORT(tuple_likelihoods_with_target);
HWY_EXPORT(costs_to_likelihoods_with_target);

void costs_to_likelihoods(std::span<float> costs)
{
    HWY_DYNAMIC_DISPATCH(costs_to_likelihoods_with_target)(costs);
}

fec::Likelihoods modulo_likelihoods(const Alphabet& alphabet, const Scaled& scaled)
{
    const FlushSubnormals flush;
    return HWY_DYNAMIC_DISPATCH(modulo_likelihoods_with_target)(alphabet, scaled);
}

std::vector<fec::Likelihoods> tuple_likelihoods(const Observation& collision,
                                                const Samples& points,
                                                const std::vector<Labels>& sums,
                                                size_t q,
                                                size_t width)
{
    // Found before the kernel flushes subnormals, of which noise_var may be one.
    const float scale = 1 / std::sqrt(collision.channel.noise_var);
    return HWY_DYNAMIC_DISPATCH(tuple_likelihoods_with_target)(collision, points, sums, q,
                                                               width, scale);
}

} // namespace gr::wplnc::lattice
#endif
