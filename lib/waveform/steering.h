// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/running_mean.h"
#include "core/units.h"
#include "waveform/waveform.h"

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
    void observe_jump(double innovation, double variance);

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
    /// What the phase gains from burst to burst besides the CFO's share, as from a digital
    /// mixer that starts afresh in each.
    double d_step = 0;
    /// The innovations of the latest bursts, while each was a jump.
    std::vector<double> d_jumps;
};

/// A source's side of the closed loop.
///
/// It remembers what it applied in each round and takes that out of the feedback, which
/// leaves a measurement of the bare channel. Late or lost feedback therefore cannot make the
/// loop swing; it only makes the estimate older.
class CarrierSteering : public Waveform::Steering
{
public:
    CarrierSteering(const Format& format, int transmitter);

    double time_correction() const override { return d_time_correction.value(); }
    PreCorrection correct(Round round, const PreCorrection& open_loop, Header& header) override;
    void observe(Round round, const Header& header, double time) override;

private:
    Format d_format;
    int d_transmitter;
    bool d_rotates_phase;
    std::map<Round, PreCorrection> d_applied;
    RunningMean d_time_correction;
    RunningMean d_gain_db;
    CarrierFilter d_carrier;
    Bytes d_precoder;
};

/// The relay's side: it reports each source's errors, and chooses between holding the phase
/// between the sources and rotating it.
class FeedbackReporter : public Waveform::Reporter
{
public:
    FeedbackReporter(const Format& format, std::optional<int> reference)
        : d_reference(reference), d_feedback(format.sources), d_control(format.phase),
          d_precoding(format.precoding), d_is_coherent(format.coherent_sources),
          d_loop_rounds(format.relay_delay + format.source_lead())
    {
    }

    void observe(const Reading& reading) override;
    void observe_head(const Reading& reading) override;
    void fill(Header& header) const override;

private:
    /// Takes the gains of two sources through one burst, without the phase rotation.
    void supervise_phase(std::span<const Sample> first, std::span<const Sample> second);
    /// They stay as they are unless every source was heard, with its header.
    void update_precoders(std::vector<BurstEstimate> sources);

    /// Against the first source's, if the sources are coherent.
    double phase_of(const BurstEstimate& source, std::span<const BurstEstimate> all) const;

    /// In a quick loop: a source's phase in the last head, and how far the phase of a whole
    /// burst usually is from that, as through a radio's DC or its settling.
    struct Head {
        std::optional<double> phase;
        RunningMean bias{16, radians(20)};
    };
    std::array<Head, max_sources> d_heads;
    std::optional<int> d_reference;
    /// By transmitter.
    std::vector<Feedback> d_feedback;
    PhaseControl d_control;
    Precoding d_precoding;
    Bytes d_precoders;
    RunningMean d_flatness{32, INFINITY};
    bool d_is_coherent;
    /// From a burst to the first one that its feedback can mend.
    int d_loop_rounds;
    /// Counted from the first failure of the present trouble; 0 if there is none.
    int d_bursts_in_trouble = 0;
    int d_good_in_a_row = 0;
    bool d_is_lost = false;
};

} // namespace gr::wplnc::waveform
