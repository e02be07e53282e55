// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/waveform/burst_writer.h>

#include "core/dsp.h"
#include "core/require.h"
#include "core/units.h"
#include "waveform/single_carrier/pulse.h"

namespace gr::wplnc::waveform {
namespace {

/// Random QPSK, so that a training burst loads the radios as data does.
Samples filler(int transmitter, Round round, int symbols)
{
    Bytes bytes(symbols / 4 + 1);
    RandomSequence(32 + transmitter).branch(round).scramble(bytes);
    Samples data = modem::Constellation::qam(2).modulate(unpack(bytes));
    data.resize(symbols);
    return data;
}

} // namespace

BurstWriter::BurstWriter(const Format& format, int transmitter)
    : d_format(format.of_transmitter(transmitter)), d_transmitter(transmitter),
      d_header_codec(format.sources)
{
    require(is_relay(transmitter)
                ? transmitter < relay_transmitter + format.broadcast_preambles()
                : transmitter >= 0 && transmitter < format.sources,
            "transmitter is ", transmitter, "; it must be a source from 0 to ",
            format.sources - 1, ", or a relay from ", relay_transmitter, " to ",
            relay_transmitter + format.broadcast_preambles() - 1);
}

Samples BurstWriter::body(const Header& header, std::span<const Sample> data) const
{
    if (data.empty()) {
        return body(header, filler(d_transmitter, header.round, d_format.symbols));
    }
    require(std::ssize(data) == d_format.symbols, "the frame has ", data.size(),
            " symbols; the waveform needs ", d_format.symbols);
    Samples symbols = d_header_codec.encode(d_transmitter, header);
    symbols.insert(symbols.end(), data.begin(), data.end());
    if (header.sweep && !is_relay(d_transmitter)) {
        dsp::rotate(std::span(symbols).subspan(header_symbols), 1, sweep_step(d_transmitter));
    }
    return symbols;
}

Burst BurstWriter::write(const Header& header,
                         std::span<const Sample> data,
                         const Aim& aim) const
{
    require_range("time", aim.time, -1e15, 1e15);
    require_range("frequency", aim.frequency, -2, 2);
    require_range("phase", aim.phase, -1e6, 1e6);
    require_range("gain_db", aim.gain_db, -200.0, highest_gain_db + d_format.headroom_db());

    const Samples unknown = body(header, data);
    Samples symbols;
    symbols.reserve(d_format.burst_symbols());
    auto next = unknown.begin();
    for (int group = 0; group < d_format.known_groups(); ++group) {
        const auto gap = d_format.group_start(group) - std::ssize(symbols);
        symbols.insert(symbols.end(), next, next + gap);
        next += gap;
        for (int i = 0; i < group_symbols; ++i) {
            symbols.emplace_back(chip(d_transmitter, group, i));
        }
    }

    const int rate = d_format.samples_per_symbol;
    const double first_sample = std::floor(aim.time) - pulse_reach * rate;
    const SymbolClock clock{aim.time - first_sample, rate, d_format.stretch(aim.frequency)};
    const int last_symbol = d_format.burst_symbols() - 1;
    const auto count = static_cast<size_t>(clock.time_of(last_symbol + pulse_reach)) + 1;
    Burst burst{static_cast<int64_t>(first_sample), shape(symbols, clock, count)};

    const double step = aim.frequency / rate;
    dsp::rotate(burst.samples,
                std::polar(d_format.amplitude * amplitude_of(aim.gain_db),
                           aim.phase - step * clock.time_of(last_symbol / 2.0)),
                step);
    return burst;
}

} // namespace gr::wplnc::waveform
