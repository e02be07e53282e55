// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/lattice/coefficients.h>

#include "core/require.h"

#include <algorithm>

namespace gr::wplnc::lattice {

double computation_rate(Ring ring, double effective_noise)
{
    return std::max(0.0, -std::log2(effective_noise)) / (ring == Ring::integer ? 2 : 1);
}

Complex mmse_scale(std::span<const Complex> h, double snr, const Vector& a)
{
    require(a.size() == h.size(), "there are ", a.size(), " coefficients for ", h.size(),
            " sources");
    Complex match;
    double power = 0;
    for (size_t i = 0; i < h.size(); ++i) {
        match += std::conj(h[i]) * a[i];
        power += std::norm(h[i]);
    }
    return snr * match / (1 + snr * power);
}

Permitted::Permitted(size_t sources,
                     Strategy strategy,
                     size_t relay,
                     bool two_way,
                     std::vector<const Alphabet*> alphabets)
    : d_sources(sources), d_strategy(relay < sources ? strategy : Strategy::classical),
      d_relay(relay), d_is_two_way(two_way), d_alphabets(std::move(alphabets))
{
    require(!two_way || strategy == Strategy::classical,
            "a link that must invert every coefficient needs the classical strategy");
}

bool Permitted::is_invertible(Complex entry) const
{
    return entry != Complex() &&
           std::ranges::all_of(d_alphabets, [&](const Alphabet* alphabet) {
               return alphabet->arithmetic().is_unit(alphabet->label(entry));
           });
}

bool Permitted::contains(const Vector& a) const
{
    const auto is_unit = [this](Complex entry) { return is_invertible(entry); };
    if (d_strategy == Strategy::classical) {
        return d_is_two_way ? std::ranges::all_of(a, is_unit) : std::ranges::any_of(a, is_unit);
    }
    for (size_t i = d_strategy == Strategy::subspace ? d_relay : 0; i < a.size(); ++i) {
        if (i == d_relay ? !is_unit(a[i]) : a[i] != Complex()) {
            return false;
        }
    }
    return true;
}

Vector Permitted::only() const
{
    if (d_strategy == Strategy::classical || d_strategy == Strategy::subspace) {
        return {};
    }
    Vector a(d_sources);
    a[d_relay] = 1;
    return a;
}

Vector Permitted::best(Ring ring, const EffectiveNoise& noise) const
{
    if (Vector a = only(); !a.empty()) {
        return a;
    }
    const bool is_subspace = d_strategy == Strategy::subspace;
    const Search search(ring, is_subspace ? noise.of_first(d_relay + 1) : noise);
    // The shortest vector of all is primitive, so it has an invertible entry.
    Vector a = is_subspace || d_is_two_way
                   ? search.best([this](const Vector& some) { return contains(some); })
                   : search.best();
    a.resize(d_sources);
    return a;
}

Auxiliary best_auxiliary(Ring ring,
                         const EffectiveNoise& noise,
                         const Vector& a,
                         const std::function<double(const Vector&)>& noise_after)
{
    // The margin keeps `a` from passing as its own auxiliary.
    constexpr double gain_worth_having = 1 - 1e-6;
    Auxiliary best{{}, noise.of(a)};
    const auto consider = [&](const Vector& t, double own) {
        const double worse = std::max(own, noise_after(t));
        if (worse < gain_worth_having * best.noise) {
            best = {in_first_sector(ring, t), worse};
        }
        return best.noise;
    };
    Search(ring, noise).enumerate(std::min(best.noise, 1.0), consider);
    return best;
}

Complex recursive_tap(std::span<const Complex> h, const Vector& t, const Vector& a)
{
    Complex match;
    double power = 0;
    for (size_t i = 0; i < t.size(); ++i) {
        match += std::conj(t[i]) * (h[i] - a[i]);
        power += std::norm(t[i]);
    }
    return match / power;
}

Auxiliary best_auxiliary(Ring ring, std::span<const Complex> h, double snr, const Vector& a)
{
    return best_auxiliary(ring, EffectiveNoise(h, snr), a, [&](const Vector& t) {
        const Complex beta = recursive_tap(h, t, a);
        Vector cancelled(h.begin(), h.end());
        for (size_t i = 0; i < t.size(); ++i) {
            cancelled[i] -= beta * t[i];
        }
        return EffectiveNoise(cancelled, snr).of(a);
    });
}

} // namespace gr::wplnc::lattice
