// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/ofdm/response_fit.h"

#include "core/dsp.h"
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

Eigen::VectorXcd product(const Eigen::MatrixXcd& matrix, const Eigen::VectorXcd& weights)
{
    Eigen::VectorXcd sum = Eigen::VectorXcd::Zero(matrix.rows());
    dsp::add_columns(matrix.data(), matrix.rows(), std::span(weights.data(), weights.size()),
                     std::span(sum.data(), sum.size()));
    return sum;
}

} // namespace

DelayBasis::DelayBasis(const Layout& layout)
    : d_first_delay(-layout.window_advance() - margin_taps),
      d_taps(layout.prefix() + 2 * margin_taps + 1),
      d_responses(layout.subcarriers().used(), d_taps),
      d_projections(Eigen::MatrixXcd::Zero((d_taps + 3) / 4 * 4, subcarriers()))
{
    for (int k = 0; k < subcarriers(); ++k) {
        for (int tap = 0; tap < d_taps; ++tap) {
            d_projections(tap, k) = std::polar(1.0, two_pi * layout.subcarriers().frequency(k) *
                                                        tap / layout.fft_size());
            d_responses(k, tap) = std::conj(d_projections(tap, k));
        }
    }
}

Eigen::VectorXcd DelayBasis::project(const Eigen::VectorXcd& by_subcarrier) const
{
    return product(d_projections, by_subcarrier).head(d_taps);
}

Eigen::VectorXcd DelayBasis::response(const Eigen::VectorXcd& by_tap) const
{
    return product(d_responses, by_tap);
}

template <typename Value>
Eigen::VectorXcd ResponseFit::project(const Value& of_pilot) const
{
    Eigen::VectorXcd sums = Eigen::VectorXcd::Zero(d_basis.subcarriers());
    for (size_t i = 0; i < d_pilots.size(); ++i) {
        sums[d_pilots[i].subcarrier] += d_pilots[i].weight * of_pilot(i);
    }
    return d_basis.project(sums);
}

Eigen::VectorXcd ResponseFit::project(const std::vector<Complex>& values, Index order) const
{
    return project(
        [&](size_t i) { return d_polynomials(d_pilots[i].symbol, order) * values[i]; });
}

ResponseFit::ResponseFit(const DelayBasis& basis,
                         std::span<const Pilot> pilots,
                         PhaseTrack track)
    : d_basis(basis), d_pilots(pilots), d_derotated(pilots.size()),
      d_order_powers(Eigen::VectorXd::Ones(1))
{
    for (const Pilot& pilot : pilots) {
        d_total_weight += pilot.weight;
    }
    const Eigen::VectorXcd column = project([](size_t /*pilot*/) { return 1.0; });
    const auto entry = [&](Index row, Index other) { return toeplitz(column, row - other); };
    d_still.gram = Eigen::MatrixXcd::NullaryExpr(column.size(), column.size(), entry);
    set_track(std::move(track));
}

void ResponseFit::set_track(PhaseTrack track)
{
    d_track = std::move(track);
    int symbol = -1;
    Complex phasor;
    for (size_t i = 0; i < d_pilots.size(); ++i) {
        if (d_pilots[i].symbol != symbol) {
            symbol = d_pilots[i].symbol;
            phasor = std::polar(1.0, -d_track.phases[symbol]);
        }
        d_derotated[i] = d_pilots[i].value * phasor;
    }
    d_still.projection = project([&](size_t i) { return d_derotated[i]; });
}

ResponseFit::Survey ResponseFit::survey() const
{
    constexpr double highest_snr = 1e5;
    double energy = 0;
    for (const Pilot& pilot : d_pilots) {
        energy += pilot.weight * std::norm(pilot.value);
    }
    const double explained =
        d_still.explained(d_still.solve(Eigen::VectorXd::Ones(d_basis.taps()), 0));
    const auto count = static_cast<double>(d_pilots.size());
    const auto fitted = static_cast<double>(d_basis.taps());
    const double noise_var = std::max({(energy - explained) / (count - fitted),
                                       energy / d_total_weight / highest_snr, 1e-30});
    return {noise_var, explained / (fitted * noise_var)};
}

void ResponseFit::learn_profile(double noise_var)
{
    d_profile = d_still.learn_profile(noise_var);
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
        auto next = d_polynomials.col(order).array();
        next = time * d_polynomials.col(order - 1).array();
        for (Index lower = 0; lower < order; ++lower) {
            const auto known = d_polynomials.col(lower).array();
            next -= (shares * next * known).sum() * known;
        }
        next /= std::sqrt((shares * next.square()).sum() + 1e-30);
    }
}

bool ResponseFit::learn_variation(double noise_var)
{
    constexpr double sigmas = 5;
    if (d_polynomials.size() == 0) {
        make_polynomials();
    }
    const std::vector<Complex> left = residuals();
    const double of_noise = noise_var * d_total_weight * d_profile.sum();
    const double scatter = noise_var * d_total_weight * d_profile.norm();
    bool has_found = false;
    for (Index order = 1; order < d_polynomials.cols(); ++order) {
        // The taps vary as they are strong, so the profile weighs the residual's projections.
        const double energy = project(left, order).cwiseAbs2().dot(d_profile);
        if (energy > of_noise + sigmas * scatter) {
            has_found = true;
            d_order_powers.conservativeResizeLike(
                Eigen::VectorXd::Zero(std::max(order + 1, d_order_powers.size())));
            d_order_powers[order] +=
                (energy - of_noise) / (square(d_total_weight) * d_profile.squaredNorm());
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
    d_responses = d_basis.response(d_still.solve(d_profile, noise_var));
    d_degrees_of_freedom = d_still.degrees_of_freedom(d_profile, noise_var);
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
    Eigen::MatrixXcd projections(d_basis.taps(), orders);
    for (Index order = 0; order < orders; ++order) {
        projections.col(order) = project(d_derotated, order);
    }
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
                const Eigen::VectorXd both =
                    d_polynomials.col(order).cwiseProduct(d_polynomials.col(other_order));
                column = project([&](size_t pilot) { return both[d_pilots[pilot].symbol]; });
            }
            equations.gram(i, j) = toeplitz(column, tap - other_tap);
        }
    }
    const Eigen::VectorXcd solved = equations.solve(powers, noise_var);
    Eigen::MatrixXcd taps = Eigen::MatrixXcd::Zero(d_basis.taps(), orders);
    for (Index i = 0; i < count; ++i) {
        taps(unknowns[i].first, unknowns[i].second) = solved[i];
    }
    d_responses.resize(d_basis.subcarriers(), orders);
    for (Index order = 0; order < orders; ++order) {
        d_responses.col(order) = d_basis.response(taps.col(order));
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

Samples ResponseFit::gains(std::span<const Complex> weights) const
{
    Samples gains(d_track.phases.size() * weights.size());
    Samples response(weights.size());
    for (Index order = 0; order < d_responses.cols(); ++order) {
        for (Index k = 0; k < d_responses.rows(); ++k) {
            response[k] = Sample(d_responses(k, order) * weights[k]);
        }
        for (Index symbol = 0; symbol < std::ssize(d_track.phases); ++symbol) {
            const double size = order == 0 ? 1 : d_polynomials(symbol, order);
            const Sample factor(size * std::polar(1.0, d_track.phases[symbol]));
            dsp::multiply_add(response, {&factor, 1}, &gains[symbol * weights.size()]);
        }
    }
    return gains;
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
    std::vector<Complex> values = d_derotated;
    for (size_t i = 0; i < values.size(); ++i) {
        values[i] -= at(d_pilots[i]);
    }
    return values;
}

} // namespace gr::wplnc::waveform::ofdm
