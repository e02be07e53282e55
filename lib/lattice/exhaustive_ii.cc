// SPDX-License-Identifier: GPL-3.0-or-later
//
// As in chapter 5 of A. Elcock, "Physical Layer Network Coding based on Compute-and-Forward".
#include <gnuradio/wplnc/lattice/coefficients.h>

#include "core/require.h"
#include "core/units.h"

namespace gr::wplnc::lattice {
namespace {

constexpr double highest_exhaustive_snr = 1e6;
constexpr double tie = 1e-7;

class Candidates
{
public:
    Candidates(std::span<const Complex> h, double snr) : d_h(h), d_noise(h, snr), d_a(h.size())
    {
        // Where alpha h has few borders in the disc, no corner leads to these.
        for (Complex& entry : d_a) {
            entry = 1;
            consider();
            entry = 0;
        }
    }

    const Vector& best() const { return d_best; }

    /// Rounds alpha h from entry `first` on, and follows each tie both ways.
    void round(Complex alpha, size_t first = 0)
    {
        if (first == d_a.size()) {
            consider();
            return;
        }
        const Complex low = nearest(Ring::gaussian, alpha * d_h[first] - Complex(tie, tie));
        const Complex high = nearest(Ring::gaussian, alpha * d_h[first] + Complex(tie, tie));
        const auto [right, up] = coordinates(Ring::gaussian, high - low);
        for (int u = 0; u <= right; ++u) {
            for (int v = 0; v <= up; ++v) {
                d_a[first] = low + Complex(u, v);
                round(alpha, first + 1);
            }
        }
    }

private:
    void consider()
    {
        const double noise = d_noise.of(d_a);
        if (noise > 0 && noise < d_least) {
            d_least = noise;
            d_best = d_a;
        }
    }

    std::span<const Complex> d_h;
    EffectiveNoise d_noise;
    Vector d_a;
    Vector d_best;
    double d_least = INFINITY;
};

/// The borders are where Re(alpha * normal) is a half-integer. Half the disc is enough, as
/// -alpha gives -a.
void visit_crossings(Complex first, Complex second, double snr, Candidates& candidates)
{
    const double determinant = std::imag(first * std::conj(second));
    if (square(determinant) <= 1e-18 * std::norm(first) * std::norm(second)) {
        return;
    }
    const auto borders = [snr](Complex normal) {
        return static_cast<int>(round_half_up(std::sqrt(snr * std::norm(normal))));
    };
    for (int i = 0; i < borders(first); ++i) {
        for (int j = -borders(second); j < borders(second); ++j) {
            const Complex alpha = Complex(0, 1 / determinant) * ((j + 0.5) * std::conj(first) -
                                                                 (i + 0.5) * std::conj(second));
            if (std::norm(alpha) < snr) {
                candidates.round(alpha);
            }
        }
    }
}

} // namespace

Vector exhaustive_ii(std::span<const Complex> h, double snr)
{
    Candidates candidates(h, snr);
    Vector normals;
    double total = 0;
    for (const Complex gain : h) {
        normals.insert(normals.end(), {gain, gain * Complex(0, -1)});
        total += snr * std::norm(gain);
    }
    require(total <= highest_exhaustive_snr, "the sources together have an SNR of ",
            to_db(total), " dB; for Exhaustive-II it may be ", to_db(highest_exhaustive_snr));
    for (size_t i = 0; i < normals.size(); ++i) {
        for (size_t j = 0; j < i; ++j) {
            visit_crossings(normals[i], normals[j], snr, candidates);
        }
    }
    return in_first_sector(Ring::gaussian, candidates.best());
}

} // namespace gr::wplnc::lattice
