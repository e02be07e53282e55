// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/waveform/burst_writer.h>

#include "waveform/timeline.h"

#include <map>

namespace gr::wplnc::waveform {

/// A Kalman filter for the phase and frequency that a source would arrive with if it
/// corrected nothing. One burst measures frequency too poorly to carry a phase over several
/// rounds; the phases of successive bursts do that far better.
class CarrierFilter
{
public:
    explicit CarrierFilter(const Format& format);

    bool has_started() const { return d_has_started; }
    double frequency() const { return d_frequency; }
    double phase_in(Round round) const;

    /// `phase` is absent in coarse feedback.
    void observe(Round round, std::optional<double> phase, double frequency, double snr);

private:
    void predict(Round round);
    void observe_frequency(double frequency, double variance);
    void observe_phase(double phase, double variance);

    double d_round_symbols;
    double d_burst_symbols;
    double d_known_symbols;
    bool d_has_started = false;
    Round d_round = 0;
    double d_phase = 0;
    double d_frequency = 0;
    double d_phase_var = 0;
    double d_frequency_var = 0;
    double d_covariance = 0;
};

/// A source's side of the closed loop.
///
/// It remembers what it applied in each round and takes that out of the feedback, which
/// leaves a measurement of the bare channel. Late or lost feedback therefore cannot make the
/// loop swing; it only makes the estimate older.
class Steering
{
public:
    explicit Steering(const Format& format);

    /// For the burst of `round`; each round is asked for once.
    Aim aim(Round round, const Timeline& timeline);
    double time_of(Round round, const Timeline& timeline) const;

    void observe(Round round, const Feedback& feedback, const Timeline& timeline);

private:
    Format d_format;
    std::map<Round, Aim> d_applied;
    RunningMean d_time_correction;
    RunningMean d_gain_db;
    CarrierFilter d_carrier;
};

/// The relay's choice between holding the sources' phase and sweeping it.
class PhaseSupervisor
{
public:
    explicit PhaseSupervisor(const Format& format)
        : d_control(format.phase), d_loop_rounds(format.relay_delay + format.source_lead())
    {
    }

    bool wants_sweep() const;

    /// The gains of two sources through one burst, without the sweep.
    void observe(std::span<const Sample> first, std::span<const Sample> second);

private:
    PhaseControl d_control;
    /// From a burst to the first one that its feedback can mend.
    int d_loop_rounds;
    /// Counted from the first failure of the present trouble; 0 if there is none.
    int d_bursts_in_trouble = 0;
    int d_good_in_a_row = 0;
    bool d_is_lost = false;
};

} // namespace gr::wplnc::waveform
