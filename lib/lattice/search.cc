// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/lattice/search.h>

#include "core/require.h"
#include "core/units.h"

#include <algorithm>
#include <limits>

namespace gr::wplnc::lattice {
namespace {

/// Beyond this SNR, rounding errors in G outweigh the noise.
constexpr double highest_total_snr = 1e10;
constexpr double lovasz_factor = 0.9;
/// This many take about a second. Only a search that rejects a very short vector comes near it.
constexpr int64_t most_steps = 50'000'000;

/// Calls `step` on the integers by rising distance from `centre`, until it returns false.
template <typename Step>
void zigzag(double centre, const Step& step)
{
    double value = round_half_up(centre);
    double jump = centre >= value ? 1 : -1;
    while (step(value)) {
        value += jump;
        jump = -jump - std::copysign(1.0, jump);
    }
}

Complex dot(const Vector& a, const Vector& b)
{
    Complex sum;
    for (size_t i = 0; i < a.size(); ++i) {
        sum += std::conj(a[i]) * b[i];
    }
    return sum;
}

/// The part of `a` that is orthogonal to these orthogonal vectors.
Vector outside(const std::vector<Vector>& directions, Vector a)
{
    for (const Vector& direction : directions) {
        const Complex mu = dot(direction, a) / dot(direction, direction).real();
        for (size_t i = 0; i < a.size(); ++i) {
            a[i] -= mu * direction[i];
        }
    }
    return a;
}

} // namespace

EffectiveNoise::EffectiveNoise(std::span<const Complex> h, double snr) : d_sources(h.size())
{
    require_range("the number of sources", h.size(), size_t{1}, most_searched_sources);
    double total = 0;
    for (const Complex gain : h) {
        total += snr * std::norm(gain);
    }
    require(snr >= 0 && std::isfinite(total), "the gains and the SNR must be finite");
    if (total > highest_total_snr) {
        refuse("the sources together have an SNR of ", to_db(total), " dB; it may be ",
               to_db(highest_total_snr));
    }
    const double weight = snr / (1 + total);
    for (size_t i = 0; i < d_sources; ++i) {
        for (size_t j = 0; j < d_sources; ++j) {
            d_matrix[i][j] = (i == j ? 1.0 : 0.0) - weight * h[i] * std::conj(h[j]);
        }
    }
}

EffectiveNoise EffectiveNoise::mean(std::span<const EffectiveNoise> states)
{
    require(!states.empty(), "a mean needs a channel");
    EffectiveNoise mean = states.front();
    mean.d_matrix = {};
    for (const EffectiveNoise& state : states) {
        for (size_t i = 0; i < mean.d_sources; ++i) {
            for (size_t j = 0; j < mean.d_sources; ++j) {
                mean.d_matrix[i][j] +=
                    state.d_matrix[i][j] / static_cast<double>(states.size());
            }
        }
    }
    return mean;
}

EffectiveNoise EffectiveNoise::of_first(size_t sources) const
{
    require_range("the number of sources", sources, size_t{1}, d_sources);
    EffectiveNoise some = *this;
    some.d_sources = sources;
    return some;
}

Complex EffectiveNoise::between(const Vector& a, const Vector& b) const
{
    require(a.size() == d_sources && b.size() == d_sources, "there are ", a.size(),
            " coefficients for ", d_sources, " sources");
    Complex sum;
    for (size_t i = 0; i < d_sources; ++i) {
        Complex row;
        for (size_t j = 0; j < d_sources; ++j) {
            row += d_matrix[i][j] * b[j];
        }
        sum += std::conj(a[i]) * row;
    }
    return sum;
}

class Search::Enumeration
{
public:
    Enumeration(const Search& search, double limit, const Visitor& visit)
        : d_search(search), d_limit(limit), d_visit(visit), d_vector(search.d_size)
    {
    }

    /// Chooses the weight of basis vector `level`. `above` is the noise of those after it.
    void descend(size_t level, double above, bool is_zero_above)
    {
        const Ring ring = d_search.d_ring;
        const Complex unit = generator(ring);
        const double length = d_search.d_lengths[level];
        Complex centre;
        for (size_t j = level + 1; j < d_search.d_size; ++j) {
            centre -= d_search.d_mu[j][level] * d_weights[j];
        }
        zigzag(centre.imag() / unit.imag(), [&](double v) {
            const double in_row = above + length * square(v * unit.imag() - centre.imag());
            const double row_centre = centre.real() - v * unit.real();
            zigzag(row_centre, [&](double u) {
                const double noise = in_row + length * square(u - row_centre);
                if (noise < d_limit) {
                    take(level, {static_cast<int64_t>(u), static_cast<int64_t>(v)}, noise,
                         is_zero_above);
                }
                return noise < d_limit;
            });
            return ring != Ring::integer && in_row < d_limit;
        });
    }

private:
    void take(size_t level, Coordinates weight, double noise, bool is_zero_above)
    {
        require(++d_steps < most_steps, "the search takes too long; lower the SNR");
        const Ring ring = d_search.d_ring;
        const bool is_zero = is_zero_above && weight.u == 0 && weight.v == 0;
        if (is_zero_above && !is_zero && !is_in_first_sector(ring, weight)) {
            return;
        }
        d_weights[level] =
            static_cast<double>(weight.u) + static_cast<double>(weight.v) * generator(ring);
        if (level > 0) {
            descend(level - 1, noise, is_zero);
        } else if (!is_zero) {
            for (size_t i = 0; i < d_vector.size(); ++i) {
                Complex entry;
                for (size_t j = 0; j < d_vector.size(); ++j) {
                    entry += d_weights[j] * d_search.d_basis[j][i];
                }
                d_vector[i] = nearest(ring, entry);
            }
            d_limit = d_visit(d_vector, noise);
        }
    }

    const Search& d_search;
    double d_limit;
    const Visitor& d_visit;
    std::array<Complex, most_searched_sources> d_weights{};
    Vector d_vector;
    int64_t d_steps = 0;
};

Search::Search(Ring ring, const EffectiveNoise& noise)
    : d_ring(ring), d_noise(noise), d_size(noise.sources())
{
    for (size_t j = 0; j < d_size; ++j) {
        d_basis[j][j] = 1;
        for (size_t i = 0; i <= j; ++i) {
            const Complex entry = noise.matrix()[i][j];
            Complex rest = ring == Ring::integer ? entry.real() : entry;
            for (size_t k = 0; k < i; ++k) {
                rest -= std::conj(d_mu[i][k]) * d_mu[j][k] * d_lengths[k];
            }
            if (i < j) {
                d_mu[j][i] = rest / d_lengths[i];
            } else {
                d_lengths[j] = rest.real();
            }
        }
    }
    reduce();
}

void Search::reduce()
{
    for (size_t k = 1; k < d_size;) {
        subtract(k, k - 1);
        if (d_lengths[k] < (lovasz_factor - std::norm(d_mu[k][k - 1])) * d_lengths[k - 1]) {
            swap_with_previous(k);
            k = std::max<size_t>(k - 1, 1);
        } else {
            for (size_t other = k - 1; other-- > 0;) {
                subtract(k, other);
            }
            ++k;
        }
    }
}

void Search::subtract(size_t vector, size_t other)
{
    const Complex times = nearest(d_ring, d_mu[vector][other]);
    if (times == Complex()) {
        return;
    }
    for (size_t i = 0; i < d_size; ++i) {
        d_basis[vector][i] -= times * d_basis[other][i];
    }
    for (size_t i = 0; i < other; ++i) {
        d_mu[vector][i] -= times * d_mu[other][i];
    }
    d_mu[vector][other] -= times;
}

void Search::swap_with_previous(size_t vector)
{
    const size_t k = vector;
    std::swap_ranges(d_basis[k].begin(), d_basis[k].begin() + d_size, d_basis[k - 1].begin());
    std::swap_ranges(d_mu[k].begin(), d_mu[k].begin() + k - 1, d_mu[k - 1].begin());
    const Complex mu = d_mu[k][k - 1];
    const double length = d_lengths[k] + std::norm(mu) * d_lengths[k - 1];
    d_mu[k][k - 1] = std::conj(mu) * (d_lengths[k - 1] / length);
    d_lengths[k] *= d_lengths[k - 1] / length;
    d_lengths[k - 1] = length;
    for (size_t i = k + 1; i < d_size; ++i) {
        const Complex old = d_mu[i][k];
        d_mu[i][k] = d_mu[i][k - 1] - mu * old;
        d_mu[i][k - 1] = old + d_mu[k][k - 1] * d_mu[i][k];
    }
}

void Search::enumerate(double limit, const Visitor& visit) const
{
    Enumeration(*this, limit, visit).descend(d_size - 1, 0, true);
}

Vector Search::best(const Condition& condition) const
{
    Vector best;
    double least = std::numeric_limits<double>::infinity();
    const auto consider = [&](const Vector& a, double noise) {
        if (noise < least && (!condition || condition(a))) {
            best = a;
            least = noise;
        }
        return least;
    };
    Vector start(d_size);
    for (size_t j = 0; j < (condition ? d_size : 1); ++j) {
        std::transform(d_basis[j].begin(), d_basis[j].begin() + d_size, start.begin(),
                       [&](Complex entry) { return nearest(d_ring, entry); });
        consider(start, j == 0 ? d_lengths[0] : d_noise.of(start));
    }
    if (condition) {
        std::ranges::fill(start, 1);
        consider(start, d_noise.of(start));
        require(!best.empty(), "no coefficients are known to meet the condition");
    }
    enumerate(least, std::ref(consider));
    return in_first_sector(d_ring, std::move(best));
}

std::vector<Vector> Search::best_independent(size_t count) const
{
    require_range("count", count, size_t{1}, d_size);
    std::vector<Vector> found;
    std::vector<Vector> directions;
    while (found.size() < count) {
        found.push_back(best([&](const Vector& a) {
            const Vector rest = outside(directions, a);
            return dot(rest, rest).real() > 1e-20 * dot(a, a).real();
        }));
        directions.push_back(outside(directions, found.back()));
    }
    return found;
}

Vector in_first_sector(Ring ring, Vector a)
{
    const auto first = std::ranges::find_if(a, [](Complex z) { return std::norm(z) > 0.5; });
    const Complex unit = ring == Ring::integer    ? -1
                         : ring == Ring::gaussian ? generator(ring)
                                                  : 1.0 + generator(ring);
    Complex rotation = 1;
    while (first != a.end() &&
           !is_in_first_sector(ring, coordinates(ring, *first * rotation))) {
        rotation *= unit;
    }
    for (Complex& entry : a) {
        entry = nearest(ring, entry * rotation);
    }
    return a;
}

} // namespace gr::wplnc::lattice
