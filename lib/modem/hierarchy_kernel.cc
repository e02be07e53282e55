// SPDX-License-Identifier: GPL-3.0-or-later
//
// One use of the channel per lane. An array of vectors has one for each tuple or hypothesis.
#include "modem/hierarchy_kernel.h"

#include "core/subnormals.h"

#include <algorithm>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modem/hierarchy_kernel.cc"
#include <hwy/foreach_target.h>

#include "modem/demap_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::wplnc::modem::HWY_NAMESPACE {

/// In bits. Two likelihoods at this floor still multiply to a normal float.
constexpr float highest_cost = 50;
constexpr float least_likelihood = 1e-36F;

/// The uses that the lanes hold.
struct Tile {
    size_t first;
    size_t count;
};

/// Costs become each label's summed likelihood. A lane that is not finite gets equal ones.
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
        sum.set(hn::Add(if_unusable, all(least_likelihood)));
    }
    for (size_t i = 0; i < costs.size(); ++i) {
        const Vec cost = hn::Sub(costs[i].get(), least);
        const Vec capped = hn::IfThenElse(hn::Lt(cost, highest), cost, highest);
        sums[labels[i]].set(hn::Add(sums[labels[i]].get(), power_of_two(hn::Neg(capped))));
    }
}

Likelihoods class_likelihoods_with_target(const Hierarchy& hierarchy,
                                          const Observation& frame,
                                          size_t antennas,
                                          float scale)
{
    const FlushSubnormals flush;
    const size_t dimensions = hierarchy.dimensions();
    const size_t sources = hierarchy.sources();
    const size_t length = frame.symbols.size() / antennas;
    const size_t uses = length / dimensions;
    // For each source and dimension, that coordinate of every point.
    std::vector<Samples> coordinates(sources * dimensions);
    for (size_t source = 0; source < sources; ++source) {
        for (size_t i = 0; i < hierarchy.alphabet(source).size(); ++i) {
            coordinates[source * dimensions + i % dimensions].push_back(
                hierarchy.alphabet(source)[i]);
        }
    }

    Likelihoods likelihoods(hierarchy.classes() * uses);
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
            std::copy_n(sums[label].values.begin(), count, &likelihoods[label * uses + first]);
        }
    }
    return likelihoods;
}

/// Multiplies the likelihoods of each hypothesis into unnormalised posteriors, tile by tile.
class Posterior
{
public:
    Posterior(const PosteriorModel& model, std::span<const float> known)
        : d_model(model), d_known(known), d_posteriors(model.words.size())
    {
    }

    const std::vector<Lanes>& of(Tile tile)
    {
        for (Lanes& posterior : d_posteriors) {
            posterior.set(all(1));
        }
        for (const Evidence& evidence : d_model.evidence) {
            d_rows.resize(evidence.likelihoods.size() / d_model.uses);
            for (size_t row = 0; row < d_rows.size(); ++row) {
                std::copy_n(&evidence.likelihoods[row * d_model.uses + tile.first], tile.count,
                            d_rows[row].values.begin());
            }
            for (size_t i = 0; i < d_posteriors.size(); ++i) {
                d_posteriors[i].set(
                    hn::Mul(d_posteriors[i].get(), d_rows[evidence.rows[i]].get()));
            }
        }
        for (int bit = 0; !d_known.empty() && bit < d_model.bits; ++bit) {
            exclude(tile, bit);
        }
        return d_posteriors;
    }

private:
    void exclude(Tile tile, int bit)
    {
        std::array<Lanes, 2> is_possible;
        bool is_any_known = false;
        for (size_t lane = 0; lane < tile.count; ++lane) {
            const float llr = d_known[(tile.first + lane) * d_model.bits + bit];
            is_possible[0].values[lane] = llr == -INFINITY ? 0 : 1;
            is_possible[1].values[lane] = llr == INFINITY ? 0 : 1;
            is_any_known |= std::isinf(llr);
        }
        for (size_t i = 0; is_any_known && i < d_posteriors.size(); ++i) {
            d_posteriors[i].set(
                hn::Mul(d_posteriors[i].get(), is_possible[d_model.words[i] >> bit & 1].get()));
        }
    }

    const PosteriorModel& d_model;
    std::span<const float> d_known;
    std::vector<Lanes> d_posteriors;
    std::vector<Lanes> d_rows;
};

Llrs posterior_llrs_with_target(const PosteriorModel& model, std::span<const float> known)
{
    Llrs llrs(model.uses * model.bits);
    Posterior posterior(model, known);
    Lanes ratio;
    for (size_t first = 0; first < model.uses; first += hn::Lanes(Tag())) {
        const size_t count = std::min(hn::Lanes(Tag()), model.uses - first);
        const std::vector<Lanes>& posteriors = posterior.of({first, count});
        for (int bit = 0; bit < model.bits; ++bit) {
            Vec zero = all(least_likelihood);
            Vec one = zero;
            for (size_t i = 0; i < posteriors.size(); ++i) {
                const Vec is_one = all(static_cast<float>(model.words[i] >> bit & 1));
                one = hn::MulAdd(posteriors[i].get(), is_one, one);
                zero = hn::MulAdd(posteriors[i].get(), hn::Sub(all(1), is_one), zero);
            }
            ratio.set(log_ratio(zero, one));
            for (size_t lane = 0; lane < count; ++lane) {
                llrs[(first + lane) * model.bits + bit] = ratio.values[lane];
            }
        }
    }
    return llrs;
}

Labels likeliest_hypotheses_with_target(const PosteriorModel& model,
                                        std::span<const float> known)
{
    Labels found(model.uses);
    Posterior posterior(model, known);
    Lanes best;
    for (size_t first = 0; first < model.uses; first += hn::Lanes(Tag())) {
        const size_t count = std::min(hn::Lanes(Tag()), model.uses - first);
        const std::vector<Lanes>& posteriors = posterior.of({first, count});
        Vec most = all(0);
        Vec index = all(0);
        for (size_t i = 0; i < posteriors.size(); ++i) {
            index = hn::IfThenElse(hn::Gt(posteriors[i].get(), most),
                                   all(static_cast<float>(i)), index);
            most = hn::Max(most, posteriors[i].get());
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

HWY_EXPORT(class_likelihoods_with_target);
HWY_EXPORT(posterior_llrs_with_target);
HWY_EXPORT(likeliest_hypotheses_with_target);

Likelihoods
class_likelihoods(const Hierarchy& hierarchy, const Observation& frame, size_t antennas)
{
    // Found before the kernel flushes subnormals, of which noise_var may be one.
    const float scale = std::sqrt(std::numbers::log2e_v<float> / frame.channel.noise_var);
    return HWY_DYNAMIC_DISPATCH(class_likelihoods_with_target)(hierarchy, frame, antennas,
                                                               scale);
}

Llrs posterior_llrs(const PosteriorModel& model, std::span<const float> known)
{
    const FlushSubnormals flush;
    return HWY_DYNAMIC_DISPATCH(posterior_llrs_with_target)(model, known);
}

Labels likeliest_hypotheses(const PosteriorModel& model, std::span<const float> known)
{
    const FlushSubnormals flush;
    return HWY_DYNAMIC_DISPATCH(likeliest_hypotheses_with_target)(model, known);
}

} // namespace gr::wplnc::modem
#endif
