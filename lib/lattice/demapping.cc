// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/lattice/demapping.h>

#include "core/gain.h"
#include "core/require.h"
#include "core/subnormals.h"
#include "lattice/likelihood_kernel.h"

#include <algorithm>

namespace gr::wplnc::lattice {
namespace {

constexpr float least_variance = 1e-6F;
constexpr float highest_norm = 1e12F;
constexpr float erased_variance = 1e9F;

/// For each tuple of symbols, with the first source's counting fastest, the labels of its sum.
Labels sums_of_tuples(const Alphabet& alphabet, const Labels& symbols, const Labels& a)
{
    const fec::FiniteRing& ring = alphabet.arithmetic();
    const size_t width = alphabet.labels_per_symbol();
    Labels sums(width);
    for (const uint8_t coefficient : a) {
        Labels longer;
        for (size_t symbol = 0; symbol < symbols.size(); symbol += width) {
            for (size_t i = 0; i < sums.size(); ++i) {
                longer.push_back(
                    ring.add(sums[i], ring.multiply(coefficient, symbols[symbol + i % width])));
            }
        }
        sums = std::move(longer);
    }
    return sums;
}

} // namespace

Labels all_symbols(const Alphabet& alphabet)
{
    const int q = alphabet.size();
    Labels labels;
    for (int symbol = 0; symbol < (alphabet.labels_per_symbol() == 1 ? q : q * q); ++symbol) {
        labels.push_back(symbol % q);
        if (alphabet.labels_per_symbol() == 2) {
            labels.push_back(symbol / q);
        }
    }
    return labels;
}

Scaled scale(const Moments& moments, const Observation& collision, const Vector& a)
{
    const size_t count = collision.symbols.size();
    const std::vector<Gain>& gains = collision.channel.gains;
    collision.channel.check(a.size(), count);
    const FlushSubnormals flush;
    Complex offset;
    double full_noise = 0;
    for (const Complex entry : a) {
        offset += entry * moments.mean;
        full_noise += std::norm(entry);
    }
    const double energy = moments.energy;
    const double amplitude = std::sqrt(energy);
    const bool is_static =
        std::ranges::all_of(gains, [](const Gain& gain) { return gain.size() == 1; });

    Scaled scaled{Samples(count), std::vector<float>(count)};
    Complex alpha;
    float variance = 0;
    for (size_t i = 0; i < count; ++i) {
        if (i == 0 || !is_static) {
            Complex match;
            double power = collision.channel.noise_var;
            for (size_t source = 0; source < a.size(); ++source) {
                const Complex gain = gain_at(gains[source], i);
                match += std::conj(gain) * a[source];
                power += std::norm(gain);
            }
            alpha = match * (amplitude / power);
            variance = static_cast<float>(energy * (full_noise - std::norm(match) / power));
        }
        const Complex value = alpha * Complex(collision.symbols[i]) + offset;
        const bool is_usable = std::norm(value) < highest_norm && alpha != Complex();
        scaled.values[i] = is_usable ? Sample(value) : Sample();
        scaled.variances[i] = is_usable ? std::max(variance, least_variance) : erased_variance;
    }
    return scaled;
}

Scaled unscaled(Samples values, float noise_var)
{
    Channel{{}, noise_var}.check(0, 0);
    const FlushSubnormals flush;
    std::vector variances(values.size(), std::max(noise_var, least_variance));
    for (size_t i = 0; i < values.size(); ++i) {
        if (!(std::norm(values[i]) < highest_norm)) {
            values[i] = 0;
            variances[i] = erased_variance;
        }
    }
    return {std::move(values), std::move(variances)};
}

fec::Likelihoods reduce(const Alphabet& alphabet, const Scaled& scaled)
{
    require(scaled.values.size() == scaled.variances.size(), "each value needs a variance");
    if (alphabet.ring() != Ring::integer) {
        return modulo_likelihoods(alphabet, scaled);
    }
    Scaled axes;
    for (size_t i = 0; i < scaled.values.size(); ++i) {
        for (const float value : {scaled.values[i].real(), scaled.values[i].imag()}) {
            axes.values.emplace_back(value);
            axes.variances.push_back(scaled.variances[i]);
        }
    }
    return modulo_likelihoods(alphabet, axes);
}

void check_separable(const Alphabet& alphabet, size_t sources)
{
    const double tuples = std::pow(alphabet.size(), alphabet.labels_per_symbol() * sources);
    require(tuples <= most_separated_tuples, "with q = ", alphabet.size(), " and ", sources,
            " sources the separation receiver would sum ", tuples,
            " terms for each symbol; it may sum ", most_separated_tuples);
}

std::vector<fec::Likelihoods> separate(const Alphabet& alphabet,
                                       const Observation& collision,
                                       const std::vector<Labels>& coefficients)
{
    const size_t sources = collision.channel.gains.size();
    require(sources > 0, "a collision needs a gain");
    collision.channel.check(sources, collision.symbols.size());
    check_separable(alphabet, sources);
    const Labels symbols = all_symbols(alphabet);
    std::vector<Labels> sums;
    for (const Labels& a : coefficients) {
        fec::check_labels("the vector of coefficients", a, sources, alphabet.size());
        sums.push_back(sums_of_tuples(alphabet, symbols, a));
    }
    return tuple_likelihoods(collision, alphabet.modulate(symbols), sums, alphabet.size(),
                             alphabet.labels_per_symbol());
}

} // namespace gr::wplnc::lattice
