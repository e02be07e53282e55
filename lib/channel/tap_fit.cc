// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/tap_fit.h"

#include "core/dsp.h"

namespace gr::wplnc::channel {

Eigen::VectorXcd NormalEquations::solve(const Eigen::VectorXd& powers, double noise_var) const
{
    // The taps oversample the band, so the Gram matrix alone is all but singular.
    constexpr double least_ridge = 1e-8;
    // Cholesky's factor L, in place. One more row turns from the adjoint of the projection into
    // that of L^-1 times it. The columns are padded to whole vectors of 4.
    const Eigen::Index count = powers.size();
    const Eigen::Index rows = (count + 4) / 4 * 4;
    Eigen::MatrixXcd factor = Eigen::MatrixXcd::Zero(rows, count);
    std::vector<std::complex<double>> weights(count);
    for (Eigen::Index i = 0; i < count; ++i) {
        factor.col(i).segment(i, count - i) = gram.col(i).tail(count - i);
        factor(i, i) += noise_var / (powers[i] + 1e-100) + least_ridge * gram(i, i).real();
        factor(count, i) = std::conj(projection[i]);
        for (Eigen::Index j = 0; j < i; ++j) {
            weights[j] = -std::conj(factor(i, j));
        }
        const Eigen::Index first = i / 4 * 4;
        dsp::add_columns(&factor(first, 0), rows, std::span(weights).first(i),
                         std::span(&factor(first, i), rows - first));
        factor.col(i).tail(rows - i) *= 1 / std::sqrt(std::max(factor(i, i).real(), 1e-200));
    }
    Eigen::VectorXcd taps(count);
    for (Eigen::Index i = count; i-- > 0;) {
        const Eigen::Index later = count - i - 1;
        taps[i] = (std::conj(factor(count, i)) -
                   factor.col(i).segment(i + 1, later).dot(taps.tail(later))) /
                  factor(i, i).real();
    }
    return taps;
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
