// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/waveform.h"

#include "core/dsp.h"
#include "waveform/preamble_waveform.h"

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

} // namespace

std::unique_ptr<Waveform::Writer> PreambleWaveform::writer(int transmitter) const
{
    return std::make_unique<SlotWriter>(d_format, transmitter);
}

std::unique_ptr<Waveform::Reader>
PreambleWaveform::reader(const std::vector<int>& transmitters) const
{
    return std::make_unique<SlotReader>(d_format, transmitters);
}

std::unique_ptr<Waveform> make_waveform(const Format& format)
{
    return format.flexible ? make_flexible_waveform(format)
                           : std::make_unique<PreambleWaveform>(format);
}

std::unique_ptr<Waveform> make_head_waveform(Format format)
{
    format.symbols = format.broadcast_symbols = shortest_frame;
    format.fades = 1;
    format.turns = false;
    return std::make_unique<PreambleWaveform>(format);
}

} // namespace gr::wplnc::waveform
