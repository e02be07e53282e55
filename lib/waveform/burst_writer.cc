// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/waveform/burst_writer.h>

#include "core/dsp.h"
#include "core/require.h"
#include "core/units.h"
#include "waveform/modem.h"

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
    : d_format(format.of_transmitter(transmitter)), d_transmitter(transmitter)
{
    require(format.has_transmitter(transmitter), "transmitter is ", transmitter,
            "; it must be a source from 0 to ", format.sources - 1, ", or a relay from ",
            relay_transmitter, " to ", relay_transmitter + format.broadcast_preambles() - 1);
    d_modulator = format.kind == Kind::ofdm
                      ? make_ofdm_modulator(d_format, transmitter)
                      : make_single_carrier_modulator(d_format, transmitter);
}

Burst BurstWriter::write(const Header& header,
                         std::span<const Sample> data,
                         const Aim& aim) const
{
    require_range("time", aim.time, -1e15, 1e15);
    require_range("frequency", aim.frequency, -2, 2);
    require_range("phase", aim.phase, -1e6, 1e6);
    require_range("gain_db", aim.gain_db, -200.0, highest_gain_db + d_format.headroom_db());

    Samples symbols = data.empty() ? filler(d_transmitter, header.round, d_format.symbols)
                                   : Samples(data.begin(), data.end());
    require(std::ssize(symbols) == d_format.symbols, "the frame has ", symbols.size(),
            " symbols; the waveform needs ", d_format.symbols);
    if (header.sweep && !is_relay(d_transmitter)) {
        dsp::rotate(symbols, 1, sweep_step(d_transmitter));
    }

    const int rate = d_format.samples_per_symbol;
    const double first_sample = std::floor(aim.time) - pulse_reach * rate;
    const SymbolClock clock{aim.time - first_sample, rate, d_format.stretch(aim.frequency)};
    const int last_symbol = d_format.burst_symbols() - 1;
    const auto count = static_cast<size_t>(clock.time_of(last_symbol + pulse_reach)) + 1;
    Burst burst{static_cast<int64_t>(first_sample),
                d_modulator->modulate(header, symbols, clock, count)};

    const double step = aim.frequency / rate;
    dsp::rotate(burst.samples,
                std::polar(d_format.amplitude * amplitude_of(aim.gain_db),
                           aim.phase - step * clock.time_of(last_symbol / 2.0)),
                step);
    return burst;
}

} // namespace gr::wplnc::waveform
