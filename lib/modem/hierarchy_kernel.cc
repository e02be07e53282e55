// SPDX-License-Identifier: GPL-3.0-or-later
//
// One use of the channel per lane. An array of vectors has one for each tuple or hypothesis.
#include "modem/hierarchy_kernel.h"

#include <algorithm>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modem/hierarchy_kernel.cc"
#include <hwy/foreach_target.h>

#include "modem/demap_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::wplnc::modem::HWY_NAMESPACE {

/// In bits. Two such chances still multiply to a normal float.
constexpr float highest_cost = 50;
constexpr float no_chance = 1e-36F;

/// The uses that the lanes hold.
struct Tile {
    size_t first;
    size_t count;
};

/// Costs become the sums of each label's chances. A lane that is not finite gets even ones.
HWY_INLINE void
sum_classes(const std::vector<Lanes>& costs, const Labels& labels, std::vector<Lanes>& sums)
{
    Vec least = costs.front().get();
    for (const Lanes& cost : costs) {
        least = hn::Min(least, cost.get());
    }
    const Vec highest = all(highest_cost);
    const Vec if_unusable = hn::IfThenZeroElse(hn::Lt(least, all(1e30F)), all(1));
    for (Lanes& sum : sums) {
        sum.set(hn::Add(if_unusable, all(no_chance)));
    }
    for (size_t i = 0; i < costs.size(); ++i) {
        const Vec cost = hn::Sub(costs[i].get(), least);
        const Vec capped = hn::IfThenElse(hn::Lt(cost, highest), cost, highest);
        sums[labels[i]].set(hn::Add(sums[labels[i]].get(), power_of_two(hn::Neg(capped))));
    }
}

Chances
weigh_classes_with_target(const Hierarchy& hierarchy, const Observation& frame, size_t antennas)
{
    const size_t dimensions = hierarchy.dimensions();
    const size_t sources = hierarchy.sources();
    const size_t length = frame.symbols.size() / antennas;
    const size_t uses = length / dimensions;
    const float scale = std::sqrt(std::numbers::log2e_v<float> / frame.channel.noise_var);
    // For each source and dimension, that coordinate of every point.
    std::vector<Samples> coordinates(sources * dimensions);
    for (size_t source = 0; source < sources; ++source) {
        for (size_t i = 0; i < hierarchy.alphabet(source).size(); ++i) {
            coordinates[source * dimensions + i % dimensions].push_back(
                hierarchy.alphabet(source)[i]);
        }
    }

    Chances chances(hierarchy.classes() * uses);
    std::vector<ComplexLanes> residuals(hierarchy.labels().size());
    std::vector<Lanes> costs(residuals.size());
    std::vector<Lanes> sums(hierarchy.classes());
    ComplexLanes gain;
    for (size_t first = 0; first < uses; first += hn::Lanes(Tag())) {
        const size_t count = std::min(hn::Lanes(Tag()), uses - first);
        std::ranges::fill(costs, Lanes());
        for (size_t axis = 0; axis < antennas * dimensions; ++axis) {
            const size_t dimension = axis % dimensions;
            const size_t at = axis / dimensions * length + first * dimensions + dimension;
            residuals.front().fill(frame.symbols, at, count, scale, dimensions);
            for (size_t source = sources, filled = 1; source-- > 0;
                 filled *= hierarchy.size(source)) {
                gain.fill(frame.channel.gains[source], at, count, scale, dimensions);
                subtract_points(residuals, filled, gain,
                                coordinates[source * dimensions + dimension]);
            }
            for (size_t i = 0; i < costs.size(); ++i) {
                costs[i].set(hn::Add(costs[i].get(), residuals[i].norm()));
            }
        }
        sum_classes(costs, hierarchy.labels(), sums);
        for (size_t label = 0; label < sums.size(); ++label) {
            std::copy_n(sums[label].values.begin(), count, &chances[label * uses + first]);
        }
    }
    return chances;
}

/// Multiplies all that is known of each hypothesis, a tile at a time.
class Posterior
{
public:
    Posterior(const Inquiry& inquiry, std::span<const float> known)
        : d_inquiry(inquiry), d_known(known), d_weights(inquiry.words.size())
    {
    }

    const std::vector<Lanes>& of(Tile tile)
    {
        for (Lanes& weight : d_weights) {
            weight.set(all(1));
        }
        for (const Evidence& evidence : d_inquiry.evidence) {
            d_rows.resize(evidence.chances.size() / d_inquiry.uses);
            for (size_t row = 0; row < d_rows.size(); ++row) {
                std::copy_n(&evidence.chances[row * d_inquiry.uses + tile.first], tile.count,
                            d_rows[row].values.begin());
            }
            for (size_t i = 0; i < d_weights.size(); ++i) {
                d_weights[i].set(hn::Mul(d_weights[i].get(), d_rows[evidence.rows[i]].get()));
            }
        }
        for (int bit = 0; !d_known.empty() && bit < d_inquiry.bits; ++bit) {
            exclude(tile, bit);
        }
        return d_weights;
    }

private:
    void exclude(Tile tile, int bit)
    {
        std::array<Lanes, 2> is_possible;
        bool is_any_known = false;
        for (size_t lane = 0; lane < tile.count; ++lane) {
            const float llr = d_known[(tile.first + lane) * d_inquiry.bits + bit];
            is_possible[0].values[lane] = llr == -INFINITY ? 0 : 1;
            is_possible[1].values[lane] = llr == INFINITY ? 0 : 1;
            is_any_known |= std::isinf(llr);
        }
        for (size_t i = 0; is_any_known && i < d_weights.size(); ++i) {
            d_weights[i].set(
                hn::Mul(d_weights[i].get(), is_possible[d_inquiry.words[i] >> bit & 1].get()));
        }
    }

    const Inquiry& d_inquiry;
    std::span<const float> d_known;
    std::vector<Lanes> d_weights;
    std::vector<Lanes> d_rows;
};

Llrs infer_bits_with_target(const Inquiry& inquiry, std::span<const float> known)
{
    Llrs llrs(inquiry.uses * inquiry.bits);
    Posterior posterior(inquiry, known);
    Lanes ratio;
    for (size_t first = 0; first < inquiry.uses; first += hn::Lanes(Tag())) {
        const size_t count = std::min(hn::Lanes(Tag()), inquiry.uses - first);
        const std::vector<Lanes>& weights = posterior.of({first, count});
        for (int bit = 0; bit < inquiry.bits; ++bit) {
            Vec zero = all(no_chance);
            Vec one = zero;
            for (size_t i = 0; i < weights.size(); ++i) {
                const Vec is_one = all(static_cast<float>(inquiry.words[i] >> bit & 1));
                one = hn::MulAdd(weights[i].get(), is_one, one);
                zero = hn::MulAdd(weights[i].get(), hn::Sub(all(1), is_one), zero);
            }
            ratio.set(log_ratio(zero, one));
            for (size_t lane = 0; lane < count; ++lane) {
                llrs[(first + lane) * inquiry.bits + bit] = ratio.values[lane];
            }
        }
    }
    return llrs;
}

Labels infer_hypotheses_with_target(const Inquiry& inquiry, std::span<const float> known)
{
    Labels found(inquiry.uses);
    Posterior posterior(inquiry, known);
    Lanes best;
    for (size_t first = 0; first < inquiry.uses; first += hn::Lanes(Tag())) {
        const size_t count = std::min(hn::Lanes(Tag()), inquiry.uses - first);
        const std::vector<Lanes>& weights = posterior.of({first, count});
        Vec most = all(0);
        Vec index = all(0);
        for (size_t i = 0; i < weights.size(); ++i) {
            index = hn::IfThenElse(hn::Gt(weights[i].get(), most), all(static_cast<float>(i)),
                                   index);
            most = hn::Max(most, weights[i].get());
        }
        best.set(index);
        for (size_t lane = 0; lane < count; ++lane) {
            found[first + lane] = static_cast<uint8_t>(best.values[lane]);
        }
    }
    return found;
}

} // namespace gr::wplnc::modem::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::wplnc::modem {

HWY_EXPORT(weigh_classes_with_target);
HWY_EXPORT(infer_bits_with_target);
HWY_EXPORT(infer_hypotheses_with_target);

Chances weigh_classes(const Hierarchy& hierarchy, const Observation& frame, size_t antennas)
{
    return HWY_DYNAMIC_DISPATCH(weigh_classes_with_target)(hierarchy, frame, antennas);
}

Llrs infer_bits(const Inquiry& inquiry, std::span<const float> known)
{
    return HWY_DYNAMIC_DISPATCH(infer_bits_with_target)(inquiry, known);
}

Labels infer_hypotheses(const Inquiry& inquiry, std::span<const float> known)
{
    return HWY_DYNAMIC_DISPATCH(infer_hypotheses_with_target)(inquiry, known);
}

} // namespace gr::wplnc::modem
#endif
