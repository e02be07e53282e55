// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveform/steering.h"

namespace gr::wplnc::waveform {

/// Single-carrier and OFDM bursts alike: they share the preamble, the slots and the loop.
class PreambleWaveform : public Waveform
{
public:
    explicit PreambleWaveform(const Format& format) : d_format(format) {}

    int samples_per_symbol() const final { return d_format.samples_per_symbol; }
    int64_t slot_samples(Slot slot) const override
    {
        return int64_t{d_format.of(slot).slot_symbols()} * samples_per_symbol();
    }
    int64_t lead_samples() const final
    {
        return int64_t{d_format.guard_symbols / 2} * samples_per_symbol();
    }
    int timing_margin() const final { return d_format.timing_margin(); }
    double timing_scatter() const final { return d_format.timing_scatter(); }
    double stretch(double frequency) const final { return d_format.stretch(frequency); }

    std::pair<int64_t, int64_t> window(const Expectation& expected) const override
    {
        const double margin = expected.reach + pulse_reach;
        return {std::llround(expected.time - margin * samples_per_symbol()),
                end_of(expected, margin)};
    }

    int64_t earliest_end(const Expectation& expected) const final
    {
        return end_of(expected, -timing_margin());
    }

    Header blank_header(Slot slot) const final
    {
        return {0, 0, false,
                std::vector<Feedback>(slot == Slot::broadcast ? d_format.sources : 0)};
    }

    std::unique_ptr<Writer> writer(int transmitter) const override;
    std::unique_ptr<Reader> reader(const std::vector<int>& transmitters) const override;

    std::unique_ptr<Reporter> reporter(std::optional<int> reference) const final
    {
        return std::make_unique<FeedbackReporter>(d_format, reference);
    }

    std::unique_ptr<Steering> steering(int transmitter) const final
    {
        return std::make_unique<CarrierSteering>(d_format, transmitter);
    }

protected:
    const Format& format() const { return d_format; }

private:
    int64_t end_of(const Expectation& expected, double margin_symbols) const
    {
        const double length = d_format.of(expected.slot).burst_symbols() * expected.stretch;
        return std::llround(expected.time + (length + margin_symbols) * samples_per_symbol());
    }

    Format d_format;
};

/// With both layouts of a flexible round.
std::unique_ptr<Waveform> make_flexible_waveform(const Format& format);

} // namespace gr::wplnc::waveform
