// SPDX-License-Identifier: GPL-3.0-or-later
#include "lattice/symbol_chain.h"

#include "lattice/likelihood_kernel.h"

#include <algorithm>

namespace gr::wplnc::lattice {
namespace {

constexpr size_t trellis_reach = 16;
/// Against the noise; a weaker tap is not worth cancelling.
constexpr double least_far_energy = 1e-3;
/// The means come from the same samples that they are taken from, so they seem too sure.
constexpr double caution = 3;

} // namespace

SymbolChain::SymbolChain(const Staggered& heard,
                         const Alphabet& alphabet,
                         std::vector<int> lags)
    : d_heard(heard), d_lags(std::move(lags)),
      d_points(alphabet.modulate(all_symbols(alphabet))),
      d_tuples(d_points.size() * (heard.sources() == 2 ? d_points.size() : 1)),
      d_periods(heard.samples().size() / heard.rate()),
      d_chances(d_periods * d_tuples * (d_tuples + 1)),
      d_means(heard.sources(), Samples(d_periods)), d_doubts(heard.sources(), 1)
{
    double lean = 0;
    for (size_t source = 0; source < heard.sources(); ++source) {
        lean += mean_power(heard.gains(source)) * (heard.energy(source, d_lags[source] + 1) -
                                                   heard.energy(source, d_lags[source] - 1));
    }
    d_side = lean >= 0 ? 1 : -1;
    lay_out_branches();
}

void SymbolChain::lay_out_branches()
{
    std::vector<fec::Trellis::Branch> branches;
    branches.reserve(d_tuples * d_tuples);
    for (size_t branch = 0; branch < d_tuples * d_tuples; ++branch) {
        branches.push_back({branch / d_tuples, branch % d_tuples, {branch, branch % d_tuples}});
    }
    d_trellis = std::make_unique<fec::Trellis>(std::vector{branches.size(), d_tuples}, branches,
                                               fec::Trellis::Ends::open, trellis_reach);
    for (int phase = 0; phase < d_heard.rate(); ++phase) {
        for (size_t source = 0; source < d_heard.sources(); ++source) {
            const int newer = std::min(d_lags[source], d_lags[source] + d_side);
            Samples& shapes = d_shapes.emplace_back();
            for (const fec::Trellis::Branch& branch : branches) {
                shapes.push_back(d_heard.tap(source, newer, phase) *
                                     d_points[label_in(branch.to, source)] +
                                 d_heard.tap(source, newer + 1, phase) *
                                     d_points[label_in(branch.from, source)]);
            }
        }
    }
}

float SymbolChain::cancel_far(Samples& samples)
{
    const auto rate = static_cast<size_t>(d_heard.rate());
    double variance = d_heard.noise_var();
    d_has_far_taps = false;
    for (size_t source = 0; source < d_heard.sources(); ++source) {
        const Samples& gains = d_heard.gains(source);
        const double power = mean_power(gains);
        for (int lag = -d_heard.reach(); lag <= d_heard.reach(); ++lag) {
            const int offset = lag - d_lags[source];
            const double energy = power * d_heard.energy(source, lag);
            if (offset == 0 || offset == d_side ||
                energy < least_far_energy * d_heard.noise_var()) {
                continue;
            }
            d_has_far_taps = true;
            variance += energy * d_doubts[source] / d_heard.rate();
            for (size_t phase = 0; phase < rate; ++phase) {
                const Sample tap = d_heard.tap(source, lag, static_cast<int>(phase));
                for (size_t period = std::max(offset, 0);
                     period < d_periods + std::min(offset, 0); ++period) {
                    const size_t at = period * rate + phase;
                    samples[at] -= gains[at] * tap * d_means[source][period - offset];
                }
            }
        }
    }
    return static_cast<float>(variance);
}

void SymbolChain::weigh_branches()
{
    Samples samples = d_heard.samples();
    const float precision = 1 / cancel_far(samples);
    const size_t rate = d_heard.rate();
    const size_t sources = d_heard.sources();
    const size_t branches = d_tuples * d_tuples;
    std::ranges::fill(d_chances, 0);
    // With a neighbour that comes later, a step has the samples of the period before it.
    const size_t late = d_side < 0 ? 1 : 0;
    for (size_t step = late; step < d_periods; ++step) {
        float* costs = &d_chances[step * (branches + d_tuples)];
        for (size_t phase = 0; phase < rate; ++phase) {
            const size_t at = (step - late) * rate + phase;
            const Sample heard = samples[at];
            const Sample first_gain = d_heard.gains(0)[at];
            const Sample last_gain = sources == 2 ? d_heard.gains(1)[at] : 0;
            const Sample* first = d_shapes[phase * sources].data();
            const Sample* last = d_shapes[(phase + 1) * sources - 1].data();
            for (size_t i = 0; i < branches; ++i) {
                costs[i] += std::norm(heard - first_gain * first[i] - last_gain * last[i]);
            }
        }
        const float least = *std::min_element(costs, costs + branches);
        std::transform(costs, costs + branches, costs,
                       [&](float cost) { return (cost - least) * precision; });
    }
    weigh_costs(d_chances);
}

void SymbolChain::learn(const fec::Likelihoods& priors, const fec::Likelihoods& extrinsics)
{
    for (size_t source = 0; source < d_heard.sources(); ++source) {
        Samples points(d_tuples);
        for (size_t tuple = 0; tuple < d_tuples; ++tuple) {
            points[tuple] = d_points[label_in(tuple, source)];
        }
        double doubt = 0;
        for (size_t period = 0, i = 0; period < d_periods; ++period) {
            Sample sum;
            float energy = 0;
            float total = 1e-30F;
            for (const Sample point : points) {
                const float chance = priors[i] * extrinsics[i];
                sum += chance * point;
                energy += chance * std::norm(point);
                total += chance;
                ++i;
            }
            d_means[source][period] = sum / total;
            doubt += energy / total - std::norm(sum / total);
        }
        d_doubts[source] =
            std::clamp(caution * doubt / static_cast<double>(d_periods), 0.0, 1.0);
    }
}

fec::Likelihoods SymbolChain::extrinsics(const fec::Likelihoods& priors)
{
    if (d_has_far_taps) {
        weigh_branches();
    }
    const size_t stride = d_tuples * (d_tuples + 1);
    for (size_t period = 0; period < d_periods; ++period) {
        std::copy_n(&priors[period * d_tuples], d_tuples,
                    &d_chances[(period + 1) * stride - d_tuples]);
    }
    const fec::Likelihoods all = d_trellis->extrinsics(d_chances);
    fec::Likelihoods result(priors.size());
    for (size_t period = 0; period < d_periods; ++period) {
        std::copy_n(&all[(period + 1) * stride - d_tuples], d_tuples,
                    &result[period * d_tuples]);
    }
    if (d_has_far_taps) {
        learn(priors, result);
    }
    return result;
}

} // namespace gr::wplnc::lattice
