// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/preamble_search.h"

#include "core/correlator.h"
#include "core/dsp.h"
#include "core/units.h"
#include "waveform/pulse.h"

#include <algorithm>
#include <array>
#include <map>
#include <optional>

namespace gr::wplnc::waveform {
namespace {

/// Noise alone passes a match of t with probability (1 - t)^127: 5e-9 for each lag and
/// frequency. One of four equal sources has a match of 0.25.
constexpr float detection_threshold = 0.14F;
/// Multipath spreads a preamble's energy. OFDM can afford the false alarms of 1.5e-6, since
/// its training symbols confirm a burst.
constexpr float first_threshold_of_ofdm = 0.1F;
/// For a further path of a preamble that is found, within so many symbols of it.
constexpr float echo_threshold = 0.06F;
constexpr int echo_reach = 8;
constexpr int most_echoes = 4;
/// The CFO grid has half the preamble's resolution as its step, which loses 0.2 dB at most.
constexpr double cfo_spacing = pi / preamble_symbols;
/// The early and late probes, in symbols to either side of a correlation peak.
constexpr double timing_probe = 0.25;
constexpr int joint_passes = 2;

/// The CFOs from 0 upwards; the correlator tries their negatives too.
std::vector<float> cfo_grid(const Format& format)
{
    const double widest = two_pi * format.max_offset_hz / format.symbol_rate();
    const auto steps = static_cast<int>(std::lround(widest / cfo_spacing));
    std::vector<float> frequencies;
    for (int step = 0; step <= steps; ++step) {
        frequencies.push_back(static_cast<float>(step * cfo_spacing));
    }
    return frequencies;
}

/// The window's samples around the preambles, minus the preambles that have been found.
class Residual
{
public:
    Residual(const Format& format, std::span<const Sample> window, double time, int reach)
        : d_rate(format.samples_per_symbol), d_earliest(time - reach * d_rate),
          d_lags(2 * reach + 1), d_cfo_grid(cfo_grid(format))
    {
        const double end = time + (reach + preamble_symbols + 2 * pulse_reach) * d_rate;
        const auto count = std::clamp<ptrdiff_t>(std::lround(end), 0, std::ssize(window));
        d_samples.assign(window.begin(), window.begin() + count);
    }

    /// Coarse acquisition, to half a symbol in time and half a step of the CFO grid.
    std::optional<Preamble> strongest(const std::vector<int>& transmitters,
                                      float threshold) const
    {
        std::optional<Preamble> best;
        float best_match = threshold;
        for (const double half_symbols : {0.0, 0.5}) {
            const SymbolClock clock = SymbolClock{d_earliest, d_rate}.later_by(half_symbols);
            const Samples symbols = match(d_samples, clock, d_lags + preamble_symbols - 1);
            for (const int transmitter : transmitters) {
                const dsp::Correlation peak =
                    dsp::correlate(symbols, chips(transmitter), d_cfo_grid, true);
                if (peak.match > best_match) {
                    best_match = peak.match;
                    best = {transmitter, clock.time_of(static_cast<double>(peak.lag)),
                            peak.frequency, Sample()};
                }
            }
        }
        return best;
    }

    /// Refines the timing, CFO and gain by one step. The new fit is subtracted in place of
    /// the last.
    void refit(Preamble& preamble)
    {
        Subtracted& subtracted = d_subtracted[preamble.transmitter];
        dsp::add(subtracted.part, subtracted.samples.data());
        const double frequency = preamble.frequency;
        const Derotated derotated = remove_cfo(preamble);
        const Halves centre = correlate(preamble, derotated, 0);
        const double early = std::abs(sum(correlate(preamble, derotated, -timing_probe)));
        const double late = std::abs(sum(correlate(preamble, derotated, timing_probe)));
        const double curvature = 2 * std::abs(sum(centre)) - early - late;
        if (curvature > 0) {
            const double step = std::clamp((late - early) / (2 * curvature), -2.0, 2.0);
            preamble.time += step * timing_probe * d_rate;
        }
        preamble.frequency =
            frequency + std::arg(centre[1] * std::conj(centre[0])) / (preamble_symbols / 2.0);
        preamble.gain = sum(correlate(preamble, remove_cfo(preamble), 0)) /
                        static_cast<float>(preamble_symbols);
        subtracted = subtract(preamble);
    }

    /// Subtracts a preamble's further paths by matching pursuit, and says if there were any.
    bool cancel_echoes(const Preamble& preamble)
    {
        const std::array frequency{static_cast<float>(preamble.frequency)};
        for (int count = 0; count < most_echoes; ++count) {
            Preamble echo = preamble;
            float best_match = echo_threshold;
            for (const double half_symbols : {0.0, 0.5}) {
                const SymbolClock clock =
                    SymbolClock{preamble.time, d_rate}.later_by(half_symbols - echo_reach);
                const dsp::Correlation peak =
                    dsp::correlate(match(d_samples, clock, 2 * echo_reach + preamble_symbols),
                                   chips(preamble.transmitter), frequency, false);
                if (peak.match > best_match) {
                    best_match = peak.match;
                    echo.time = clock.time_of(static_cast<double>(peak.lag));
                }
            }
            if (best_match == echo_threshold) {
                return count > 0;
            }
            echo.gain = sum(correlate(echo, remove_cfo(echo), 0)) / float{preamble_symbols};
            subtract(echo);
        }
        return true;
    }

private:
    using Halves = std::array<Sample, 2>;

    struct Subtracted {
        std::span<Sample> part;
        Samples samples;
    };

    static Sample sum(const Halves& halves) { return halves[0] + halves[1]; }

    /// The samples that a preamble touches, and its clock among them.
    std::pair<std::span<Sample>, SymbolClock> around(const Preamble& preamble)
    {
        const auto sample_at = [&](int symbol) {
            return std::clamp<ptrdiff_t>(std::lround(preamble.time) +
                                             ptrdiff_t{symbol} * d_rate,
                                         0, std::ssize(d_samples));
        };
        const ptrdiff_t first = sample_at(-pulse_reach - 1);
        const ptrdiff_t end = sample_at(preamble_symbols + pulse_reach + 1);
        return {std::span(d_samples).subspan(first, end - first),
                {preamble.time - static_cast<double>(first), d_rate}};
    }

    using Derotated = std::pair<Samples, SymbolClock>;

    Derotated remove_cfo(const Preamble& preamble)
    {
        const auto [part, clock] = around(preamble);
        Samples samples(part.begin(), part.end());
        const double step = preamble.frequency / d_rate;
        dsp::rotate(samples, std::polar(1.0, step * clock.first), -step);
        return {std::move(samples), clock};
    }

    static Halves
    correlate(const Preamble& preamble, const Derotated& derotated, double symbols_later)
    {
        const auto& [samples, clock] = derotated;
        const Samples symbols = match(samples, clock.later_by(symbols_later), preamble_symbols);
        const auto sequence = chips(preamble.transmitter);
        constexpr int half = preamble_symbols / 2;
        Sample first;
        Sample second;
        for (int i = 0; i < half; ++i) {
            first += symbols[i] * sequence[i];
            second += symbols[half + i] * sequence[half + i];
        }
        return {first, second};
    }

    Subtracted subtract(const Preamble& preamble)
    {
        const auto [part, clock] = around(preamble);
        const auto sequence = chips(preamble.transmitter);
        Samples samples = shape(Samples(sequence.begin(), sequence.end()), clock, part.size());
        const double step = preamble.frequency / d_rate;
        const std::complex<double> gain = preamble.gain;
        dsp::rotate(samples, gain * std::polar(1.0, -step * clock.first), step);
        dsp::multiply_add(samples, std::array{Sample(-1)}, part.data());
        return {part, std::move(samples)};
    }

    int d_rate;
    double d_earliest;
    int d_lags;
    std::vector<float> d_cfo_grid;
    Samples d_samples;
    /// By transmitter.
    std::map<int, Subtracted> d_subtracted;
};

} // namespace

std::vector<Preamble> find_preambles(const Format& format,
                                     std::span<const Sample> window,
                                     std::vector<int> transmitters,
                                     double time,
                                     int reach)
{
    Residual residual(format, window, time, reach);
    std::vector<Preamble> found;
    while (!transmitters.empty()) {
        const bool is_ofdm = format.kind == Kind::ofdm;
        std::optional<Preamble> preamble =
            residual.strongest(transmitters, is_ofdm && found.empty() ? first_threshold_of_ofdm
                                                                      : detection_threshold);
        // A weak source may lie under the multipath of a strong one.
        if (!preamble && !found.empty() && (is_ofdm || format.turns) &&
            residual.cancel_echoes(found.back())) {
            preamble = residual.strongest(transmitters, detection_threshold);
        }
        if (!preamble) {
            break;
        }
        residual.refit(*preamble);
        std::erase(transmitters, preamble->transmitter);
        found.push_back(*preamble);
    }
    for (int pass = 0; pass < (found.size() > 1 ? joint_passes : 1); ++pass) {
        for (Preamble& preamble : found) {
            residual.refit(preamble);
        }
    }
    return found;
}

} // namespace gr::wplnc::waveform
