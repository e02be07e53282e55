// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/lattice/ring.h>

#include <array>
#include <functional>
#include <span>

namespace gr::wplnc::lattice {

constexpr size_t most_searched_sources = 8;
/// A square matrix with a row and a column for each source.
using Square = std::array<std::array<Complex, most_searched_sources>, most_searched_sources>;

/// The noise that is left on the sum of a_l x_l after MMSE scaling, for sources of unit energy:
/// a^H G a, where G = I - snr h h^H / (1 + snr |h|^2).
class EffectiveNoise
{
public:
    /// `h` has the sources' gains. `snr` is linear, and snr |h|^2 at most 1e10.
    EffectiveNoise(std::span<const Complex> h, double snr);
    /// Takes G itself, which may be any Hermitian, positive definite matrix.
    EffectiveNoise(size_t sources, const Square& matrix) : d_sources(sources), d_matrix(matrix)
    {
    }
    /// Averages G over the states of a time-varying channel.
    static EffectiveNoise mean(std::span<const EffectiveNoise> states);

    size_t sources() const { return d_sources; }
    const Square& matrix() const { return d_matrix; }
    /// Restricts the sums to the first sources; the others still interfere.
    EffectiveNoise of_first(size_t sources) const;

    /// The effective noise of the coefficients `a`: a^H G a.
    double of(const Vector& a) const { return between(a, a).real(); }
    /// The inner product a^H G b.
    Complex between(const Vector& a, const Vector& b) const;

private:
    size_t d_sources;
    Square d_matrix{};
};

/// Exact searches for coefficients of low effective noise: LLL reduction in the ring, and then
/// Schnorr-Euchner enumeration. Each result is normalised as by in_first_sector().
class Search
{
public:
    using Condition = std::function<bool(const Vector&)>;
    /// Takes a vector and its noise, and returns the limit from then on.
    using Visitor = std::function<double(const Vector&, double)>;

    Search(Ring ring, const EffectiveNoise& noise);

    /// The nonzero vector of least effective noise that meets `condition`. A condition must
    /// treat unit multiples alike, and must hold for the all-ones vector or for some vector of
    /// every basis.
    Vector best(const Condition& condition = {}) const;

    /// The successive minima: each vector is the best that is independent of those before it.
    std::vector<Vector> best_independent(size_t count) const;

    /// Visits one unit multiple of each nonzero vector whose noise is below the limit.
    void enumerate(double limit, const Visitor& visit) const;

private:
    class Enumeration;
    void reduce();
    void subtract(size_t vector, size_t other);
    void swap_with_previous(size_t vector);

    Ring d_ring;
    EffectiveNoise d_noise;
    size_t d_size;
    /// Row j is basis vector j, which is its orthogonal part plus the sum over i < j of the
    /// Gram-Schmidt coefficient d_mu[j][i] times orthogonal part i. Those parts have the
    /// effective noises d_lengths.
    Square d_basis{};
    Square d_mu{};
    std::array<double, most_searched_sources> d_lengths{};
};

/// The unit multiple of `a` whose first nonzero entry lies in the first sector.
Vector in_first_sector(Ring ring, Vector a);

} // namespace gr::wplnc::lattice
