// SPDX-License-Identifier: GPL-3.0-or-later
#include "network/link_gains.h"

#include "channel/subcarriers.h"
#include "core/units.h"
#include "waveform/pulse.h"

#include <algorithm>
#include <utility>

namespace gr::wplnc::network {
namespace {

/// In a single carrier's symbol time, and in its symbol rate.
constexpr int times_per_symbol = 16;
constexpr int frequencies_per_rate = 64;

double frequency_of(int point) { return (point + 0.5) / frequencies_per_rate - 1; }

double raised_cosine_spectrum(double frequency)
{
    const double edge = (std::abs(frequency) - 0.5) / waveform::rolloff;
    return (1 - std::sin(pi * std::clamp(edge, -0.5, 0.5))) / 2;
}

Samples combine(const std::vector<Samples>& rows, const Samples& gains)
{
    Samples sum(rows.front().size());
    for (size_t tap = 0; tap < rows.size(); ++tap) {
        for (size_t i = 0; i < sum.size(); ++i) {
            sum[i] += gains[tap] * rows[tap][i];
        }
    }
    return sum;
}

/// What multiplies each sender's gain, with the noise kept at its variance.
Samples factors_of(const std::vector<const LinkGains*>& links,
                   const std::vector<double>& snrs,
                   bool is_alone,
                   double start,
                   double elapsed)
{
    Samples factors(links.size(), 1);
    double noise = 1;
    for (size_t sender = 0; sender < links.size(); ++sender) {
        if (links[sender] == nullptr) {
            continue;
        }
        const auto [main, interference] = links[sender]->cursors(start, elapsed);
        factors[sender] = main;
        if (!is_alone) {
            noise += snrs[sender] * interference;
        } else if (!links[sender]->is_flat()) {
            const double snr = links[sender]->equalised_snr(start, elapsed, snrs[sender]);
            factors[sender] = std::polar<float>(std::sqrt(snr / snrs[sender]), std::arg(main));
        }
    }
    for (Sample& factor : factors) {
        factor /= static_cast<float>(std::sqrt(noise));
    }
    return factors;
}

} // namespace

LinkGains::LinkGains(const channel::Multipath& multipath, const waveform::Format& format)
    : d_taps(multipath)
{
    double power = 1e-60;
    double moment = 0;
    for (const channel::Tap& tap : multipath.taps) {
        power += std::norm(tap.gain);
        moment += std::norm(tap.gain) * tap.delay;
    }
    const double rate = format.samples_per_symbol;
    const auto [first, last] = std::ranges::minmax(multipath.taps, {}, &channel::Tap::delay);
    const double length = (last.delay - first.delay) / rate + 2 * waveform::pulse_reach;
    for (const channel::Tap& tap : multipath.taps) {
        const double delay = tap.delay - moment / power;
        Samples& phasors = d_phasors.emplace_back();
        if (format.kind == waveform::Kind::ofdm) {
            const auto& subcarriers = channel::Subcarriers::of(format.fft_size);
            for (int k = 0; k < subcarriers.used(); ++k) {
                phasors.emplace_back(std::polar(1.0, -two_pi * subcarriers.frequency(k) *
                                                         delay / format.fft_size));
            }
            continue;
        }
        for (int point = 0; point < 2 * frequencies_per_rate; ++point) {
            phasors.emplace_back(std::polar(1.0, -two_pi * frequency_of(point) * delay / rate));
        }
        Samples& pulse = d_pulses.emplace_back(static_cast<size_t>(length * times_per_symbol));
        for (size_t i = 0; i < pulse.size(); ++i) {
            pulse[i] = static_cast<float>(waveform::raised_cosine(
                static_cast<double>(i) / times_per_symbol - waveform::pulse_reach -
                (tap.delay - first.delay) / rate));
        }
    }
}

Samples LinkGains::response(double start, double elapsed) const
{
    return combine(d_phasors, d_taps.gains(start, elapsed));
}

LinkGains::Cursors LinkGains::cursors(double start, double elapsed) const
{
    if (is_flat()) {
        return {d_taps.gains(start, elapsed).front(), 0};
    }
    const Samples at_first = combine(d_pulses, d_taps.gains(start));
    const size_t peak =
        std::ranges::max_element(at_first, {}, [](Sample value) { return std::norm(value); }) -
        at_first.begin();
    const Samples pulse =
        std::isinf(linear_span()) ? at_first : combine(d_pulses, d_taps.gains(start, elapsed));
    double interference = 0;
    for (size_t i = peak % times_per_symbol; i < pulse.size(); i += times_per_symbol) {
        interference += i == peak ? 0 : std::norm(pulse[i]);
    }
    return {pulse[peak], interference};
}

double LinkGains::equalised_snr(double start, double elapsed, double snr) const
{
    const Samples band = response(start, elapsed);
    const auto power_at = [&](int point) {
        return raised_cosine_spectrum(frequency_of(point)) * std::norm(band[point]);
    };
    double error = 0;
    for (int point = 0; point < frequencies_per_rate; ++point) {
        const double folded = power_at(point) + power_at(point + frequencies_per_rate);
        error += 1 / (1 + snr * folded) / frequencies_per_rate;
    }
    return std::max(0.0, 1 / error - 1);
}

void apply_single_carrier(const waveform::Format& format,
                          const std::vector<const LinkGains*>& links,
                          double start,
                          double noise_var,
                          size_t symbols,
                          size_t samples,
                          std::vector<Gain>& gains)
{
    const bool is_alone = links.size() == 1 || format.turns;
    std::vector<double> snrs;
    double span = INFINITY;
    for (size_t sender = 0; sender < links.size(); ++sender) {
        snrs.push_back(mean_power(gains[sender]) / noise_var + 1e-30);
        span =
            std::min(span, links[sender] != nullptr ? links[sender]->linear_span() : INFINITY);
    }
    const double first_time = format.data_place(0) * format.samples_per_symbol;
    const double period =
        (format.data_place(static_cast<int>(symbols)) * format.samples_per_symbol -
         first_time) /
        static_cast<double>(samples);
    const auto factors_at = [&](size_t i) {
        return factors_of(links, snrs, is_alone, start,
                          first_time + period * static_cast<double>(i));
    };

    const auto run =
        static_cast<size_t>(std::clamp(span / period, 1.0, static_cast<double>(samples)));
    for (Gain& gain : gains) {
        gain.resize(std::isinf(span) ? gain.size() : samples, Sample(gain.front()));
    }
    Samples to = factors_at(0);
    for (size_t first = 0; first < samples; first += run) {
        const Samples from = std::isinf(span) ? to : std::exchange(to, factors_at(first + run));
        for (size_t sender = 0; sender < gains.size(); ++sender) {
            Gain& gain = gains[sender];
            for (size_t i = first; i < std::min(gain.size(), first + run); ++i) {
                const float share = static_cast<float>(i - first) / static_cast<float>(run);
                gain[i] *= from[sender] + share * (to[sender] - from[sender]);
            }
        }
    }
}

} // namespace gr::wplnc::network
