// SPDX-License-Identifier: GPL-3.0-or-later
#include "lattice/choosing.h"

#include <algorithm>

namespace gr::wplnc::lattice {
namespace {

constexpr size_t sampled_states = 16;
constexpr size_t sampled_symbols = 512;

/// Up to `most` symbols, evenly spread, with their gains.
Observation sample_of(const Observation& frame, size_t most)
{
    const size_t count = std::min(most, frame.symbols.size());
    const auto thin = [&](const Samples& values) {
        Samples some(count);
        for (size_t i = 0; i < count; ++i) {
            some[i] = values[(2 * i + 1) * values.size() / (2 * count)];
        }
        return some;
    };
    Observation sample{thin(frame.symbols), {{}, frame.channel.noise_var}};
    std::ranges::transform(frame.channel.gains, std::back_inserter(sample.channel.gains), thin);
    return sample;
}

/// One vector for each set of multiples: those whose first nonzero label is 1.
std::vector<Vector> all_classes(const Alphabet& alphabet, size_t sources)
{
    std::vector<Vector> classes;
    for (size_t source = 0; source < sources; ++source) {
        std::vector<Vector> longer;
        for (const Vector& start : classes) {
            for (const Complex element : alphabet.elements()) {
                longer.emplace_back(start).push_back(element);
            }
        }
        longer.emplace_back(source).emplace_back(1);
        classes = std::move(longer);
    }
    return classes;
}

double entropy(const fec::Likelihoods& posteriors)
{
    double sum = 0;
    for (const float posterior : posteriors) {
        sum -= posterior > 1e-6F ? posterior * std::log(posterior) : 0;
    }
    return sum;
}

} // namespace

EffectiveNoise mean_noise(const Observation& collision)
{
    const Observation sample = sample_of(collision, sampled_states);
    std::vector<EffectiveNoise> states;
    for (size_t i = 0; i < sample.symbols.size(); ++i) {
        Vector h;
        double power = 0;
        for (const Gain& gain : sample.channel.gains) {
            h.emplace_back(std::isfinite(std::norm(gain[i])) ? gain[i] : 0);
            power += std::norm(h.back());
        }
        states.emplace_back(
            h, 1 / std::max<double>(sample.channel.noise_var, power / highest_searched_snr));
    }
    return EffectiveNoise::mean(states);
}

std::vector<Vector> candidates(const Alphabet& alphabet,
                               const EffectiveNoise& noise,
                               const Permitted& permitted,
                               double most_classes)
{
    const size_t sources = noise.sources();
    if (Vector only = permitted.only(); !only.empty()) {
        return {std::move(only)};
    }
    std::vector<Vector> found;
    if (sources <= 2 || std::pow(alphabet.size(), sources - 1) <= most_classes) {
        found = all_classes(alphabet, sources);
    } else {
        found = Search(alphabet.ring(), noise).best_independent(sources);
        found.push_back(permitted.best(alphabet.ring(), noise));
    }
    std::erase_if(found, [&](const Vector& a) { return !permitted.contains(a); });
    return found;
}

/// I(Y; V) = ln q - H(V | Y), and the frame's own symbols give an estimate of H(V | Y).
size_t
most_informative(const Observation& collision, size_t count, const Separation& separation)
{
    if (count == 1) {
        return 0;
    }
    std::vector<double> entropies(count);
    std::ranges::transform(separation(sample_of(collision, sampled_symbols)), entropies.begin(),
                           entropy);
    return std::ranges::min_element(entropies) - entropies.begin();
}

} // namespace gr::wplnc::lattice
