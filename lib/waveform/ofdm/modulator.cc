// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp.h"
#include "core/units.h"
#include "waveform/modem.h"
#include "waveform/ofdm/layout.h"
#include "waveform/ofdm/precoder.h"
#include "waveform/ofdm/transform.h"

namespace gr::wplnc::waveform {
namespace ofdm {
namespace {

/// The envelope's limit over its rms. It leaves distortion 42 dB down.
constexpr double peak_limit_db = 8;

void limit_peaks(std::span<Sample> samples)
{
    if (dsp::peak_power(samples) <= power_of(peak_limit_db)) {
        return;
    }
    // A source that takes turns sends its share at more than the burst's mean power.
    const auto limit =
        static_cast<float>(power_of(peak_limit_db) * std::max(1.0, mean_power(samples)));
    for (Sample& sample : samples) {
        if (const float power = std::norm(sample); power > limit) {
            sample *= std::sqrt(limit / power);
        }
    }
}

class OfdmModulator : public Modulator
{
public:
    OfdmModulator(const Format& format, int transmitter)
        : d_layout(format), d_transmitter(transmitter), d_transform(d_layout.subcarriers()),
          d_data_cells(d_layout.data_cells()),
          d_header_cells(d_layout.header_cells(transmitter)),
          d_header_code(d_layout.header_content(transmitter),
                        static_cast<int>(d_header_cells.size())),
          d_boost(std::sqrt(static_cast<float>(d_layout.comb(transmitter)))),
          d_known(place_of({d_layout.symbols(), 0}))
    {
        for (const Cell cell : d_layout.known_cells(transmitter)) {
            d_known[place_of(cell)] = d_boost * Layout::known_value(transmitter, cell);
        }
    }

    Samples modulate(const Header& header,
                     std::span<const Sample> data,
                     const SymbolClock& clock,
                     size_t count) const override
    {
        const auto preamble = chips(d_transmitter);
        const auto head = static_cast<size_t>(clock.time_of(preamble_symbols + pulse_reach));
        Samples samples = shape(Samples(preamble.begin(), preamble.end()), clock, head);
        samples.resize(count);

        Samples grid = fill_grid(header, data);
        const int size = d_layout.fft_size();
        const auto time_of = [&](int symbol) {
            return clock.first + d_layout.start_of(symbol) * clock.stretch;
        };
        Samples period(size);
        for (int symbol = 0; symbol < d_layout.symbols(); ++symbol) {
            const std::span<Sample> cells =
                std::span(grid).subspan(place_of({symbol, 0}), d_layout.subcarriers().used());
            const int64_t first = std::llround(time_of(symbol));
            d_transform.delay(cells, time_of(symbol) - static_cast<double>(first));
            d_transform.to_samples(cells, period);
            limit_peaks(period);
            const int64_t length = std::llround(time_of(symbol + 1)) - first;
            const std::span<Sample> own = std::span(samples).subspan(first, length);
            // The prefix, the period, and perhaps one sample more on a stretched clock.
            for (int64_t i = 0, from = size - d_layout.prefix(); i < length;
                 i += size - from, from = 0) {
                dsp::add(own.subspan(i, std::min(size - from, length - i)), &period[from]);
            }
        }
        return samples;
    }

private:
    size_t place_of(Cell cell) const
    {
        return static_cast<size_t>(cell.symbol) * d_layout.subcarriers().used() +
               cell.subcarrier;
    }

    Samples fill_grid(const Header& header, std::span<const Sample> data) const
    {
        Samples grid = d_known;
        const Samples coded = d_header_code.encode(d_transmitter, header);
        for (size_t i = 0; i < coded.size(); ++i) {
            grid[place_of(d_header_cells[i])] = d_boost * coded[i];
        }
        Samples weights(d_layout.subcarriers().used(), 1);
        if (d_layout.header_content(0).precoder_bytes > 0 && !is_relay(d_transmitter)) {
            precode(header.precoders, weights);
        }
        for (size_t i = 0; i < data.size(); ++i) {
            const Cell cell = d_data_cells[i];
            grid[place_of(cell)] = weights[cell.subcarrier] * data[i];
        }
        return grid;
    }

    Layout d_layout;
    int d_transmitter;
    Transform d_transform;
    std::vector<Cell> d_data_cells;
    std::vector<Cell> d_header_cells;
    HeaderCode d_header_code;
    float d_boost;
    /// The cells that are the same in every burst, by symbol and subcarrier.
    Samples d_known;
};

} // namespace
} // namespace ofdm

std::unique_ptr<Modulator> make_ofdm_modulator(const Format& format, int transmitter)
{
    return std::make_unique<ofdm::OfdmModulator>(format, transmitter);
}

} // namespace gr::wplnc::waveform
