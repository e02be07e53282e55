// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/waveform/burst_reader.h>

#include "core/dsp.h"
#include "core/require.h"
#include "core/units.h"
#include "waveform/single_carrier/blanking.h"
#include "waveform/single_carrier/equaliser.h"
#include "waveform/single_carrier/preamble_residual.h"
#include "waveform/single_carrier/preamble_search.h"
#include "waveform/single_carrier/pulse.h"
#include "waveform/single_carrier/stagger.h"

#include <algorithm>
#include <numeric>

namespace gr::wplnc::waveform {
namespace {

/// The largest timing offset from the common sampling time, in symbols; further off, data leaks
/// into the pilots.
constexpr double furthest_in_step = 0.25;

/// One slot after the matched filter. Its symbol timing and its correction of the carrier
/// frequency offset (CFO) are the wanted transmitters' means, weighted by power.
class Demodulation
{
public:
    Demodulation(const Format& format,
                 std::span<Sample> window,
                 const std::vector<Preamble>& wanted,
                 double stretch)
        : d_format(format), d_clock{0, format.samples_per_symbol, stretch}, d_samples(window)
    {
        double total = 0;
        for (const Preamble& preamble : wanted) {
            const double weight = std::norm(preamble.gain) + 1e-60;
            d_clock.first += weight * preamble.time;
            d_cfo += weight * preamble.frequency;
            total += weight;
        }
        d_clock.first /= total;
        d_cfo /= total;
        // The CFO correction has phase 0 at the middle, so that the tracks' phases there are
        // the true ones.
        const double step = d_cfo / format.samples_per_symbol;
        const double middle = d_clock.time_of((format.burst_symbols() - 1) / 2.0);
        dsp::rotate(d_samples, std::polar(1.0, step * middle), -step);
        d_burst = match(d_samples, d_clock, format.burst_symbols());
    }

    const Samples& burst() const { return d_burst; }
    Samples take_burst() { return std::move(d_burst); }
    double noise_var() const { return d_noise_var; }
    double cfo() const { return d_cfo; }
    const SymbolClock& clock() const { return d_clock; }

    void repair(const Damage& damage, const std::vector<Preamble>& wanted)
    {
        d_noisy_share = damage.repair(d_burst, wanted, d_cfo);
    }

    void sample_at(double time)
    {
        d_clock.first = time;
        d_burst = match(d_samples, d_clock, d_format.burst_symbols());
    }

    /// From here on, the burst is that of one transmitter, with the others as noise.
    void follow(const Preamble& preamble)
    {
        sample_at(preamble.time);
        measure_noise({preamble}, {});
    }

    bool is_in_step(const Preamble& preamble) const
    {
        return std::abs(preamble.time - d_clock.first) <=
               furthest_in_step * d_format.samples_per_symbol;
    }

    /// The noise estimate projects out the pilots of an unwanted source that is in step. Its
    /// data still interferes, so its power is added.
    void measure_noise(const std::vector<Preamble>& wanted,
                       const std::vector<Preamble>& unwanted)
    {
        std::vector<int> transmitters;
        transmitters.reserve(wanted.size() + unwanted.size());
        for (const Preamble& preamble : wanted) {
            transmitters.push_back(preamble.transmitter);
        }
        double interference = 0;
        for (const Preamble& preamble : unwanted) {
            if (is_in_step(preamble)) {
                transmitters.push_back(preamble.transmitter);
                interference += std::norm(preamble.gain);
            }
        }
        d_pilot_noise_var = estimate_noise(d_format, d_burst, transmitters) / d_noisy_share;
        d_noise_var = d_pilot_noise_var + interference;
    }

    GainTrack track(const Preamble& preamble) const
    {
        return track_gain(d_format, d_burst, preamble.transmitter, preamble.frequency - d_cfo,
                          d_pilot_noise_var);
    }

    /// Equalises the burst and its track if there is multipath and that raises the SNR.
    bool equalise_multipath(int transmitter, GainTrack& track)
    {
        if (!has_multipath(d_format, d_burst, transmitter, track)) {
            return false;
        }
        const Samples halfway = match(d_samples, d_clock.later_by(0.5), d_burst.size());
        auto [burst, overfit] = equalise(d_format, d_burst, halfway, transmitter, track);
        const double noise_var = overfit * estimate_noise(d_format, burst, {&transmitter, 1});
        GainTrack cleaner =
            track_gain(d_format, burst, transmitter, track.frequency, noise_var);
        if (!(square(cleaner.amplitude) / noise_var > square(track.amplitude) / d_noise_var)) {
            return false;
        }
        d_burst = std::move(burst);
        d_noise_var = noise_var;
        track = std::move(cleaner);
        return true;
    }

private:
    const Format& d_format;
    SymbolClock d_clock;
    double d_cfo = 0;
    std::span<Sample> d_samples;
    Samples d_burst;
    /// Of the known symbols; those that were repaired have no noise of their own.
    double d_noisy_share = 1;
    double d_pilot_noise_var = 1;
    double d_noise_var = 1;
};

Reading without_symbols(const std::vector<int>& wanted)
{
    Reading reading;
    for (const int transmitter : wanted) {
        reading.sightings.emplace_back().transmitter = transmitter;
    }
    return reading;
}

/// A sampling time near the earliest preamble, at which it and the latest are equally far off a
/// whole symbol.
double time_between(const Format& format, const std::vector<Preamble>& preambles)
{
    const auto [first, last] = std::ranges::minmax(preambles, {}, &Preamble::time);
    return first.time + std::remainder(last.time - first.time, format.samples_per_symbol) / 2;
}

/// Takes each preamble from the last burst, if this one's is mostly gone.
void recall_if_hit(const Format& format,
                   const Blanks& blanks,
                   double time,
                   std::span<const BurstEstimate> last,
                   std::vector<Preamble>& preambles)
{
    constexpr double largest_harmless_share = 0.15;
    for (const BurstEstimate& estimate : last) {
        const double due = time + estimate.delay * format.samples_per_symbol;
        if (estimate.detected &&
            blanked_share(format, blanks, due, preamble_symbols) > largest_harmless_share) {
            std::erase_if(preambles, [&](const Preamble& preamble) {
                return preamble.transmitter == estimate.transmitter;
            });
            preambles.push_back({estimate.transmitter, due, estimate.frequency,
                                 static_cast<float>(estimate.amplitude)});
        }
    }
}

void take_staggered(Observation data, const std::vector<Arrival>& arrivals, Reading& reading)
{
    reading.symbols = std::move(data.symbols);
    reading.noise_var = data.channel.noise_var;
    reading.responses.assign(reading.sightings.size(), {1});
    for (size_t i = 0; i < arrivals.size(); ++i) {
        const auto estimate = std::ranges::find(reading.sightings, arrivals[i].transmitter,
                                                &Sighting::transmitter);
        estimate->gains = std::move(data.channel.gains[i]);
        estimate->snr = square(estimate->amplitude) / reading.noise_var;
        reading.responses[estimate - reading.sightings.begin()] = data.channel.responses[i];
    }
}

} // namespace

BurstReader::BurstReader(const Format& format, std::vector<int> wanted)
    : d_format(format.of_transmitter(wanted.empty() ? 0 : wanted.front())),
      d_wanted(std::move(wanted)), d_possible(d_wanted), d_header_codec(format.sources)
{
    if (d_wanted.size() == 1 && is_relay(d_wanted.front())) {
        require_range("the relay", d_wanted.front(), relay_transmitter,
                      relay_transmitter + format.broadcast_slots() - 1);
    } else {
        d_possible.resize(format.sources);
        std::iota(d_possible.begin(), d_possible.end(), 0);
        require(!d_wanted.empty() && std::ranges::is_sorted(d_wanted) &&
                    std::ranges::includes(d_possible, d_wanted),
                "the wanted transmitters must be a relay alone, or sources from 0 to ",
                format.sources - 1, " in order");
    }
}

Reading BurstReader::nothing() const
{
    Reading reading = without_symbols(d_wanted);
    reading.symbols.resize(d_format.symbols);
    return reading;
}

Reading BurstReader::read(std::span<Sample> window, const Expectation& expected) const
{
    return read(window, expected, {});
}

Reading BurstReader::read(std::span<Sample> window,
                          const Expectation& expected,
                          std::span<const BurstEstimate> last) const
{
    // A search does not know yet which of the window's levels is the burst's.
    const bool is_search =
        expected.reach > std::max(widest_steering_reach, d_format.timing_margin());
    Blanks blanks = is_search
                        ? Blanks()
                        : blank_interference(d_format, window, expected.time, expected.reach);
    std::vector<Preamble> found =
        find_preambles(d_format, window, d_possible, expected.time, expected.reach);
    recall_if_hit(d_format, blanks, expected.time, last, found);
    if (is_search && !found.empty()) {
        blanks = blank_interference(d_format, window, found.front().time, 0);
    }
    std::vector<Preamble> wanted;
    std::vector<Preamble> unwanted;
    for (const Preamble& preamble : found) {
        (std::ranges::count(d_wanted, preamble.transmitter) != 0 ? wanted : unwanted)
            .push_back(preamble);
    }
    if (wanted.empty()) {
        return nothing();
    }

    Reading reading = without_symbols(d_wanted);
    reading.time = std::ranges::min(wanted, {}, &Preamble::transmitter).time;
    Demodulation slot(d_format, window, wanted, expected.stretch);
    const bool is_staggered = !d_format.timing_loop && d_wanted.size() > 1;
    reading.blanked = static_cast<float>(
        blanked_share(d_format, blanks, *reading.time, d_format.burst_symbols()));
    const Damage damage(d_format, is_staggered ? Blanks() : blanks, slot.clock());
    slot.repair(damage, wanted);
    slot.measure_noise(wanted, unwanted);
    const double common_time = time_between(d_format, wanted);
    std::vector<Arrival> arrivals;
    std::vector<Samples*> gains;
    PreambleResidual residual;
    double error_var = 0;
    double power = 0;
    for (const Preamble& preamble : wanted) {
        if (is_staggered) {
            slot.follow(preamble);
        }
        GainTrack track = slot.track(preamble);
        if (d_wanted.size() == 1 && d_format.fades == 1) {
            reading.equalised = slot.equalise_multipath(preamble.transmitter, track);
        }
        Sighting& estimate =
            *std::ranges::find(reading.sightings, preamble.transmitter, &Sighting::transmitter);
        estimate.detected = true;
        estimate.in_step = slot.is_in_step(preamble);
        estimate.header =
            d_header_codec.decode(preamble.transmitter, d_format.header_of(slot.burst()),
                                  d_format.header_of(track.gains),
                                  static_cast<float>(slot.noise_var()), expected.round);
        estimate.delay = (preamble.time - expected.time) / d_format.samples_per_symbol;
        estimate.frequency =
            estimate.in_step ? slot.cfo() + track.frequency : preamble.frequency;
        estimate.phase = track.phase;
        estimate.amplitude = estimate.in_step ? track.amplitude : std::abs(preamble.gain);
        estimate.snr = square(estimate.amplitude) / slot.noise_var();
        if (is_staggered) {
            const double delay = (preamble.time - common_time) / d_format.samples_per_symbol;
            arrivals.push_back({preamble.transmitter, delay, track.gains});
        }
        residual.add(preamble.transmitter, track.gains);
        gains.push_back(&(estimate.gains = d_format.data_of(std::move(track.gains))));
        power += square(estimate.amplitude);
        error_var += track.error_var;
    }
    if (is_staggered) {
        slot.sample_at(common_time);
        take_staggered(close_gaps(d_format, slot.take_burst(), arrivals), arrivals, reading);
        return reading;
    }
    const auto [multipath, narrowband] = residual.measure(slot.burst());
    reading.multipath = multipath;
    reading.narrowband = narrowband;
    reading.symbols = d_format.data_of(slot.take_burst());
    reading.noise_var = static_cast<float>(slot.noise_var() + error_var);
    damage.weigh(reading.symbols, gains, power, reading.noise_var);
    return reading;
}

} // namespace gr::wplnc::waveform
