// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/modem.h"
#include "waveform/single_carrier/envelope.h"

namespace gr::wplnc::waveform {
namespace {

class SingleCarrierModulator : public Modulator
{
public:
    SingleCarrierModulator(const Format& format, int transmitter)
        : d_format(format), d_transmitter(transmitter), d_header_codec(format)
    {
    }

    Samples modulate(const Header& header,
                     std::span<const Sample> data,
                     const SymbolClock& clock,
                     size_t count) const override
    {
        Samples body = d_header_codec.encode(d_transmitter, header);
        body.insert(body.end(), data.begin(), data.end());
        Samples symbols;
        symbols.reserve(d_format.burst_symbols());
        auto next = body.begin();
        for (int group = 0; group < d_format.known_groups(); ++group) {
            const auto gap = d_format.group_start(group) - std::ssize(symbols);
            symbols.insert(symbols.end(), next, next + gap);
            next += gap;
            for (int i = 0; i < group_symbols; ++i) {
                symbols.emplace_back(chip(d_transmitter, group, i));
            }
        }
        return d_format.constant_envelope ? shape_flat(symbols, clock, count)
                                          : shape(symbols, clock, count);
    }

private:
    Format d_format;
    int d_transmitter;
    HeaderCodec d_header_codec;
};

} // namespace

std::unique_ptr<Modulator> make_single_carrier_modulator(const Format& format, int transmitter)
{
    return std::make_unique<SingleCarrierModulator>(format, transmitter);
}

} // namespace gr::wplnc::waveform
