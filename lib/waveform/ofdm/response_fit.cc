// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/ofdm/response_fit.h"

#include "core/units.h"

namespace gr::wplnc::waveform::ofdm {
namespace {

using Complex = std::complex<double>;
using Eigen::Index;

/// A path between two samples spreads over its neighbours.
constexpr int margin_taps = 4;
constexpr Index most_orders = 10;
constexpr Index symbols_per_order = 4;

/// Of a Hermitian Toeplitz matrix, from its first column.
Complex toeplitz(const Eigen::VectorXcd& column, Index lag)
{
    return lag >= 0 ? column[lag] : std::conj(column[-lag]);
}

} // namespace

DelayBasis::DelayBasis(const Layout& layout)
    : d_first_delay(-layout.window_advance() - margin_taps),
      d_phasors(layout.subcarriers().used(), layout.prefix() + 2 * margin_taps + 1)
{
    for (int k = 0; k < d_phasors.rows(); ++k) {
        for (int tap = 0; tap < taps(); ++tap) {
            d_phasors(k, tap) = std::polar(1.0, two_pi * layout.subcarriers().frequency(k) *
                                                    tap / layout.fft_size());
        }
    }
}

ResponseFit::ResponseFit(const DelayBasis& basis,
                         std::span<const Pilot> pilots,
                         PhaseTrack track)
    : d_basis(basis), d_pilots(pilots), d_track(std::move(track)),
      d_order_powers(Eigen::VectorXd::Ones(1))
{
    for (const Pilot& pilot : pilots) {
        d_total_weight += pilot.weight;
    }
}

std::vector<Complex> ResponseFit::derotated() const
{
    std::vector<Complex> values;
    values.reserve(d_pilots.size());
    int symbol = -1;
    Complex phasor;
    for (const Pilot& pilot : d_pilots) {
        if (pilot.symbol != symbol) {
            symbol = pilot.symbol;
            phasor = std::polar(1.0, -d_track.phases[symbol]);
        }
        values.push_back(pilot.value * phasor);
    }
    return values;
}

channel::NormalEquations ResponseFit::still_equations() const
{
    const Eigen::MatrixXcd& phasors = d_basis.phasors();
    Eigen::VectorXcd sums = Eigen::VectorXcd::Zero(phasors.rows());
    Eigen::VectorXd weights = Eigen::VectorXd::Zero(phasors.rows());
    const std::vector<Complex> values = derotated();
    for (size_t i = 0; i < values.size(); ++i) {
        sums[d_pilots[i].subcarrier] += d_pilots[i].weight * values[i];
        weights[d_pilots[i].subcarrier] += d_pilots[i].weight;
    }
    const Eigen::VectorXcd column = phasors.transpose() * weights;
    const auto entry = [&](Index row, Index other) { return toeplitz(column, row - other); };
    return {Eigen::MatrixXcd::NullaryExpr(column.size(), column.size(), entry),
            phasors.transpose() * sums};
}

ResponseFit::Survey ResponseFit::survey() const
{
    constexpr double highest_snr = 1e5;
    double energy = 0;
    for (const Pilot& pilot : d_pilots) {
        energy += pilot.weight * std::norm(pilot.value);
    }
    const channel::NormalEquations equations = still_equations();
    const double explained =
        equations.explained(equations.solve(Eigen::VectorXd::Ones(d_basis.taps()), 0));
    const auto count = static_cast<double>(d_pilots.size());
    const auto fitted = static_cast<double>(d_basis.taps());
    const double noise_var = std::max({(energy - explained) / (count - fitted),
                                       energy / d_total_weight / highest_snr, 1e-30});
    return {noise_var, explained / (fitted * noise_var)};
}

void ResponseFit::learn_profile(double noise_var)
{
    d_profile = still_equations().learn_profile(noise_var);
}

Eigen::MatrixXcd ResponseFit::by_symbol(const std::vector<Complex>& values) const
{
    Eigen::MatrixXcd sums = Eigen::MatrixXcd::Zero(d_basis.taps(), std::ssize(d_track.phases));
    for (size_t i = 0; i < values.size(); ++i) {
        const Pilot& pilot = d_pilots[i];
        sums.col(pilot.symbol) +=
            pilot.weight * values[i] * d_basis.phasors().row(pilot.subcarrier).transpose();
    }
    return sums.transpose();
}

void ResponseFit::make_polynomials()
{
    const Index symbols = std::ssize(d_track.phases);
    Eigen::ArrayXd shares = Eigen::ArrayXd::Zero(symbols);
    for (const Pilot& pilot : d_pilots) {
        shares[pilot.symbol] += pilot.weight / d_total_weight;
    }
    const Index orders = std::clamp<Index>(symbols / symbols_per_order, 2, most_orders);
    const Eigen::ArrayXd time = Eigen::ArrayXd::LinSpaced(symbols, -1, 1);
    d_polynomials = Eigen::MatrixXd::Ones(symbols, orders);
    for (Index order = 1; order < orders; ++order) {
        Eigen::ArrayXd next = time * d_polynomials.col(order - 1).array();
        for (Index lower = 0; lower < order; ++lower) {
            const Eigen::ArrayXd known = d_polynomials.col(lower).array();
            next -= (shares * next * known).sum() * known;
        }
        d_polynomials.col(order) = next / std::sqrt((shares * next.square()).sum() + 1e-30);
    }
}

bool ResponseFit::learn_variation(double noise_var)
{
    constexpr double sigmas = 5;
    if (d_polynomials.size() == 0) {
        make_polynomials();
    }
    // The taps vary as they are strong, so the profile weighs the residual's projections.
    const Eigen::VectorXd energies =
        (d_polynomials.transpose() * by_symbol(residuals())).cwiseAbs2() * d_profile;
    const double of_noise = noise_var * d_total_weight * d_profile.sum();
    const double scatter = noise_var * d_total_weight * d_profile.norm();
    bool has_found = false;
    for (Index order = 1; order < energies.size(); ++order) {
        if (energies[order] > of_noise + sigmas * scatter) {
            has_found = true;
            d_order_powers.conservativeResizeLike(
                Eigen::VectorXd::Zero(std::max(order + 1, d_order_powers.size())));
            d_order_powers[order] += (energies[order] - of_noise) /
                                     (square(d_total_weight) * d_profile.squaredNorm());
        }
    }
    return has_found;
}

void ResponseFit::solve(double noise_var)
{
    if (d_order_powers.size() > 1) {
        solve_varying(noise_var);
        return;
    }
    const channel::NormalEquations equations = still_equations();
    d_responses = d_basis.phasors().conjugate() * equations.solve(d_profile, noise_var);
    d_degrees_of_freedom = equations.degrees_of_freedom(d_profile, noise_var);
}

void ResponseFit::solve_varying(double noise_var)
{
    // A coefficient with less energy than this share of the noise is left out.
    constexpr double least_worth = 0.1;
    const Index orders = d_order_powers.size();
    std::vector<std::pair<Index, Index>> unknowns;
    for (Index order = 0; order < orders; ++order) {
        for (Index tap = 0; tap < d_basis.taps(); ++tap) {
            const double energy = d_profile[tap] * d_order_powers[order] * d_total_weight;
            if (order == 0 || energy > least_worth * noise_var) {
                unknowns.emplace_back(tap, order);
            }
        }
    }
    const Eigen::MatrixXcd projections = by_symbol(derotated()).transpose() * d_polynomials;
    const Eigen::MatrixXcd weights = by_symbol(std::vector<Complex>(d_pilots.size(), 1));
    std::vector<Eigen::VectorXcd> columns(orders * orders);
    const Index count = std::ssize(unknowns);
    channel::NormalEquations equations{Eigen::MatrixXcd::Zero(count, count),
                                       Eigen::VectorXcd(count)};
    Eigen::VectorXd powers(count);
    for (Index i = 0; i < count; ++i) {
        const auto [tap, order] = unknowns[i];
        equations.projection[i] = projections(tap, order);
        powers[i] = d_profile[tap] * d_order_powers[order];
        for (Index j = 0; j <= i; ++j) {
            const auto [other_tap, other_order] = unknowns[j];
            Eigen::VectorXcd& column = columns[order * orders + other_order];
            if (column.size() == 0) {
                column = weights.transpose() *
                         d_polynomials.col(order).cwiseProduct(d_polynomials.col(other_order));
            }
            equations.gram(i, j) = toeplitz(column, tap - other_tap);
        }
    }
    const Eigen::VectorXcd solved = equations.solve(powers, noise_var);
    d_responses = Eigen::MatrixXcd::Zero(d_basis.phasors().rows(), orders);
    for (Index i = 0; i < count; ++i) {
        const auto [tap, order] = unknowns[i];
        d_responses.col(order) += solved[i] * d_basis.phasors().col(tap).conjugate();
    }
    d_degrees_of_freedom = equations.degrees_of_freedom(powers, noise_var);
}

Complex ResponseFit::at(Cell cell) const
{
    Complex gain = d_responses(cell.subcarrier, 0);
    for (Index order = 1; order < d_responses.cols(); ++order) {
        gain += d_polynomials(cell.symbol, order) * d_responses(cell.subcarrier, order);
    }
    return gain;
}

std::vector<Match> ResponseFit::matches(std::span<const Pilot> pilots) const
{
    std::vector<Match> matches(d_track.phases.size());
    for (const Pilot& pilot : pilots) {
        const Complex gain = at(pilot);
        matches[pilot.symbol].sum += pilot.weight * pilot.value * std::conj(gain);
        matches[pilot.symbol].energy += pilot.weight * std::norm(gain);
    }
    return matches;
}

std::vector<Complex> ResponseFit::residuals() const
{
    std::vector<Complex> values = derotated();
    for (size_t i = 0; i < values.size(); ++i) {
        values[i] -= at(d_pilots[i]);
    }
    return values;
}

} // namespace gr::wplnc::waveform::ofdm
