// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp.h"
#include "core/units.h"
#include "waveform/modem.h"
#include "waveform/single_carrier/damage.h"
#include "waveform/single_carrier/equaliser.h"
#include "waveform/single_carrier/preamble_residual.h"
#include "waveform/single_carrier/stagger.h"
#include "waveform/single_carrier/turns.h"

#include <algorithm>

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

    /// The matched filter's output half a symbol after each of burst().
    Samples halfway() const { return match(d_samples, d_clock.later_by(0.5), d_burst.size()); }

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
        auto [burst, overfit] = equalise(d_format, d_burst, halfway(), transmitter, track);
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

/// A sampling time near the earliest preamble, at which it and the latest are equally far off a
/// whole symbol.
double time_between(const Format& format, const std::vector<Preamble>& preambles)
{
    const auto [first, last] = std::ranges::minmax(preambles, {}, &Preamble::time);
    return first.time + std::remainder(last.time - first.time, format.samples_per_symbol) / 2;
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
        estimate->snr = estimate->data_snr = estimate->turn_snr =
            square(estimate->amplitude) / reading.noise_var;
        reading.responses[estimate - reading.sightings.begin()] = data.channel.responses[i];
    }
}

bool are_in_turns(const Format& format, const std::vector<BurstEstimate>& sources)
{
    const auto says_otherwise = [&](const BurstEstimate& source) {
        const std::optional<Header>& header = source.header;
        return header &&
               (format.flexible ? !header->turns
                                : format.link_headers && header->mode >= uneven_turns);
    };
    return std::ranges::none_of(sources, says_otherwise);
}

/// Takes the place of the plain reading of two sources, if they take turns and the weaker one
/// gains by it.
void take_equalised_turns(const Format& format,
                          const Demodulation& slot,
                          std::vector<Preamble> preambles,
                          Reading& reading)
{
    // Below this share of the noise, an equaliser's own errors cost what it gains.
    constexpr float telling_multipath = 0.15F;
    if (reading.multipath < telling_multipath) {
        return;
    }
    std::ranges::sort(preambles, {}, &Preamble::transmitter);
    EqualisedTurns turns = equalise_turns(
        format, {slot.burst(), slot.halfway()},
        {preambles[0].frequency - slot.cfo(), preambles[1].frequency - slot.cfo()});
    std::vector<BurstEstimate>& estimates = reading.sightings;
    if (!(std::ranges::min(turns.snrs) > std::min(estimates[0].snr, estimates[1].snr))) {
        return;
    }
    for (size_t source = 0; source < turns.snrs.size(); ++source) {
        estimates[source].turn_snr = turns.snrs[source];
    }
    if (!are_in_turns(format, estimates)) {
        return;
    }
    reading.equalised = true;
    reading.symbols = std::move(turns.symbols);
    reading.noise_var = 1;
    for (size_t source = 0; source < turns.snrs.size(); ++source) {
        estimates[source].snr = turns.snrs[source];
        estimates[source].gains.assign(format.symbols,
                                       static_cast<float>(std::sqrt(turns.snrs[source])));
    }
}

class SingleCarrierDemodulator : public Demodulator
{
public:
    explicit SingleCarrierDemodulator(const Format& format)
        : d_format(format), d_header_codec(format)
    {
    }

    void demodulate(std::span<Sample> window,
                    const Expectation& expected,
                    const Acquisition& found,
                    Reading& reading) const override;

private:
    Format d_format;
    HeaderCodec d_header_codec;
};

void SingleCarrierDemodulator::demodulate(std::span<Sample> window,
                                          const Expectation& expected,
                                          const Acquisition& found,
                                          Reading& reading) const
{
    std::vector<Preamble> wanted;
    std::vector<Preamble> unwanted;
    for (const Preamble& preamble : found.preambles) {
        (std::ranges::count(reading.sightings, preamble.transmitter, &Sighting::transmitter) !=
                 0
             ? wanted
             : unwanted)
            .push_back(preamble);
    }
    if (wanted.empty()) {
        return;
    }

    reading.time = std::ranges::min(wanted, {}, &Preamble::transmitter).time;
    Demodulation slot(d_format, window, wanted, expected.stretch);
    const bool is_staggered = !d_format.timing_loop && reading.sightings.size() > 1;
    const Damage damage(d_format, is_staggered ? Blanks() : found.blanks, slot.clock());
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
        if (reading.sightings.size() == 1 && d_format.fades == 1) {
            reading.equalised = slot.equalise_multipath(preamble.transmitter, track);
        }
        Sighting& estimate =
            *std::ranges::find(reading.sightings, preamble.transmitter, &Sighting::transmitter);
        estimate.detected = true;
        estimate.in_step = slot.is_in_step(preamble);
        estimate.header =
            d_header_codec.decode(preamble.transmitter, d_format.header_in(slot.burst()),
                                  d_format.header_in(track.gains),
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
        return;
    }
    const auto [multipath, narrowband] = residual.measure(slot.burst());
    reading.multipath = multipath;
    reading.narrowband = narrowband;
    reading.symbols = d_format.data_of(d_format.turns ? slot.burst() : slot.take_burst());
    reading.noise_var = static_cast<float>(slot.noise_var() + error_var);
    // The gains' error differs from burst to burst, and so costs more than as much noise.
    const double reserve = std::min(error_var, 0.05 * reading.noise_var);
    for (BurstEstimate& estimate : reading.sightings) {
        estimate.data_snr = estimate.turn_snr =
            square(estimate.amplitude) / (reading.noise_var + reserve);
    }
    if (d_format.turns && wanted.size() == 2 && d_format.fades == 1) {
        take_equalised_turns(d_format, slot, wanted, reading);
    }
    damage.weigh(reading.symbols, gains, power, slot.noise_var() + error_var);
}

} // namespace

std::unique_ptr<Demodulator> make_single_carrier_demodulator(const Format& format)
{
    return std::make_unique<SingleCarrierDemodulator>(format);
}

} // namespace gr::wplnc::waveform
