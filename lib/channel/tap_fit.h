// SPDX-License-Identifier: GPL-3.0-or-later
//
// Estimates a few strong taps among many possible ones.
#pragma once

#include <Eigen/Core>

namespace gr::wplnc::channel {

/// The normal equations of y = A taps + noise. In doubles: Eigen 3.4 loads a complex float as
/// if it were aligned like one.
struct NormalEquations {
    /// A^H A; only its lower half is read.
    Eigen::MatrixXcd gram;
    /// A^H y
    Eigen::VectorXcd projection;

    /// The LMMSE estimate of independent taps with these prior powers.
    Eigen::VectorXcd solve(const Eigen::VectorXd& powers, double noise_var) const;

    /// How much of the energy of y these taps explain.
    double explained(const Eigen::VectorXcd& taps) const;

    /// The power delay profile (PDP), by iterative reweighting from an even one: each estimate
    /// of the taps is the prior of the next, so that those which hold only noise fade away.
    Eigen::VectorXd learn_profile(double noise_var) const;

    /// The number of parameters that solve() fits in effect. Each takes a dimension from the
    /// residual, and adds as much to the error.
    double degrees_of_freedom(const Eigen::VectorXd& powers, double noise_var) const;
};

} // namespace gr::wplnc::channel
