// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/waveform.h"

#include "core/dsp.h"
#include "waveform/steering.h"

#include <utility>

namespace gr::wplnc::waveform {
namespace {

class SlotWriter : public Waveform::Writer
{
public:
    SlotWriter(const Format& format, int transmitter) : d_writer(format, transmitter) {}

    Burst write(const Header& header,
                std::span<const Sample> data,
                const PreCorrection& correction) const override
    {
        return d_writer.write(header, data, correction);
    }

private:
    BurstWriter d_writer;
};

class SlotReader : public Waveform::Reader
{
public:
    SlotReader(const Format& format, const std::vector<int>& transmitters)
        : d_reader(format, transmitters),
          d_fft_size(format.kind == Kind::ofdm ? format.fft_size : 0)
    {
    }

    Reading read(std::span<Sample> window, const Expectation& expected) const override
    {
        return d_reader.read(window, expected, d_last);
    }

    Reading nothing() const override { return d_reader.nothing(); }

    Channel take_channel(Reading& reading) override
    {
        Channel channel{
            {}, reading.noise_var, std::exchange(reading.responses, {}), d_fft_size};
        for (BurstEstimate& estimate : reading.sightings) {
            Gain& gain = channel.gains.emplace_back(std::exchange(estimate.gains, {}));
            if (!is_relay(estimate.transmitter)) {
                bool& is_rotated = d_is_rotated.at(estimate.transmitter);
                is_rotated = estimate.header ? estimate.header->sweep : is_rotated;
                if (is_rotated) {
                    dsp::rotate(gain, 1, sweep_step(estimate.transmitter));
                }
            }
        }
        d_last = reading.sightings;
        return channel;
    }

private:
    BurstReader d_reader;
    int d_fft_size;
    std::vector<BurstEstimate> d_last;
    /// From each source's last readable header.
    std::array<bool, max_sources> d_is_rotated{};
};

/// Single-carrier and OFDM bursts alike: they share the preamble, the slots and the loop.
class PreambleWaveform : public Waveform
{
public:
    explicit PreambleWaveform(const Format& format) : d_format(format) {}

    int samples_per_symbol() const override { return d_format.samples_per_symbol; }
    int64_t slot_samples(Slot slot) const override
    {
        return int64_t{d_format.of(slot).slot_symbols()} * samples_per_symbol();
    }
    int64_t lead_samples() const override
    {
        return int64_t{d_format.guard_symbols / 2} * samples_per_symbol();
    }
    int timing_margin() const override { return d_format.timing_margin(); }
    double timing_scatter() const override { return d_format.timing_scatter(); }
    double stretch(double frequency) const override { return d_format.stretch(frequency); }

    std::pair<int64_t, int64_t> window(const Expectation& expected) const override
    {
        const double margin = expected.reach + pulse_reach;
        return {std::llround(expected.time - margin * samples_per_symbol()),
                end_of(expected, margin)};
    }

    int64_t earliest_end(const Expectation& expected) const override
    {
        return end_of(expected, -timing_margin());
    }

    Header blank_header(Slot slot) const override
    {
        return {0, 0, false,
                std::vector<Feedback>(slot == Slot::broadcast ? d_format.sources : 0)};
    }

    std::unique_ptr<Writer> writer(int transmitter) const override
    {
        return std::make_unique<SlotWriter>(d_format, transmitter);
    }

    std::unique_ptr<Reader> reader(const std::vector<int>& transmitters) const override
    {
        return std::make_unique<SlotReader>(d_format, transmitters);
    }

    std::unique_ptr<Reporter> reporter(std::optional<int> reference) const override
    {
        return std::make_unique<FeedbackReporter>(d_format, reference);
    }

    std::unique_ptr<Steering> steering(int transmitter) const override
    {
        return std::make_unique<CarrierSteering>(d_format, transmitter);
    }

private:
    int64_t end_of(const Expectation& expected, double margin_symbols) const
    {
        const double length = d_format.of(expected.slot).burst_symbols() * expected.stretch;
        return std::llround(expected.time + (length + margin_symbols) * samples_per_symbol());
    }

    Format d_format;
};

} // namespace

std::unique_ptr<Waveform> make_waveform(const Format& format)
{
    return std::make_unique<PreambleWaveform>(format);
}

} // namespace gr::wplnc::waveform
