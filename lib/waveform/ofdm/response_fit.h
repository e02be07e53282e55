// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/tap_fit.h"
#include "waveform/ofdm/layout.h"
#include "waveform/ofdm/phase_tracker.h"

namespace gr::wplnc::waveform::ofdm {

/// A known cell, divided by what was sent in it.
struct Pilot : Cell {
    std::complex<double> value;
    /// Its noise has the variance N0 / weight.
    double weight;
};

/// Taps at whole delays, over the prefix and some samples to either side of it.
class DelayBasis
{
public:
    explicit DelayBasis(const Layout& layout);

    /// In samples, against the strongest path.
    int first_delay() const { return d_first_delay; }
    Eigen::Index taps() const { return d_taps; }
    Eigen::Index subcarriers() const { return d_responses.rows(); }

    /// For each tap d, the sum over the subcarriers f of value * exp(+j 2 pi f d / N).
    Eigen::VectorXcd project(const Eigen::VectorXcd& by_subcarrier) const;
    /// For each subcarrier f, the sum over the taps d of value * exp(-j 2 pi f d / N).
    Eigen::VectorXcd response(const Eigen::VectorXcd& by_tap) const;

private:
    int d_first_delay;
    Eigen::Index d_taps;
    /// A column for each tap.
    Eigen::MatrixXcd d_responses;
    /// Its adjoint, with the columns padded to whole vectors.
    Eigen::MatrixXcd d_projections;
};

/// Fits one link's response to its pilots, by a basis expansion model (BEM):
///
///     h(symbol, f) = exp(j phase(symbol)) sum over taps d and orders q of
///                    c(d, q) polynomial_q(symbol) exp(-j 2 pi f d / N)
///
/// It begins with order 0 alone, which is a channel that keeps still through the burst.
class ResponseFit
{
public:
    ResponseFit(const DelayBasis& basis, std::span<const Pilot> pilots, PhaseTrack track);

    struct Survey {
        double noise_var;
        /// The fitted energy, over what noise alone would give.
        double significance;
    };
    /// By least squares, which needs no prior.
    Survey survey() const;

    void set_track(PhaseTrack track);
    const PhaseTrack& track() const { return d_track; }

    void learn_profile(double noise_var);
    /// Takes on the orders that the residual shows, and says if there were any.
    bool learn_variation(double noise_var);
    /// The LMMSE estimate, with what has been learned.
    void solve(double noise_var);

    /// By symbol and subcarrier, each times the subcarrier's weight.
    Samples gains(std::span<const std::complex<double>> weights) const;
    /// Of any pilots against the last solution.
    std::vector<Match> matches(std::span<const Pilot> pilots) const;
    /// Of each of its own pilots, without the common phase.
    std::vector<std::complex<double>> residuals() const;

    /// How many parameters the last solution has in effect.
    double degrees_of_freedom() const { return d_degrees_of_freedom; }
    double total_weight() const { return d_total_weight; }

private:
    /// Without the symbol's common phase.
    std::complex<double> at(Cell cell) const;
    /// Onto the taps, of the weighted value that `of_pilot` gives for each pilot's number.
    template <typename Value>
    Eigen::VectorXcd project(const Value& of_pilot) const;
    /// By tap, of these values of the pilots times the polynomial of this order.
    Eigen::VectorXcd project(const std::vector<std::complex<double>>& values,
                             Eigen::Index order) const;
    void make_polynomials();
    void solve_varying(double noise_var);

    const DelayBasis& d_basis;
    std::span<const Pilot> d_pilots;
    PhaseTrack d_track;
    /// The pilots' values without the common phase, and their equations for order 0.
    std::vector<std::complex<double>> d_derotated;
    channel::NormalEquations d_still;
    double d_total_weight = 0;
    /// The prior power of c(d, q) is d_profile[d] * d_order_powers[q].
    Eigen::VectorXd d_profile;
    Eigen::VectorXd d_order_powers;
    /// By symbol and order; orthonormal under the pilots' weights.
    Eigen::MatrixXd d_polynomials;
    /// By subcarrier and order.
    Eigen::MatrixXcd d_responses;
    double d_degrees_of_freedom = 0;
};

} // namespace gr::wplnc::waveform::ofdm
