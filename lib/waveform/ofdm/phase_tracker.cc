// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/ofdm/phase_tracker.h"

#include "core/units.h"

#include <algorithm>
#include <array>
#include <utility>

namespace gr::wplnc::waveform::ofdm {
namespace {

using Complex = std::complex<double>;

/// The levels of phase noise that are tried, in degrees rms per OFDM symbol.
constexpr std::array phase_noise_grid_deg{0.3, 0.8, 1.8, 3.6, 7.0, 14.0};
/// The log-likelihood by which a model with phase noise must beat a constant phase.
constexpr double phase_noise_threshold = 2;

/// From the autocorrelation at doubling lags; each lag resolves the ambiguity of the next.
double refine_cfo(const std::vector<Match>& matches, double frequency)
{
    // Phase noise leaves nothing to learn from longer lags.
    constexpr size_t longest_lag = 32;
    for (size_t lag = 1; lag <= longest_lag && 2 * lag <= matches.size(); lag *= 2) {
        Complex correlation;
        for (size_t i = lag; i < matches.size(); ++i) {
            correlation += matches[i].sum * std::conj(matches[i - lag].sum);
        }
        const auto distance = static_cast<double>(lag);
        frequency += wrap(std::arg(correlation) - frequency * distance) / distance;
    }
    return frequency;
}

/// An extended Kalman filter for the phase and its slope.
class Filter
{
public:
    Filter(const std::vector<Match>& matches,
           double frequency,
           double process_var,
           double noise_var)
    {
        // What refine_cfo() may have left, in radians per OFDM symbol.
        constexpr double frequency_rms = 0.03;
        State state{0, frequency, 1, 0, square(frequency_rms)};
        d_steps.reserve(matches.size());
        // Their product saves a logarithm for each.
        double innovation_vars = 1;
        for (const auto& [sum, energy] : matches) {
            // Written with the inverse of the measurement's variance, which may be 0.
            const double precision = 2 * energy / noise_var;
            const Complex aligned =
                sum * Complex(std::polar(1.0F, static_cast<float>(-state.phase)));
            const double innovation = aligned.imag() / (energy + 1e-60);
            const double inverse = precision / (1 + precision * state.phase_var);
            d_steps.push_back({state, innovation, inverse});
            // A filter that has slipped half a cycle sees no innovation either.
            d_cost += square(innovation) * inverse / 2 +
                      2 * std::max(0.0, -aligned.real()) / noise_var;
            innovation_vars *= 1 + precision * state.phase_var;
            if (innovation_vars > 1e100 || d_steps.size() == matches.size()) {
                d_cost += std::log(std::exchange(innovation_vars, 1)) / 2;
            }

            state.phase += state.phase_var * inverse * innovation;
            state.slope += state.covariance * inverse * innovation;
            state.slope_var -= square(state.covariance) * inverse;
            state.covariance *= 1 - state.phase_var * inverse;
            state.phase_var *= 1 - state.phase_var * inverse;
            d_mean_var += state.phase_var / static_cast<double>(matches.size());

            state.phase += state.slope;
            state.phase_var += 2 * state.covariance + state.slope_var + process_var;
            state.covariance += state.slope_var;
        }
        d_frequency = state.slope;
    }

    double cost() const { return d_cost; }

    /// The modified Bryson-Frazier smoother, which inverts no covariance.
    PhaseTrack smooth() const
    {
        PhaseTrack track{std::vector<double>(d_steps.size()), d_frequency, d_mean_var / 2};
        double by_phase = 0;
        double by_slope = 0;
        for (size_t i = d_steps.size(); i-- > 0;) {
            const auto& [predicted, innovation, inverse] = d_steps[i];
            by_slope += by_phase;
            by_phase += inverse * (innovation - predicted.phase_var * by_phase -
                                   predicted.covariance * by_slope);
            track.phases[i] = predicted.phase + predicted.phase_var * by_phase +
                              predicted.covariance * by_slope;
        }
        return track;
    }

private:
    struct State {
        double phase;
        double slope;
        double phase_var;
        double covariance;
        double slope_var;
    };
    struct Step {
        State predicted;
        double innovation;
        double inverse_innovation_var;
    };

    std::vector<Step> d_steps;
    double d_cost = 0;
    double d_mean_var = 0;
    double d_frequency = 0;
};

} // namespace

PhaseTrack PhaseTrack::of_cfo(size_t symbols, double frequency)
{
    PhaseTrack track{std::vector<double>(symbols), frequency};
    for (size_t symbol = 0; symbol < symbols; ++symbol) {
        track.phases[symbol] = frequency * static_cast<double>(symbol);
    }
    return track;
}

PhaseTrack track_phase(const std::vector<Match>& matches, double frequency, double noise_var)
{
    frequency = refine_cfo(matches, frequency);
    Filter best(matches, frequency, 0, noise_var);
    double lowest_cost = best.cost() - phase_noise_threshold;
    for (const double rms_deg : phase_noise_grid_deg) {
        Filter filter(matches, frequency, square(radians(rms_deg)), noise_var);
        if (filter.cost() < lowest_cost) {
            lowest_cost = filter.cost();
            best = std::move(filter);
        }
    }
    return best.smooth();
}

} // namespace gr::wplnc::waveform::ofdm
