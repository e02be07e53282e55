// SPDX-License-Identifier: GPL-3.0-or-later
#include "lattice/symbol_chain.h"

#include "lattice/likelihood_kernel.h"

#include <algorithm>

namespace gr::wplnc::lattice {
namespace {

constexpr size_t trellis_reach = 16;
/// This is relative to the noise; a weaker tap is not worth cancelling.
constexpr double least_far_energy = 1e-3;
/// The soft symbols are estimated from the samples that they are cancelled from, so their
/// variance comes out too low.
constexpr double variance_inflation = 3;

} // namespace

SymbolChain::SymbolChain(const Staggered& received,
                         const Alphabet& alphabet,
                         std::vector<int> lags)
    : d_received(received), d_lags(std::move(lags)),
      d_points(alphabet.modulate(all_symbols(alphabet))),
      d_tuples(d_points.size() * (received.sources() == 2 ? d_points.size() : 1)),
      d_periods(received.samples().size() / received.rate()),
      d_likelihoods(d_periods * d_tuples * (d_tuples + 1)),
      d_means(received.sources(), Samples(d_periods)), d_variances(received.sources(), 1)
{
    double asymmetry = 0;
    for (size_t source = 0; source < received.sources(); ++source) {
        asymmetry +=
            mean_power(received.gains(source)) * (received.energy(source, d_lags[source] + 1) -
                                                  received.energy(source, d_lags[source] - 1));
    }
    d_side = asymmetry >= 0 ? 1 : -1;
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
    for (int phase = 0; phase < d_received.rate(); ++phase) {
        for (size_t source = 0; source < d_received.sources(); ++source) {
            const int newer = std::min(d_lags[source], d_lags[source] + d_side);
            Samples& shapes = d_shapes.emplace_back();
            for (const fec::Trellis::Branch& branch : branches) {
                shapes.push_back(d_received.tap(source, newer, phase) *
                                     d_points[label_in(branch.to, source)] +
                                 d_received.tap(source, newer + 1, phase) *
                                     d_points[label_in(branch.from, source)]);
            }
        }
    }
}

float SymbolChain::cancel_far_isi(Samples& samples)
{
    const auto rate = static_cast<size_t>(d_received.rate());
    double variance = d_received.noise_var();
    d_has_far_taps = false;
    for (size_t source = 0; source < d_received.sources(); ++source) {
        const Samples& gains = d_received.gains(source);
        const double power = mean_power(gains);
        for (int lag = -d_received.reach(); lag <= d_received.reach(); ++lag) {
            const int offset = lag - d_lags[source];
            const double energy = power * d_received.energy(source, lag);
            if (offset == 0 || offset == d_side ||
                energy < least_far_energy * d_received.noise_var()) {
                continue;
            }
            d_has_far_taps = true;
            variance += energy * d_variances[source] / d_received.rate();
            for (size_t phase = 0; phase < rate; ++phase) {
                const Sample tap = d_received.tap(source, lag, static_cast<int>(phase));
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

void SymbolChain::compute_branch_metrics()
{
    Samples samples = d_received.samples();
    const float precision = 1 / cancel_far_isi(samples);
    const size_t rate = d_received.rate();
    const size_t sources = d_received.sources();
    const size_t branches = d_tuples * d_tuples;
    std::ranges::fill(d_likelihoods, 0);
    // With a neighbour that comes later, a step has the samples of the period before it.
    const size_t late = d_side < 0 ? 1 : 0;
    for (size_t step = late; step < d_periods; ++step) {
        float* costs = &d_likelihoods[step * (branches + d_tuples)];
        for (size_t phase = 0; phase < rate; ++phase) {
            const size_t at = (step - late) * rate + phase;
            const Sample received = samples[at];
            const Sample first_gain = d_received.gains(0)[at];
            const Sample last_gain = sources == 2 ? d_received.gains(1)[at] : 0;
            const Sample* first = d_shapes[phase * sources].data();
            const Sample* last = d_shapes[(phase + 1) * sources - 1].data();
            for (size_t i = 0; i < branches; ++i) {
                costs[i] += std::norm(received - first_gain * first[i] - last_gain * last[i]);
            }
        }
        const float least = *std::min_element(costs, costs + branches);
        std::transform(costs, costs + branches, costs,
                       [&](float cost) { return (cost - least) * precision; });
    }
    costs_to_likelihoods(d_likelihoods);
}

void SymbolChain::update_soft_symbols(const fec::Likelihoods& priors,
                                      const fec::Likelihoods& extrinsics)
{
    for (size_t source = 0; source < d_received.sources(); ++source) {
        Samples points(d_tuples);
        for (size_t tuple = 0; tuple < d_tuples; ++tuple) {
            points[tuple] = d_points[label_in(tuple, source)];
        }
        double variance_sum = 0;
        for (size_t period = 0, i = 0; period < d_periods; ++period) {
            Sample sum;
            float energy = 0;
            float total = 1e-30F;
            for (const Sample point : points) {
                const float posterior = priors[i] * extrinsics[i];
                sum += posterior * point;
                energy += posterior * std::norm(point);
                total += posterior;
                ++i;
            }
            d_means[source][period] = sum / total;
            variance_sum += energy / total - std::norm(sum / total);
        }
        d_variances[source] = std::clamp(
            variance_inflation * variance_sum / static_cast<double>(d_periods), 0.0, 1.0);
    }
}

fec::Likelihoods SymbolChain::extrinsics(const fec::Likelihoods& priors)
{
    if (d_has_far_taps) {
        compute_branch_metrics();
    }
    const size_t stride = d_tuples * (d_tuples + 1);
    for (size_t period = 0; period < d_periods; ++period) {
        std::copy_n(&priors[period * d_tuples], d_tuples,
                    &d_likelihoods[(period + 1) * stride - d_tuples]);
    }
    const fec::Likelihoods all = d_trellis->extrinsics(d_likelihoods);
    fec::Likelihoods result(priors.size());
    for (size_t period = 0; period < d_periods; ++period) {
        std::copy_n(&all[(period + 1) * stride - d_tuples], d_tuples,
                    &result[period * d_tuples]);
    }
    if (d_has_far_taps) {
        update_soft_symbols(priors, result);
    }
    return result;
}

} // namespace gr::wplnc::lattice
