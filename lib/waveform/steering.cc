// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/steering.h"

#include "core/units.h"
#include "waveform/ofdm/precoder.h"

#include <utility>

namespace gr::wplnc::waveform {
namespace {

/// The filter's process noise over one round, as rms phase: Wiener phase noise, and CFO drift.
constexpr double phase_noise = radians(2);
constexpr double frequency_drift = radians(0.05);
/// An innovation beyond this many standard deviations is a jump, not noise.
constexpr double jump_sigmas = 5;
constexpr double unknown_phase_var = 1e3;

constexpr double lowest_gain_db = -20;
/// Only the sources' gain difference is fed back; this keeps their mean from drifting.
constexpr double gain_leak = 0.98;

} // namespace

CarrierFilter::CarrierFilter(const Format& format)
    : d_round_symbols(format.round_symbols()), d_burst_symbols(format.burst_symbols()),
      d_known_symbols(format.quick_loop ? preamble_symbols
                                        : group_symbols * format.known_groups())
{
}

double CarrierFilter::phase_in(Round round) const
{
    const double per_round = d_frequency * d_round_symbols + d_step;
    return wrap(d_phase + per_round * static_cast<double>(round - d_round));
}

void CarrierFilter::observe(Round round,
                            std::optional<double> phase,
                            double frequency,
                            double snr)
{
    if (!d_has_started) {
        d_has_started = true;
        d_round = round;
        d_phase_var = unknown_phase_var;
        d_frequency_var = 1;
    }
    predict(round);
    if (!phase) {
        observe_frequency(frequency, 8 / (snr * std::pow(preamble_symbols, 3)));
        return;
    }
    const double phase_var = 1 / (2 * snr * d_known_symbols) + square(radians(0.5));
    observe_frequency(frequency,
                      12 * (phase_var + square(phase_noise)) / square(d_burst_symbols) +
                          square(feedback_frequency_step));
    observe_phase(*phase, phase_var);
}

void CarrierFilter::predict(Round round)
{
    const auto rounds = static_cast<double>(round - d_round);
    const double elapsed = rounds * d_round_symbols;
    if (rounds > 1) {
        d_jumps.clear(); // a step shows only from one round to the next
    }
    d_phase = phase_in(round);
    d_phase_var +=
        elapsed * (2 * d_covariance + elapsed * d_frequency_var) + rounds * square(phase_noise);
    d_covariance += elapsed * d_frequency_var;
    d_frequency_var += rounds * square(frequency_drift / d_round_symbols);
    d_round = round;
}

void CarrierFilter::observe_frequency(double frequency, double variance)
{
    const double innovation = frequency - d_frequency;
    if (square(innovation) > square(jump_sigmas) * (d_frequency_var + variance)) {
        d_frequency_var += square(innovation);
        d_phase_var = unknown_phase_var;
        d_covariance = 0;
    }
    const double total = d_frequency_var + variance;
    d_phase += innovation * d_covariance / total;
    d_frequency += innovation * d_frequency_var / total;
    d_phase_var -= square(d_covariance) / total;
    d_covariance *= variance / total;
    d_frequency_var *= variance / total;
}

void CarrierFilter::observe_phase(double phase, double variance)
{
    const double innovation = wrap(phase - d_phase);
    // A jump says nothing about the frequency, nor does a phase whose whole cycles are in
    // doubt.
    const bool is_jump = square(innovation) > square(jump_sigmas) * (d_phase_var + variance);
    if (is_jump) {
        observe_jump(innovation, d_phase_var + variance);
    } else if (d_phase_var <= 1) {
        d_jumps.clear();
    }
    if (is_jump || d_phase_var > 1) {
        d_phase_var = unknown_phase_var;
        d_covariance = 0;
    }
    const double total = d_phase_var + variance;
    d_phase += innovation * d_phase_var / total;
    d_frequency += innovation * d_covariance / total;
    d_frequency_var -= square(d_covariance) / total;
    d_covariance *= variance / total;
    d_phase_var *= variance / total;
}

void CarrierFilter::observe_jump(double innovation, double variance)
{
    constexpr size_t jumps_to_judge = 3;
    constexpr double sigmas_apart = 3;
    d_jumps.push_back(innovation);
    if (d_jumps.size() < jumps_to_judge) {
        return;
    }
    // Equal jumps are a new step. Unequal ones are phase noise, which no step predicts.
    double mean = 0;
    bool are_equal = true;
    for (const double jump : std::exchange(d_jumps, {})) {
        const double apart = wrap(jump - innovation);
        mean += apart / jumps_to_judge;
        are_equal &= square(apart) < square(sigmas_apart) * variance;
    }
    d_step = are_equal ? wrap(d_step + innovation + mean) : 0;
}

CarrierSteering::CarrierSteering(const Format& format, int transmitter)
    : d_format(format), d_transmitter(transmitter),
      d_rotates_phase(format.phase == PhaseControl::sweep),
      d_time_correction(10, 0.2 * format.samples_per_symbol + format.timing_scatter()),
      d_gain_db(10, INFINITY), d_carrier(format)
{
}

PreCorrection
CarrierSteering::correct(Round round, const PreCorrection& open_loop, Header& header)
{
    // Until the relay has answered, match the carrier that it is heard on.
    const PreCorrection correction{
        open_loop.time + time_correction(),
        d_carrier.has_started() ? -d_carrier.frequency() : open_loop.frequency,
        d_format.phase == PhaseControl::free ? 0 : -d_carrier.phase_in(round),
        d_gain_db.value()};
    header.sweep = d_rotates_phase;
    header.precoders = d_precoder;
    d_applied[round] = correction;
    const Round oldest = round - d_format.source_lead() - d_format.relay_delay;
    d_applied.erase(d_applied.begin(), d_applied.lower_bound(oldest));
    return correction;
}

void CarrierSteering::observe(Round round, const Header& header, double time)
{
    if (!d_format.loop) {
        return;
    }
    d_rotates_phase = header.sweep;
    if (const int first = d_transmitter * ofdm::precoder_groups;
        first < std::ssize(header.precoders)) {
        const auto own = std::span(header.precoders).subspan(first, ofdm::precoder_groups);
        d_precoder.assign(own.begin(), own.end());
    }
    const Feedback& feedback = header.feedback.at(d_transmitter);
    const auto entry = d_applied.find(round);
    if (entry == d_applied.end() || feedback.quality == Feedback::Quality::not_heard) {
        return;
    }
    const PreCorrection& applied = entry->second;
    if (d_format.timing_loop) {
        const double right_time = applied.time - feedback.delay * d_format.samples_per_symbol;
        d_time_correction.add(right_time - time);
    }

    const bool is_fine =
        feedback.quality == Feedback::Quality::fine && d_format.phase != PhaseControl::free;
    // The first of coherent sources is the others' reference, and would hear only its own
    // corrections again. It keeps the carrier that it began with.
    // In a quick loop the phase is that of the next burst's head.
    const auto measured = d_format.quick_loop ? std::next(entry) : entry;
    if (measured != d_applied.end() &&
        !(d_format.coherent_sources && d_transmitter == 0 && d_carrier.has_started())) {
        d_carrier.observe(measured->first,
                          is_fine ? std::optional(feedback.phase - measured->second.phase)
                                  : std::nullopt,
                          feedback.frequency - applied.frequency, power_of(feedback.snr_db));
    }
    if (is_fine) {
        d_gain_db.add(std::clamp(gain_leak * (applied.gain_db - feedback.gain_db),
                                 lowest_gain_db, d_format.equal_peak ? 0 : highest_gain_db));
    } else if (d_format.kind == Kind::ofdm) {
        d_gain_db.add(0); // the first bursts on a selective channel may have passed for flat
    }
}

void FeedbackReporter::observe(const Reading& reading)
{
    const std::vector<BurstEstimate>& sources = reading.sightings;
    if (sources.size() >= 2 && sources[0].in_step && sources[1].in_step) {
        supervise_phase(sources[0].gains, sources[1].gains);
    }
    for (const BurstEstimate& source : sources) {
        if (!source.in_step) {
            continue;
        }
        d_flatness.add(source.flatness);
        if (Head& head = d_heads.at(source.transmitter); head.phase) {
            head.bias.add(wrap(phase_of(source, sources) - *head.phase));
        }
    }
    // On a selective channel no one phase or level would align the sources.
    constexpr double least_flatness = 0.9;
    const bool is_flat = d_flatness.value() >= least_flatness;
    if (d_precoding != Precoding::none) {
        update_precoders(sources);
    }
    const auto level_db = [](const BurstEstimate& source) {
        return to_db(square(source.amplitude));
    };
    const auto is_heard = [](const BurstEstimate& source) {
        return source.detected && source.amplitude > 0;
    };
    const auto heard = static_cast<double>(std::ranges::count_if(sources, is_heard));
    BurstEstimate goal;
    goal.in_step = true;
    double goal_db = 0;
    for (const BurstEstimate& source : sources) {
        goal_db += is_heard(source) ? level_db(source) / heard : 0;
    }
    std::ranges::fill(d_feedback, Feedback());
    if (d_reference) {
        const auto found =
            std::ranges::find(sources, *d_reference, &BurstEstimate::transmitter);
        if (found == sources.end() || !is_heard(*found)) {
            return;
        }
        goal = *found;
        goal_db = level_db(goal);
    } else if (const auto first = std::ranges::find_if(sources, is_heard);
               d_is_coherent && first != sources.end()) {
        // Their common phase noise against this node is then no error.
        goal.frequency = first->frequency;
        goal.phase = first->phase;
    }
    for (const BurstEstimate& source : sources) {
        if (is_heard(source)) {
            const bool is_fine = source.in_step && goal.in_step && is_flat;
            d_feedback.at(source.transmitter) = {is_fine ? Feedback::Quality::fine
                                                         : Feedback::Quality::coarse,
                                                 source.delay - goal.delay,
                                                 source.frequency - goal.frequency,
                                                 source.phase - goal.phase,
                                                 level_db(source) - goal_db,
                                                 to_db(source.snr)};
        }
    }
}

double FeedbackReporter::phase_of(const BurstEstimate& source,
                                  std::span<const BurstEstimate> all) const
{
    const auto first = std::ranges::find(all, true, &BurstEstimate::in_step);
    return source.phase - (d_is_coherent && first != all.end() ? first->phase : 0);
}

void FeedbackReporter::observe_head(const Reading& reading)
{
    for (const BurstEstimate& source : reading.sightings) {
        Feedback& feedback = d_feedback.at(source.transmitter);
        Head& head = d_heads.at(source.transmitter);
        const double phase = phase_of(source, reading.sightings);
        head.phase = source.in_step ? std::optional(phase) : std::nullopt;
        feedback.phase = phase + head.bias.value();
        if (!source.in_step) {
            feedback.quality = std::min(feedback.quality, Feedback::Quality::coarse);
        }
    }
}

void FeedbackReporter::fill(Header& header) const
{
    header.feedback = d_feedback;
    header.precoders = d_precoders;
    header.sweep = d_control == PhaseControl::automatic
                       ? d_is_lost && d_precoding == Precoding::none
                       : d_control == PhaseControl::sweep;
}

void FeedbackReporter::update_precoders(std::vector<BurstEstimate> sources)
{
    const auto is_reference = [&](const BurstEstimate& source) {
        return source.transmitter == d_reference;
    };
    std::ranges::stable_partition(sources, is_reference);
    std::vector<Samples> responses;
    for (const BurstEstimate& source : sources) {
        if (!source.header) {
            return;
        }
        // The reference counts as its own precoder leaves it, and the others as they are bare.
        Samples& response = responses.emplace_back(source.response.size(), 1);
        ofdm::precode(is_reference(source) ? Bytes() : source.header->precoders, response);
        std::ranges::transform(source.response, response, response.begin(), std::divides());
    }
    const std::vector<Bytes> designed =
        ofdm::design_precoders(responses, d_precoding, d_reference.has_value());
    d_precoders.resize(d_feedback.size() * ofdm::precoder_groups);
    for (size_t i = 0; i < sources.size(); ++i) {
        std::ranges::copy(designed[i], &d_precoders.at(size_t{ofdm::precoder_groups} *
                                                       sources[i].transmitter));
    }
}

void FeedbackReporter::supervise_phase(std::span<const Sample> first,
                                       std::span<const Sample> second)
{
    // Near this error, (2,0) and (2,1) carry no more than they do in the mean over phase.
    constexpr double largest_held_error = radians(25);
    constexpr int good_bursts_to_hold = 6;

    double errors = 0;
    double count = 0;
    for (size_t i = 0; i < first.size(); i += block_symbols, ++count) {
        errors += square(std::arg(second[i] * std::conj(first[i])));
    }
    const bool has_failed = errors > count * square(largest_held_error);
    d_good_in_a_row = has_failed ? 0 : std::min(d_good_in_a_row + 1, good_bursts_to_hold);
    if (d_good_in_a_row == good_bursts_to_hold) {
        d_bursts_in_trouble = 0;
        d_is_lost = false;
    } else if (!d_is_lost && (has_failed || d_bursts_in_trouble > 0)) {
        // A single jump is mended sooner than a rotation could begin, so wait for the loop.
        d_is_lost = ++d_bursts_in_trouble > d_loop_rounds && has_failed;
    }
}

} // namespace gr::wplnc::waveform
