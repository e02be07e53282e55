// SPDX-License-Identifier: GPL-3.0-or-later
#include "schemes/selective_paths.h"

#include "channel/subcarriers.h"
#include "channel/tap_fit.h"
#include "core/gain.h"
#include "core/units.h"

namespace gr::wplnc::schemes {
namespace {

using Complex = std::complex<double>;
using channel::Subcarriers;

/// The delays that are fitted, in samples against the relay's timing.
constexpr int first_delay = -5;
constexpr int taps = 16;

/// By subcarrier and tap.
Eigen::MatrixXcd delay_basis(const Subcarriers& subcarriers)
{
    return Eigen::MatrixXcd::NullaryExpr(subcarriers.used(), taps, [&](int k, int tap) {
        return std::polar(1.0, -two_pi * subcarriers.frequency(k) * (first_delay + tap) /
                                   subcarriers.fft_size());
    });
}

} // namespace

Samples without_drift(const Observation& collision)
{
    const Subcarriers& subcarriers = Subcarriers::of(collision.channel.fft_size);
    const std::vector<Gain>& gains = collision.channel.gains;
    const Gain& stronger = gains[mean_power(gains[0]) >= mean_power(gains[1]) ? 0 : 1];
    Samples symbols = collision.symbols;
    Samples first_gains(subcarriers.used());
    for (size_t first = 0; first < symbols.size(); first += subcarriers.payload()) {
        const size_t end = std::min(symbols.size(), first + subcarriers.payload());
        Sample drift;
        for (size_t i = first; i < end; ++i) {
            Sample& at_first = first_gains[subcarriers.of_data(i)];
            at_first = first == 0 ? gain_at(stronger, i) : at_first;
            drift += gain_at(stronger, i) * std::conj(at_first);
        }
        const Sample back = std::polar(1.0F, -std::arg(drift));
        for (size_t i = first; i < end; ++i) {
            symbols[i] = std::isfinite(std::norm(symbols[i] * back)) ? symbols[i] * back : 0;
        }
    }
    return symbols;
}

Observation through_selective_paths(const Observation& broadcast, const PathPilots& pilots)
{
    const Subcarriers& subcarriers = Subcarriers::of(broadcast.channel.fft_size);
    const Eigen::MatrixXcd basis = delay_basis(subcarriers);
    const Gain& second_hop = broadcast.channel.gains.front();
    const double own_noise = broadcast.channel.noise_var;
    const Eigen::Index count = std::ssize(pilots.of(Source::a));

    // The relay's noise comes through the second hop too. It is at most the relay's power of 1.
    double relay_noise = 0.1;
    const auto scale_at = [&](size_t i) {
        return 1 / std::sqrt(own_noise + relay_noise * std::norm(gain_at(second_hop, i)));
    };
    Eigen::VectorXcd fitted;
    double spent = 0;
    constexpr int passes = 2;
    for (int pass = 0; pass < passes; ++pass) {
        Eigen::MatrixXcd model(count, 2 * taps);
        Eigen::VectorXcd heard(count);
        double by_own = 0;
        double by_relay = 1e-30;
        for (Eigen::Index i = 0; i < count; ++i) {
            const Complex gain = scale_at(i) * Complex(gain_at(second_hop, i));
            const auto row = gain * basis.row(subcarriers.of_data(i));
            model.row(i) << Complex(pilots.of(Source::a)[i]) * row,
                Complex(pilots.of(Source::b)[i]) * row;
            heard[i] = scale_at(i) * Complex(broadcast.symbols[i]);
            by_own += own_noise * square(scale_at(i));
            by_relay += std::norm(gain);
        }
        const channel::NormalEquations equations{model.adjoint() * model,
                                                 model.adjoint() * heard};
        const Eigen::VectorXd profile = equations.learn_profile(1);
        fitted = equations.solve(profile, 1);
        spent = std::min(0.8,
                         equations.degrees_of_freedom(profile, 1) / static_cast<double>(count));
        const double residual = (heard - model * fitted).squaredNorm() / (1 - spent);
        relay_noise = std::fmin(
            1, std::fmax((residual - by_own) / by_relay, PathPilots::least_noise_var));
    }

    const std::array<Eigen::VectorXcd, 2> responses{basis * fitted.head(taps),
                                                    basis * fitted.tail(taps)};
    Observation data{{}, {{Gain(), Gain()}, 1}};
    for (size_t i = count; i < broadcast.symbols.size(); ++i) {
        const auto scale = static_cast<float>(scale_at(i) / std::sqrt(1 + spent));
        data.symbols.push_back(scale * broadcast.symbols[i]);
        for (size_t source = 0; source < responses.size(); ++source) {
            data.channel.gains[source].push_back(
                scale * gain_at(second_hop, i) *
                Sample(responses[source][subcarriers.of_data(i)]));
        }
    }
    return data;
}

} // namespace gr::wplnc::schemes
