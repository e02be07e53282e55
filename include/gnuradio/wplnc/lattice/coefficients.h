// SPDX-License-Identifier: GPL-3.0-or-later
//
// Which combination a relay decodes.
#pragma once

#include <gnuradio/wplnc/lattice/alphabet.h>
#include <gnuradio/wplnc/lattice/search.h>

namespace gr::wplnc::lattice {

/// log2+(1 / effective_noise), in bits per complex symbol, or over Z per real dimension.
double computation_rate(Ring ring, double effective_noise);

/// The alpha for which alpha y is nearest to the sum of a_l x_l.
Complex mmse_scale(std::span<const Complex> h, double snr, const Vector& a);

/// The best vector over Z[i] by Complex Exhaustive-II, which rounds alpha h at every corner of
/// the cells in which that is constant. Its time grows with the SNR; Search's does not.
Vector exhaustive_ii(std::span<const Complex> h, double snr);

/// How relays choose without knowing of each other; DIWINE D4.03, section 3.1. Relay m counts
/// from 0, and one past the last source chooses as `classical` does.
enum class Strategy : uint8_t {
    /// The best vector. The relays' equations may depend on each other.
    classical,
    /// Source m alone.
    single_user,
    /// The best vector that ends at source m, so the equations are triangular.
    subspace,
    /// Source m alone, after an auxiliary combination is decoded and cancelled.
    hierarchical,
};

/// The vectors that one relay may choose from.
class Permitted
{
public:
    /// An entry is invertible if it is not 0, and is a unit in all `alphabets`, which must
    /// outlive this. A `two_way` link needs every entry to be invertible.
    Permitted(size_t sources,
              Strategy strategy,
              size_t relay,
              bool two_way,
              std::vector<const Alphabet*> alphabets);

    bool contains(const Vector& a) const;
    /// The one permitted vector if the strategy leaves no choice, or else an empty one.
    Vector only() const;
    Vector best(Ring ring, const EffectiveNoise& noise) const;

private:
    bool is_invertible(Complex entry) const;

    size_t d_sources;
    Strategy d_strategy;
    size_t d_relay;
    bool d_is_two_way;
    std::vector<const Alphabet*> d_alphabets;
};

struct Auxiliary {
    /// The coefficients of the auxiliary combination; empty if none helps.
    Vector t;
    /// The larger of its own effective noise and that of `a` after it.
    double noise;
};

/// The best combination to cancel before `a`. `noise_after` gives what then remains on `a`.
Auxiliary best_auxiliary(Ring ring,
                         const EffectiveNoise& noise,
                         const Vector& a,
                         const std::function<double(const Vector&)>& noise_after);

/// The beta of D4.03 (3.21), t^H (h - a) / |t|^2, after which h becomes h - beta t.
Complex recursive_tap(std::span<const Complex> h, const Vector& t, const Vector& a);

/// best_auxiliary() for that canceller.
Auxiliary best_auxiliary(Ring ring, std::span<const Complex> h, double snr, const Vector& a);

} // namespace gr::wplnc::lattice
