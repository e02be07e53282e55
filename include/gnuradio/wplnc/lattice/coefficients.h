// SPDX-License-Identifier: GPL-3.0-or-later
//
// The choice of the integer coefficients `a` of the combination that a relay decodes.
#pragma once

#include <gnuradio/wplnc/lattice/alphabet.h>
#include <gnuradio/wplnc/lattice/search.h>

namespace gr::wplnc::lattice {

/// The computation rate max(0, log2(1 / effective_noise)), in bits per complex symbol. Over Z
/// it is half of that, per real dimension.
double computation_rate(Ring ring, double effective_noise);

/// The MMSE scale alpha = snr h^H a / (1 + snr |h|^2), for which alpha y is nearest to the sum
/// of a_l x_l. `snr` is linear.
Complex mmse_scale(std::span<const Complex> h, double snr, const Vector& a);

/// Finds the best coefficients over Z[i] by Complex Exhaustive-II, which rounds alpha h at
/// every corner of the cells in which the result is constant. Its time grows with the SNR; that
/// of Search does not.
Vector exhaustive_ii(std::span<const Complex> h, double snr);

/// How relays choose their coefficients without coordination; DIWINE D4.03, section 3.1. Relay
/// m counts from 0. A relay with no source m chooses as `classical` does.
enum class Strategy : uint8_t {
    /// The vector of the highest computation rate. The relays' equations may be linearly
    /// dependent.
    classical,
    /// Relay m decodes source m alone.
    single_user,
    /// Relay m takes the best vector that ends at source m, so the equations are triangular.
    subspace,
    /// Relay m decodes source m alone, after it has decoded and cancelled an auxiliary
    /// combination.
    hierarchical,
};

/// The coefficient vectors that a strategy lets one relay choose from.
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
    /// The permitted vector with the least effective noise.
    Vector best(Ring ring, const EffectiveNoise& noise) const;

private:
    bool is_invertible(Complex entry) const;

    size_t d_sources;
    Strategy d_strategy;
    size_t d_relay;
    bool d_is_two_way;
    std::vector<const Alphabet*> d_alphabets;
};

/// A combination that a relay decodes and cancels before the one that it wants, `a`.
struct Auxiliary {
    /// The coefficients of the auxiliary combination; empty if none helps.
    Vector t;
    /// The larger of two effective noises: that of `t`, and that of `a` after the cancellation.
    double noise;
};

/// Finds the best combination to cancel before decoding `a`. `noise_after` returns the
/// effective noise that a candidate leaves on `a`.
Auxiliary best_auxiliary(Ring ring,
                         const EffectiveNoise& noise,
                         const Vector& a,
                         const std::function<double(const Vector&)>& noise_after);

/// The beta of D4.03 (3.21), t^H (h - a) / |t|^2, after which h becomes h - beta t.
Complex recursive_tap(std::span<const Complex> h, const Vector& t, const Vector& a);

/// Finds the best combination to cancel before decoding `a`, for the canceller of
/// recursive_tap().
Auxiliary best_auxiliary(Ring ring, std::span<const Complex> h, double snr, const Vector& a);

} // namespace gr::wplnc::lattice
