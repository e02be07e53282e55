// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>
#include <complex>
#include <cstdint>
#include <numbers>
#include <vector>

/// Lattices for compute-and-forward.
namespace gr::wplnc::lattice {

/// The ring of the coefficients: the integers Z, the Gaussian integers Z[i], or the Eisenstein
/// integers Z[w] with w = exp(2 pi j / 3).
enum class Ring : uint8_t { integer, gaussian, eisenstein };

using Complex = std::complex<double>;
/// One value for each source: gains, or elements of a ring.
using Vector = std::vector<Complex>;

/// Returns w for Z[w], and otherwise j. A ring's elements are u + v * generator, with integers
/// u and v; in Z, v is 0.
constexpr Complex generator(Ring ring)
{
    return ring == Ring::eisenstein ? Complex(-0.5, std::numbers::sqrt3 / 2) : Complex(0, 1);
}

/// Rounds to the nearest integer, with ties towards +infinity.
inline double round_half_up(double value) { return std::floor(value + 0.5); }

/// Quantises z to the nearest element of the ring.
inline Complex nearest(Ring ring, Complex z)
{
    if (ring != Ring::eisenstein) {
        return {round_half_up(z.real()), ring == Ring::integer ? 0 : round_half_up(z.imag())};
    }
    // Z[w] is a rectangular grid together with that grid moved by w.
    const auto on_grid = [](Complex point) {
        return Complex(round_half_up(point.real()),
                       round_half_up(point.imag() / std::numbers::sqrt3) * std::numbers::sqrt3);
    };
    const Complex even = on_grid(z);
    const Complex odd = on_grid(z - generator(ring)) + generator(ring);
    return std::norm(z - even) <= std::norm(z - odd) ? even : odd;
}

/// The integers u and v of a ring element u + v * generator().
struct Coordinates {
    int64_t u;
    int64_t v;
};

inline Coordinates coordinates(Ring ring, Complex element)
{
    const double v = round_half_up(element.imag() / generator(ring).imag());
    const double u = round_half_up(element.real() - v * generator(ring).real());
    return {static_cast<int64_t>(u), static_cast<int64_t>(v)};
}

/// Whether an element's angle is from 0 to below 90 degrees, or 60 in Z[w]. Of a nonzero
/// element's multiples by the ring's units, exactly one lies there.
constexpr bool is_in_first_sector(Ring ring, Coordinates element)
{
    return element.v >= 0 && element.u > (ring == Ring::eisenstein ? element.v : 0);
}

} // namespace gr::wplnc::lattice
