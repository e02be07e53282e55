// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/single_carrier/gain_tracker.h"

#include <gnuradio/wplnc/core/channel.h>

#include "core/dsp.h"
#include "core/units.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

namespace gr::wplnc::waveform {
namespace {

using Complex = std::complex<double>;

constexpr int preamble_groups = preamble_symbols / group_symbols;
constexpr int pilot_spacing = block_symbols + group_symbols;
/// The levels of Wiener phase noise that are tried, in degrees rms per symbol.
constexpr std::array phase_noise_grid_deg{0.02, 0.05, 0.12, 0.3, 0.7, 1.7};
/// The log-likelihood by which a model with phase noise must beat a constant phase.
constexpr double phase_noise_threshold = 2;
/// In error variances, of which noise alone puts at most half into the amplitude.
constexpr double fading_threshold = 2;

/// The least-squares channel estimate from one group of known symbols.
struct GroupEstimate {
    /// In symbols from the middle of the burst.
    double time;
    Complex gain;
};
using GroupEstimates = std::vector<GroupEstimate>;

double middle_of(const Format& format) { return (format.burst_symbols() - 1) / 2.0; }

GroupEstimates observe(const Format& format, std::span<const Sample> burst, int transmitter)
{
    GroupEstimates observations(format.known_groups());
    for (int group = 0; group < format.known_groups(); ++group) {
        const int start = format.group_start(group);
        Complex sum;
        for (int i = 0; i < group_symbols; ++i) {
            sum += burst[start + i] * chip(transmitter, group, i);
        }
        observations[group] = {start + (group_symbols - 1) / 2.0 - middle_of(format),
                               sum / double{group_symbols}};
    }
    return observations;
}

Complex mean_of(std::span<const GroupEstimate> observations)
{
    Complex sum;
    for (const GroupEstimate& observation : observations) {
        sum += observation.gain;
    }
    return sum / static_cast<double>(observations.size());
}

void remove_cfo(GroupEstimates& observations, double frequency)
{
    // Nearly all groups are one of two distances apart, which saves a sine for each.
    double last_time = observations.front().time;
    double distance = 0;
    Complex phasor = std::polar(1.0, -frequency * last_time);
    Complex step = 1;
    for (auto& [time, gain] : observations) {
        if (time - last_time != distance) {
            distance = time - last_time;
            step = std::polar(1.0, -frequency * distance);
        }
        last_time = time;
        phasor *= step;
        gain *= phasor;
    }
}

/// The first known group of each fading block, and then the number of groups.
std::vector<int> first_groups(const Format& format)
{
    std::vector firsts{0};
    for (int group = 0; std::ssize(firsts) < format.fades; ++group) {
        if (format.group_start(group) >= format.fade_start(static_cast<int>(firsts.size()))) {
            firsts.push_back(group);
        }
    }
    firsts.push_back(format.known_groups());
    return firsts;
}

/// The CFO from the pilots' autocorrelation at doubling lags; each lag resolves the phase
/// ambiguity of the next.
double coarse_cfo(const Format& format, const GroupEstimates& observations)
{
    // The last group follows a block that may be short.
    const int end = format.known_groups() - 1;
    const std::vector<int> firsts = first_groups(format);
    double frequency = 0;
    for (int lag = 1; 3 * lag * format.fades <= 2 * (end - preamble_groups); lag *= 2) {
        Complex correlation;
        for (int fade = 0; fade < format.fades; ++fade) {
            for (int i = std::max(firsts[fade], preamble_groups) + lag;
                 i < std::min(firsts[fade + 1], end); ++i) {
                correlation += observations[i].gain * std::conj(observations[i - lag].gain);
            }
        }
        const auto distance = static_cast<double>(lag * pilot_spacing);
        frequency += wrap(std::arg(correlation) - frequency * distance) / distance;
    }
    return frequency;
}

/// The residual CFO, as the least-squares slope of phases that are already nearly level.
double fine_cfo(const GroupEstimates& observations)
{
    const Complex mean = mean_of(observations);
    double mean_time = 0;
    double power = 1e-60;
    for (const auto& [time, gain] : observations) {
        mean_time += time / static_cast<double>(observations.size());
        power += std::norm(gain) / static_cast<double>(observations.size());
    }
    double slope = 0;
    double spread = 0;
    for (const auto& [time, gain] : observations) {
        slope += (time - mean_time) * (gain * std::conj(mean)).imag();
        spread += square(time - mean_time);
    }
    return slope / (spread * std::max(std::norm(mean), power / 4));
}

/// A Kalman filter and smoother for a gain that is a Wiener process (a random walk).
class KalmanSmoother
{
public:
    /// `process_var` is per symbol; `noise_var` is that of an observation.
    KalmanSmoother(const GroupEstimates& observations, double process_var, double noise_var)
        : d_states{{observations.front().gain, noise_var, 0}}
    {
        d_states.reserve(observations.size());
        for (size_t i = 1; i < observations.size(); ++i) {
            const State last = d_states.back();
            const double predicted =
                last.variance + process_var * (observations[i].time - observations[i - 1].time);
            const Complex innovation = observations[i].gain - last.gain;
            const double innovation_var = predicted + noise_var;
            const double weight = predicted / innovation_var;
            d_states.push_back(
                {last.gain + weight * innovation, weight * noise_var, predicted});
        }
    }

    /// Replaces the gains by their best estimates. Returns the pilots' mean error variance.
    double smooth(GroupEstimates& observations)
    {
        for (size_t i = d_states.size() - 1; i-- > 0;) {
            const State& next = d_states[i + 1];
            State& state = d_states[i];
            const double weight = state.variance / next.predicted_variance;
            state.gain += weight * (next.gain - state.gain);
            state.variance += square(weight) * (next.variance - next.predicted_variance);
        }
        double variances = 0;
        for (size_t i = 0; i < d_states.size(); ++i) {
            observations[i].gain = d_states[i].gain;
            variances += i >= preamble_groups ? d_states[i].variance : 0;
        }
        return variances / static_cast<double>(d_states.size() - preamble_groups);
    }

private:
    struct State {
        Complex gain;
        double variance;
        double predicted_variance;
    };
    std::vector<State> d_states;
};

/// Picks the process variance by maximum likelihood. The candidates' Kalman filters run side by
/// side, since each is one long dependency chain.
double likeliest_process_var(const GroupEstimates& observations, double noise_var)
{
    const GroupEstimates preamble(observations.begin(), observations.begin() + preamble_groups);
    const double power = std::norm(mean_of(preamble));
    // Variances are in units of the noise's; that keeps their products within a double.
    // A spare filter, the same as the first, fills the last vector.
    constexpr size_t count = phase_noise_grid_deg.size() + 2;
    using Each = std::array<double, count>;
    const auto all = [](double value) {
        Each each{};
        each.fill(value);
        return each;
    };
    Each process_vars{};
    for (size_t i = 0; i < phase_noise_grid_deg.size(); ++i) {
        process_vars[i + 1] = power * square(radians(phase_noise_grid_deg[i])) / noise_var;
    }
    Each re = all(observations.front().gain.real());
    Each im = all(observations.front().gain.imag());
    Each variances = all(1);
    Each innovation_vars = all(1);
    Each costs{-phase_noise_threshold};
    constexpr size_t factors_between_logs = 16;
    for (size_t i = 1; i < observations.size(); ++i) {
        const double elapsed = observations[i].time - observations[i - 1].time;
        const Complex gain = observations[i].gain;
#pragma GCC unroll 1
        for (size_t n = 0; n < count; ++n) {
            const double innovation_var = variances[n] + process_vars[n] * elapsed + 1;
            const double error_re = gain.real() - re[n];
            const double error_im = gain.imag() - im[n];
            const double inverse = 1 / innovation_var;
            costs[n] += (square(error_re) + square(error_im)) * inverse * (1 / noise_var);
            variances[n] = 1 - inverse;
            re[n] += variances[n] * error_re;
            im[n] += variances[n] * error_im;
            innovation_vars[n] *= innovation_var;
        }
        if (i % factors_between_logs == 0 || i + 1 == observations.size()) {
            for (size_t n = 0; n < count; ++n) {
                costs[n] += std::log(std::exchange(innovation_vars[n], 1));
            }
        }
    }
    return process_vars[std::ranges::min_element(costs) - costs.begin()] * noise_var;
}

/// Interpolates linearly between the groups, and holds the gain beyond the outer ones.
Samples interpolate(const Format& format, const GroupEstimates& observations)
{
    Samples gains(format.burst_symbols(), Sample(observations.back().gain));
    int at = 0;
    for (; at < observations.front().time + middle_of(format); ++at) {
        gains[at] = Sample(observations.front().gain);
    }
    for (size_t i = 1; i < observations.size(); ++i) {
        const auto& [from_time, from] = observations[i - 1];
        const auto& [to_time, to] = observations[i];
        const Sample slope((to - from) / (to_time - from_time));
        const Sample start = Sample(from) + 0.5F * slope;
        const auto count = static_cast<int>(to_time - from_time);
        auto* parts = reinterpret_cast<float*>(gains.data() + at);
        for (int step = 0; step < count; ++step, parts += 2) {
            parts[0] = start.real() + static_cast<float>(step) * slope.real();
            parts[1] = start.imag() + static_cast<float>(step) * slope.imag();
        }
        at += count;
    }
    return gains;
}

/// Both fits take observations with the CFO removed, and leave the caller to restore it.
void fit_phase_noise(const Format& format,
                     GroupEstimates& observations,
                     double group_noise_var,
                     GainTrack& track)
{
    // The model splits the process noise between amplitude and phase, but it is all phase.
    const double process_var = 2 * likeliest_process_var(observations, group_noise_var);
    track.error_var =
        KalmanSmoother(observations, process_var, group_noise_var).smooth(observations);
    track.error_var += process_var * pilot_spacing / 6;

    double power = 0;
    for (const GroupEstimate& observation : observations) {
        power += std::norm(observation.gain) / static_cast<double>(observations.size());
        track.amplitude +=
            std::sqrt(std::norm(observation.gain)) / static_cast<double>(observations.size());
    }
    // An amplitude that varies by more than its error is fading. Otherwise it is held, which
    // halves the error.
    if (power - square(track.amplitude) < fading_threshold * track.error_var) {
        for (auto& [time, gain] : observations) {
            gain *= track.amplitude / (std::sqrt(std::norm(gain)) + 1e-60);
        }
        track.error_var /= process_var > 0 ? 2 : 1;
    }
    track.phase =
        std::arg(mean_of({observations.begin() + preamble_groups, observations.end()}));
    track.gains = interpolate(format, observations);
}

void fit_fades(const Format& format,
               const GroupEstimates& observations,
               double group_noise_var,
               GainTrack& track)
{
    const std::vector<int> firsts = first_groups(format);
    for (int fade = 0; fade < format.fades; ++fade) {
        const int count = firsts[fade + 1] - firsts[fade];
        const Complex gain = mean_of(std::span(observations).subspan(firsts[fade], count));
        track.gains.resize(format.fade_start(fade + 1), Sample(gain));
        track.error_var += group_noise_var / count / format.fades;
    }
    track.amplitude = std::sqrt(mean_power(track.gains));
    track.phase = std::arg(track.gains[track.gains.size() / 2]);
}

} // namespace

double estimate_noise(const Format& format,
                      std::span<const Sample> burst,
                      std::span<const int> transmitters)
{
    double total = 0;
    for (int group = 0; group < format.known_groups(); ++group) {
        for (const Sample symbol : burst.subspan(format.group_start(group), group_symbols)) {
            total += std::norm(Complex(symbol));
        }
    }
    // Each transmitter explains one of a group's four dimensions. In the preamble its gain
    // has no time to change, so the difference of two groups is noise as well.
    double unexplained = total;
    int dimensions = group_symbols * format.known_groups();
    for (const int transmitter : transmitters) {
        const GroupEstimates observations = observe(format, burst, transmitter);
        for (const GroupEstimate& observation : observations) {
            unexplained -= group_symbols * std::norm(observation.gain);
        }
        for (int group = 0; group < preamble_groups; group += 2) {
            unexplained += std::norm(observations[group].gain - observations[group + 1].gain) *
                           group_symbols / 2;
        }
        dimensions -= format.known_groups() - preamble_groups / 2;
    }
    constexpr double highest_snr = 1e7;
    return std::max({unexplained, total / highest_snr, 1e-30}) / dimensions;
}

GainTrack track_gain(const Format& format,
                     std::span<const Sample> burst,
                     int transmitter,
                     double frequency,
                     double noise_var)
{
    GainTrack track;
    GroupEstimates observations = observe(format, burst, transmitter);
    const auto correct_cfo = [&](double more) {
        remove_cfo(observations, more);
        track.frequency += more;
    };
    correct_cfo(frequency);
    correct_cfo(coarse_cfo(format, observations));
    if (format.fades > 1) {
        fit_fades(format, observations, noise_var / group_symbols, track);
    } else {
        correct_cfo(fine_cfo(observations));
        fit_phase_noise(format, observations, noise_var / group_symbols, track);
    }
    dsp::rotate(track.gains, std::polar(1.0, -track.frequency * middle_of(format)),
                track.frequency);
    return track;
}

} // namespace gr::wplnc::waveform
