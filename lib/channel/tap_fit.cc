// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/tap_fit.h"

#include <utility>

namespace gr::wplnc::channel {

Eigen::VectorXcd NormalEquations::solve(const Eigen::VectorXd& powers, double noise_var) const
{
    // The taps oversample the band, so the Gram matrix alone is all but singular.
    constexpr double least_ridge = 1e-8;
    Eigen::MatrixXcd regularised = gram;
    for (Eigen::Index i = 0; i < powers.size(); ++i) {
        regularised(i, i) += noise_var / (powers[i] + 1e-100) + least_ridge * gram(i, i).real();
    }
    // Cholesky's factor, in place. Eigen's LLT spends as long on a norm that is not needed.
    for (Eigen::Index i = 0; i < powers.size(); ++i) {
        auto column = regularised.col(i).tail(powers.size() - i);
        column.noalias() -= regularised.bottomLeftCorner(column.size(), i) *
                            regularised.row(i).head(i).adjoint();
        column *= 1 / std::sqrt(std::max(column[0].real(), 1e-200));
    }
    const auto factor = std::as_const(regularised).triangularView<Eigen::Lower>();
    return factor.adjoint().solve(factor.solve(projection));
}

double NormalEquations::explained(const Eigen::VectorXcd& taps) const
{
    return (2.0 * taps.dot(projection) - taps.dot(gram.selfadjointView<Eigen::Lower>() * taps))
        .real();
}

Eigen::VectorXd NormalEquations::learn_profile(double noise_var) const
{
    constexpr int passes = 2;
    constexpr double neighbours_share = 0.15;
    const Eigen::Index count = projection.size();
    const double strongest =
        projection.cwiseAbs2().maxCoeff() / (gram.diagonal().cwiseAbs2().maxCoeff() + 1e-100);
    Eigen::VectorXd powers = Eigen::VectorXd::Constant(count, strongest / 4);
    for (int pass = 0; pass < passes; ++pass) {
        const Eigen::VectorXd found = solve(powers, noise_var).cwiseAbs2();
        powers = (1 - 2 * neighbours_share) * found;
        powers.head(count - 1) += neighbours_share * found.tail(count - 1);
        powers.tail(count - 1) += neighbours_share * found.head(count - 1);
    }
    return powers;
}

double NormalEquations::degrees_of_freedom(const Eigen::VectorXd& powers,
                                           double noise_var) const
{
    const Eigen::ArrayXd energies = powers.array() * gram.diagonal().real().array();
    return (energies / (energies + noise_var)).sum();
}

} // namespace gr::wplnc::channel
