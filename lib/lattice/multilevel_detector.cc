// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/lattice/constructions.h>

#include "core/require.h"
#include "lattice/choosing.h"
#include "lattice/detectors.h"
#include "lattice/likelihood_kernel.h"
#include "lattice/multilevel.h"

#include <algorithm>

namespace gr::wplnc::lattice {
namespace {

/// Twelve points then serve three sources.
constexpr double most_tuples = 8192;

/// For each tuple of symbols, with the first source's counting fastest, the label of its sum.
Labels sums_of_tuples(const Levels& levels, const Coefficients& a)
{
    Labels sums{0};
    for (size_t source = 0; source < a[0].size(); ++source) {
        Labels factors;
        for (size_t layer = 0; layer < a.size(); ++layer) {
            factors.push_back(levels.fields()[layer].labels({a[layer][source]})[0]);
        }
        Labels longer;
        for (size_t point = 0; point < levels.size(); ++point) {
            for (const uint8_t sum : sums) {
                longer.push_back(levels.join([&](size_t layer) {
                    const fec::FiniteRing& field = levels.fields()[layer].arithmetic();
                    const Labels& labels = levels.labels_in(layer);
                    return field.add(labels[sum],
                                     field.multiply(factors[layer], labels[point]));
                }));
            }
        }
        sums = std::move(longer);
    }
    return sums;
}

std::vector<fec::Likelihoods> separate_each(const Levels& levels,
                                            const Observation& collision,
                                            const std::vector<Coefficients>& choices)
{
    std::vector<Labels> sums(choices.size());
    std::ranges::transform(choices, sums.begin(),
                           [&](const Coefficients& a) { return sums_of_tuples(levels, a); });
    return tuple_likelihoods(collision, levels.points(), sums, levels.size(), 1);
}

void check_sources(const Levels& levels, size_t sources)
{
    const auto most = static_cast<size_t>(std::log(most_tuples + 1) / std::log(levels.size()));
    require(sources >= 1 && sources <= most, "there are ", sources,
            " sources; on a multilevel lattice of ", levels.size(),
            " points only the scale receiver takes over ", most);
}

class MultilevelDetector : public Detector
{
public:
    MultilevelDetector(const MultilevelCode& code, const ReceiverSettings& settings)
        : d_code(code.code), d_levels(code.levels), d_layers(code.layers),
          d_passes(code.passes), d_settings(settings)
    {
    }

    Vector choose(const Observation& collision, size_t relay) const override
    {
        const EffectiveNoise noise = mean_noise(collision);
        std::vector<Coefficients> choices(1);
        for (const Alphabet& field : d_levels.fields()) {
            const Permitted permitted(noise.sources(), d_settings.strategy, relay,
                                      d_settings.two_way, {&field});
            const std::vector<Vector> rows =
                d_settings.method == Method::scale
                    ? std::vector<Vector>{permitted.best(field.ring(), noise)}
                    : candidates(field, noise, permitted, 1);
            std::vector<Coefficients> longer;
            for (const Coefficients& start : choices) {
                for (const Vector& row : rows) {
                    longer.emplace_back(start).push_back(row);
                }
            }
            choices = std::move(longer);
        }
        const size_t best =
            most_informative(collision, choices.size(), [&](const Observation& some) {
                return separate_each(d_levels, some, choices);
            });
        Vector a;
        for (const Vector& row : choices[best]) {
            a.insert(a.end(), row.begin(), row.end());
        }
        return a;
    }

    fec::Estimate decode(const Observation& collision,
                         const Coefficients& a,
                         std::span<const Labels> dithers) const override
    {
        const Labels dither = d_code.combine(a, dithers);
        if (d_settings.method != Method::scale) {
            return decode_joint(
                without_dither(separate_each(d_levels, collision, {a})[0], dither));
        }
        fec::Estimate all;
        for (size_t layer = 0; layer < d_layers.size(); ++layer) {
            const Alphabet& alphabet = d_levels.fields()[layer];
            const Scaled scaled =
                without(alphabet, std::span(dither).subspan(layer * d_code.symbols()),
                        scale(d_code.moments(), collision, a[layer]));
            all.append(
                d_layers[layer]->decode(of_word(*d_layers[layer], reduce(alphabet, scaled))));
        }
        return all;
    }

private:
    fec::Likelihoods without_dither(const fec::Likelihoods& dithered,
                                    const Labels& dither) const
    {
        const size_t symbols = d_code.symbols();
        const size_t size = d_levels.size();
        const Labels sums =
            sums_of_tuples(d_levels, Coefficients(d_layers.size(), Vector{1, 1}));
        fec::Likelihoods joint(dithered.size());
        for (size_t i = 0; i < symbols; ++i) {
            const size_t own =
                d_levels.join([&](size_t layer) { return dither[layer * symbols + i]; });
            for (size_t label = 0; label < size; ++label) {
                joint[i * size + label] = dithered[i * size + sums[own * size + label]];
            }
        }
        return joint;
    }

    /// One layer's likelihoods: the joint ones, marginalised with the other layers' priors.
    fec::Likelihoods marginal(size_t own,
                              fec::Likelihoods joint,
                              const std::vector<fec::Likelihoods>& priors) const
    {
        const size_t symbols = d_code.symbols();
        const size_t size = d_levels.size();
        for (size_t layer = 0; layer < priors.size(); ++layer) {
            const size_t q = d_levels.fields()[layer].size();
            const Labels& labels = d_levels.labels_in(layer);
            for (size_t i = 0; layer != own && i < symbols; ++i) {
                for (size_t label = 0; label < size; ++label) {
                    joint[i * size + label] *= priors[layer][i * q + labels[label]];
                }
            }
        }
        const size_t q = d_levels.fields()[own].size();
        const Labels& labels = d_levels.labels_in(own);
        fec::Likelihoods likelihoods(symbols * q);
        for (size_t i = 0; i < symbols; ++i) {
            for (size_t label = 0; label < size; ++label) {
                likelihoods[i * q + labels[label]] += joint[i * size + label];
            }
        }
        return likelihoods;
    }

    fec::Estimate decode_joint(const fec::Likelihoods& joint) const
    {
        std::vector<fec::Likelihoods> priors;
        for (const Alphabet& field : d_levels.fields()) {
            priors.emplace_back(size_t{1} * field.size() * d_code.symbols(), 1);
        }
        fec::Estimate last;
        for (int pass = 1;; ++pass) {
            fec::Estimate all;
            for (size_t layer = 0; layer < d_layers.size(); ++layer) {
                const fec::SoftEstimate estimate = d_layers[layer]->decode_soft(
                    of_word(*d_layers[layer], marginal(layer, joint, priors)));
                all.append(estimate);
                if (d_settings.method != Method::separation) {
                    std::ranges::copy(estimate.extrinsics, priors[layer].begin());
                }
            }
            if (d_settings.method != Method::iterative || pass == d_passes || all.ok == true ||
                all.message == last.message) {
                return all;
            }
            last = std::move(all);
        }
    }

    const Code& d_code;
    const Levels& d_levels;
    const std::vector<fec::FieldCodePtr>& d_layers;
    int d_passes;
    ReceiverSettings d_settings;
};

} // namespace

fec::Likelihoods separate_layers(const Observation& collision, const Coefficients& a)
{
    const size_t sources = collision.channel.gains.size();
    check_sources(Levels::twelve(), sources);
    collision.channel.check(sources, collision.symbols.size());
    require(a.size() == 2 && a[0].size() == sources && a[1].size() == sources,
            "the coefficients must be in 2 rows of ", sources);
    return separate_each(Levels::twelve(), collision, {a}).front();
}

DetectorPtr make_multilevel_detector(const MultilevelCode& code,
                                     size_t sources,
                                     const ReceiverSettings& settings)
{
    if (settings.method == Method::joint) {
        refuse_method(settings.method);
    }
    require(settings.strategy != Strategy::hierarchical,
            "the hierarchical strategy needs Construction A or D");
    if (settings.method != Method::scale) {
        check_sources(code.levels, sources);
    }
    return std::make_shared<MultilevelDetector>(code, settings);
}

} // namespace gr::wplnc::lattice
