// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/lattice/constructions.h>

#include "core/require.h"
#include "lattice/choosing.h"
#include "lattice/detectors.h"
#include "lattice/likelihood_kernel.h"

#include <algorithm>

namespace gr::wplnc::lattice {
namespace {

constexpr size_t joint_labels = 12;
constexpr size_t most_separated_sources = 3;
constexpr int most_passes = 8;

constexpr uint8_t label_in(size_t layer, size_t joint)
{
    return layer == 0 ? joint % 3 : joint / 3;
}

/// For each tuple of symbols, with the first source's counting fastest, the label of its sum.
Labels sums_of_tuples(const Coefficients& a)
{
    const std::array labels{multilevel_alphabets()[0].labels(a[0]),
                            multilevel_alphabets()[1].labels(a[1])};
    Labels sums{0};
    for (size_t source = 0; source < labels[0].size(); ++source) {
        Labels longer;
        for (size_t point = 0; point < joint_labels; ++point) {
            for (const uint8_t sum : sums) {
                const auto part = [&](size_t layer) {
                    const fec::FiniteRing& field = multilevel_alphabets()[layer].arithmetic();
                    return field.add(
                        label_in(layer, sum),
                        field.multiply(labels[layer][source], label_in(layer, point)));
                };
                longer.push_back(part(0) + 3 * part(1));
            }
        }
        sums = std::move(longer);
    }
    return sums;
}

void check_sources(size_t sources)
{
    require(sources >= 1 && sources <= most_separated_sources, "there are ", sources,
            " sources; on a multilevel lattice only the scale receiver takes over ",
            most_separated_sources);
}

/// One layer's likelihoods: the joint ones, marginalised with the other layer's priors.
template <size_t Own>
fec::Likelihoods marginal(const fec::Likelihoods& joint, const fec::Likelihoods& other)
{
    constexpr size_t q = 3 + Own;
    const size_t symbols = joint.size() / joint_labels;
    fec::Likelihoods likelihoods(symbols * q);
    for (size_t i = 0; i < symbols; ++i) {
        for (size_t label = 0; label < joint_labels; ++label) {
            likelihoods[i * q + label_in(Own, label)] +=
                joint[i * joint_labels + label] *
                other[i * (joint_labels / q) + label_in(1 - Own, label)];
        }
    }
    return likelihoods;
}

class MultilevelDetector : public Detector
{
public:
    MultilevelDetector(const Code& code,
                       std::vector<fec::FieldCodePtr> layers,
                       const ReceiverSettings& settings)
        : d_code(code), d_layers(std::move(layers)), d_settings(settings)
    {
    }

    Vector choose(const Observation& collision, size_t relay) const override
    {
        const EffectiveNoise noise = mean_noise(collision);
        const auto in_layer = [&](const Alphabet& alphabet) {
            const Permitted permitted(noise.sources(), d_settings.strategy, relay,
                                      d_settings.two_way, {&alphabet});
            return d_settings.method == Method::scale
                       ? std::vector<Vector>{permitted.best(Ring::eisenstein, noise)}
                       : candidates(alphabet, noise, permitted, 1);
        };
        std::vector<Coefficients> pairs;
        const std::vector<Vector> seconds = in_layer(multilevel_alphabets()[1]);
        for (const Vector& first : in_layer(multilevel_alphabets()[0])) {
            for (const Vector& second : seconds) {
                pairs.push_back({first, second});
            }
        }
        const Coefficients& best =
            pairs[most_informative(collision, pairs.size(), [&](const Observation& some) {
                std::vector<Labels> sums(pairs.size());
                std::ranges::transform(pairs, sums.begin(), sums_of_tuples);
                return tuple_likelihoods(some, multilevel_points(), sums, joint_labels, 1);
            })];
        Vector a = best[0];
        a.insert(a.end(), best[1].begin(), best[1].end());
        return a;
    }

    fec::Estimate decode(const Observation& collision,
                         const Coefficients& a,
                         std::span<const Labels> dithers) const override
    {
        const Labels dither = d_code.combine(a, dithers);
        if (d_settings.method != Method::scale) {
            return decode_joint(without_dither(separate_layers(collision, a), dither));
        }
        fec::Estimate all;
        for (size_t layer = 0; layer < d_layers.size(); ++layer) {
            const Alphabet& alphabet = multilevel_alphabets()[layer];
            const Scaled scaled =
                without(alphabet, std::span(dither).subspan(layer * d_code.symbols()),
                        scale(d_code.moments(), collision, a[layer]));
            all.append(
                d_layers[layer]->decode(of_word(*d_layers[layer], reduce(alphabet, scaled))));
        }
        return all;
    }

private:
    static fec::Likelihoods without_dither(const fec::Likelihoods& dithered,
                                           const Labels& dither)
    {
        const size_t symbols = dither.size() / 2;
        fec::Likelihoods joint(dithered.size());
        for (size_t i = 0; i < symbols; ++i) {
            for (size_t label = 0; label < joint_labels; ++label) {
                const size_t sent = (label_in(0, label) + dither[i]) % 3 +
                                    3 * (label_in(1, label) ^ dither[symbols + i]);
                joint[i * joint_labels + label] = dithered[i * joint_labels + sent];
            }
        }
        return joint;
    }

    fec::Estimate decode_joint(const fec::Likelihoods& joint) const
    {
        const size_t symbols = d_code.symbols();
        std::array priors{fec::Likelihoods(3 * symbols, 1), fec::Likelihoods(4 * symbols, 1)};
        fec::Estimate last;
        for (int pass = 1;; ++pass) {
            fec::Estimate all;
            for (size_t layer = 0; layer < d_layers.size(); ++layer) {
                const fec::SoftEstimate estimate = d_layers[layer]->decode_soft(
                    of_word(*d_layers[layer], layer == 0 ? marginal<0>(joint, priors[1])
                                                         : marginal<1>(joint, priors[0])));
                all.append(estimate);
                if (d_settings.method != Method::separation) {
                    std::ranges::copy(estimate.extrinsics, priors[layer].begin());
                }
            }
            if (d_settings.method != Method::iterative || pass == most_passes ||
                all.ok == true || all.message == last.message) {
                return all;
            }
            last = std::move(all);
        }
    }

    const Code& d_code;
    std::vector<fec::FieldCodePtr> d_layers;
    ReceiverSettings d_settings;
};

} // namespace

fec::Likelihoods separate_layers(const Observation& collision, const Coefficients& a)
{
    const size_t sources = collision.channel.gains.size();
    check_sources(sources);
    collision.channel.check(sources, collision.symbols.size());
    require(a.size() == 2 && a[0].size() == sources && a[1].size() == sources,
            "the coefficients must be in 2 rows of ", sources);
    return tuple_likelihoods(collision, multilevel_points(), {sums_of_tuples(a)}, joint_labels,
                             1)
        .front();
}

DetectorPtr make_multilevel_detector(const Code& code,
                                     std::vector<fec::FieldCodePtr> layers,
                                     size_t sources,
                                     const ReceiverSettings& settings)
{
    if (settings.method == Method::joint) {
        refuse_method(settings.method);
    }
    require(settings.strategy != Strategy::hierarchical,
            "the hierarchical strategy needs Construction A or D");
    if (settings.method != Method::scale) {
        check_sources(sources);
    }
    return std::make_shared<MultilevelDetector>(code, std::move(layers), settings);
}

} // namespace gr::wplnc::lattice
