// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/single_carrier/turns.h"

#include "channel/tap_fit.h"
#include "core/dsp.h"
#include "core/units.h"
#include "waveform/pulse.h"

#include <Eigen/Cholesky>

namespace gr::wplnc::waveform {
namespace {

using Complex = std::complex<double>;
/// A filter or a signal, at the symbols and halfway between them.
using Phases = std::array<Samples, 2>;

/// In symbols to either side: a channel's response, and an equaliser.
constexpr int response_reach = 7;
constexpr int response_taps = 2 * response_reach + 1;
constexpr int filter_reach = 12;
constexpr int filter_taps = 2 * filter_reach + 1;
/// A gain is the weighted mean over so many groups of pilots to either side.
constexpr int smoothing_reach = 5;

struct Responses {
    /// By source: phase[i] = sum of response[response_reach + l] * symbol[i - l].
    std::array<Phases, 2> of;
    double noise_var = 0;
};

Responses estimate_responses(const Phases& phases, std::array<double, 2> frequencies)
{
    // Later outputs also hold the header, which is unknown.
    constexpr int rows = preamble_symbols - response_reach / 2;
    Eigen::MatrixXcd chips_by_lag =
        Eigen::MatrixXcd::Zero(rows, Eigen::Index{2} * response_taps);
    for (int source = 0; source < 2; ++source) {
        for (int i = 0; i < rows; ++i) {
            const Complex phasor = std::polar(1.0, frequencies[source] * i);
            for (int tap = 0; tap < response_taps; ++tap) {
                if (const int at = i + response_reach - tap; at >= 0 && at < preamble_symbols) {
                    chips_by_lag(i, source * response_taps + tap) =
                        phasor * double{chips(source)[at]};
                }
            }
        }
    }
    channel::NormalEquations equations{chips_by_lag.adjoint() * chips_by_lag, {}};
    Responses responses;
    for (int phase = 0; phase < 2; ++phase) {
        Eigen::VectorXcd heard(rows);
        std::copy_n(phases[phase].begin(), rows, heard.begin());
        equations.projection = chips_by_lag.adjoint() * heard;
        const Eigen::VectorXd any = Eigen::VectorXd::Ones(chips_by_lag.cols());
        const double noise_var =
            std::max(heard.squaredNorm() - equations.explained(equations.solve(any, 0)),
                     1e-5 * heard.squaredNorm() + 1e-30) /
            (rows - 2 * response_taps);
        const Eigen::VectorXcd taps =
            equations.solve(equations.learn_profile(noise_var), noise_var);
        for (int tap = 0; tap < taps.size(); ++tap) {
            responses.of[tap / response_taps][phase].emplace_back(taps[tap]);
        }
        responses.noise_var += noise_var / 2;
    }
    return responses;
}

/// w = (H H^H + N0 R)^-1 h, where R is the noise's correlation after the matched filter.
Phases mmse_equaliser(const Phases& response, double noise_var)
{
    // Two samples a symbol leave a band with neither signal nor noise.
    constexpr double ridge = 0.02;
    constexpr int reach = filter_reach + response_reach;
    constexpr int inputs = 2 * filter_taps;
    Eigen::MatrixXcd by_symbol = Eigen::MatrixXcd::Zero(inputs, 2 * reach + 1);
    Eigen::MatrixXcd covariance(inputs, inputs);
    // Input n is the sample n / 2 - filter_reach symbols after the wanted one.
    for (int n = 0; n < inputs; ++n) {
        for (int tap = 0; tap < response_taps; ++tap) {
            by_symbol(n, n / 2 + response_taps - 1 - tap) = response[n % 2][tap];
        }
        for (int m = 0; m <= n; ++m) {
            covariance(n, m) =
                noise_var * (raised_cosine((n - m) / 2.0) + (n == m ? ridge : 0));
        }
    }
    covariance.selfadjointView<Eigen::Lower>().rankUpdate(by_symbol);
    const Eigen::VectorXcd weights = covariance.llt().solve(by_symbol.col(reach));
    Phases filter;
    for (int n = 0; n < inputs; ++n) {
        filter[n % 2].emplace_back(std::conj(weights[n]));
    }
    return filter;
}

/// out[i] += sum of taps[k] * in[i + k - taps.size() / 2]
void add_filtered(const Samples& in, const Samples& taps, Samples& out)
{
    Samples padded(in.size() + taps.size() - 1);
    std::ranges::copy(in, &padded[taps.size() / 2]);
    dsp::filter_add(padded.data(), taps, out);
}

Samples equalised(const Phases& phases, const Phases& filter)
{
    Samples out(phases.front().size());
    add_filtered(phases[0], filter[0], out);
    add_filtered(phases[1], filter[1], out);
    return out;
}

Samples known_symbols(const Format& format, int source)
{
    Samples symbols(format.burst_symbols());
    for (int group = 0; group < format.known_groups(); ++group) {
        for (int i = 0; i < group_symbols; ++i) {
            symbols[format.group_start(group) + i] = chip(source, group, i);
        }
    }
    return symbols;
}

Phases received(const Samples& symbols, const Phases& response)
{
    Phases phases{Samples(symbols.size()), Samples(symbols.size())};
    for (int phase = 0; phase < 2; ++phase) {
        add_filtered(symbols, {response[phase].rbegin(), response[phase].rend()},
                     phases[phase]);
    }
    return phases;
}

/// One source's turn after its equaliser, in which the other source's pilots are still there.
class Turn
{
public:
    Turn(const Format& format, int source, Samples symbols)
        : d_symbols(std::move(symbols)),
          d_first(format.data_place(source * format.symbols / 2)),
          d_end(format.data_place((source + 1) * format.symbols / 2 - 1) + 1)
    {
        for (int group = 0; group < format.known_groups(); ++group) {
            const int start = format.group_start(group);
            if (start + group_symbols >= d_first && start <= d_end) {
                d_starts.push_back(start);
            }
        }
    }

    int pilot_groups() const { return static_cast<int>(d_starts.size()); }
    const Samples& symbols() const { return d_symbols; }

    /// Adds `sign` times a known signal under these gains.
    void add(const Samples& known, const Samples& gains, float sign)
    {
        for (size_t i = 0; i < d_symbols.size(); ++i) {
            d_symbols[i] += sign * gains[i] * known[i];
        }
    }

    /// The gain of a known signal at each symbol, from the turn's pilots.
    Samples track(const Samples& known) const
    {
        std::vector<Complex> sums(d_starts.size());
        std::vector<double> energies(d_starts.size());
        Complex advance;
        for (size_t n = 0; n < d_starts.size(); ++n) {
            for (int i = d_starts[n]; i < d_starts[n] + group_symbols; ++i) {
                sums[n] += d_symbols[i] * std::conj(known[i]);
                energies[n] += std::norm(known[i]);
            }
            advance += n > 0 ? sums[n] * std::conj(sums[n - 1]) : 0;
        }
        const double frequency = std::arg(advance) / (block_symbols + group_symbols);
        Samples gains(d_symbols.size());
        int from = 0;
        for (int n = 0; n < pilot_groups(); ++n) {
            Complex sum;
            double energy = 1e-30;
            for (int m = std::max(0, n - smoothing_reach);
                 m <= std::min(pilot_groups() - 1, n + smoothing_reach); ++m) {
                const double weight = smoothing_reach + 1 - std::abs(m - n);
                sum += sums[m] * std::polar(weight, -frequency * d_starts[m]);
                energy += weight * energies[m];
            }
            const int to = n + 1 < pilot_groups() ? (d_starts[n] + d_starts[n + 1]) / 2
                                                  : static_cast<int>(gains.size());
            std::fill(gains.begin() + from, gains.begin() + to, Sample(sum / energy));
            from = to;
        }
        dsp::rotate(gains, 1, frequency);
        return gains;
    }

    /// Of the pilots under these gains, over what they leave unexplained.
    double snr(const Samples& known, const Samples& gains) const
    {
        double signal = 0;
        double noise = 1e-30;
        for (const int start : d_starts) {
            for (int i = start; i < start + group_symbols; ++i) {
                signal += std::norm(gains[i]);
                noise += std::norm(d_symbols[i] - gains[i] * known[i]);
            }
        }
        // The two tracks take about a tenth of the noise from the pilots, and add half as
        // much to the data.
        constexpr double overfit = 1.15;
        return signal / noise / overfit;
    }

private:
    Samples d_symbols;
    int d_first;
    int d_end;
    std::vector<int> d_starts;
};

} // namespace

EqualisedTurns equalise_turns(const Format& format,
                              const std::array<Samples, 2>& phases,
                              std::array<double, 2> frequencies)
{
    constexpr int fewest_groups = 3;
    constexpr int passes = 2;
    const Responses responses = estimate_responses(phases, frequencies);
    const std::array known{known_symbols(format, 0), known_symbols(format, 1)};
    EqualisedTurns result{Samples(format.symbols), {}};
    for (int source = 0; source < 2; ++source) {
        const Phases filter = mmse_equaliser(responses.of[source], responses.noise_var);
        Turn turn(format, source, equalised(phases, filter));
        if (turn.pilot_groups() < fewest_groups) {
            return {};
        }
        const Samples& own = known[source];
        const Samples other =
            equalised(received(known[1 - source], responses.of[1 - source]), filter);
        Samples gains = turn.track(own);
        Samples others_gains(gains.size());
        for (int pass = 0; pass < passes; ++pass) {
            turn.add(other, others_gains, 1);
            turn.add(own, gains, -1);
            others_gains = turn.track(other);
            turn.add(own, gains, 1);
            turn.add(other, others_gains, -1);
            gains = turn.track(own);
        }
        result.snrs[source] = turn.snr(own, gains);
        const auto amplitude = static_cast<float>(std::sqrt(result.snrs[source]));
        for (int i = source * format.symbols / 2; i < (source + 1) * format.symbols / 2; ++i) {
            const int at = format.data_place(i);
            result.symbols[i] = turn.symbols()[at] * std::conj(gains[at]) * amplitude /
                                (std::norm(gains[at]) + 1e-20F);
        }
    }
    return result;
}

} // namespace gr::wplnc::waveform
