// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/header_code.h"

namespace gr::wplnc::waveform {
namespace {

int spreading(int transmitter) { return is_relay(transmitter) ? 1 : group_symbols; }

/// The relay has the slot to itself, and its chips would only be a second scrambler.
float spreading_chip(int transmitter, int i)
{
    return is_relay(transmitter) ? 1 : chips(transmitter)[i % preamble_symbols];
}

} // namespace

HeaderCodec::HeaderCodec(int sources) : HeaderCodec(Format({.sources = sources})) {}

HeaderCodec::HeaderCodec(const Format& format) : d_symbols(format.header_length())
{
    const std::array transmitters{0, relay_transmitter, control_transmitter};
    for (size_t i = 0; i < (format.control_slot ? 3 : 2); ++i) {
        d_codes.at(i) =
            std::make_shared<HeaderCode>(HeaderCode::Content::of(format, transmitters.at(i)),
                                         d_symbols / spreading(transmitters.at(i)));
    }
}

const HeaderCode& HeaderCodec::code_of(int transmitter) const
{
    const bool is_control = transmitter == control_transmitter && d_codes.back();
    return *d_codes.at(is_control ? 2 : is_relay(transmitter) ? 1 : 0);
}

Samples HeaderCodec::encode(int transmitter, const Header& header) const
{
    const Samples coded = code_of(transmitter).encode(transmitter, header);
    Samples symbols(d_symbols);
    for (int i = 0; i < d_symbols; ++i) {
        symbols[i] = coded[i / spreading(transmitter)] * spreading_chip(transmitter, i);
    }
    return symbols;
}

std::optional<Header> HeaderCodec::decode(int transmitter,
                                          std::span<const Sample> symbols,
                                          std::span<const Sample> gains,
                                          float noise_var,
                                          Round near) const
{
    const int spread = spreading(transmitter);
    const auto share = 1 / static_cast<float>(spread);
    const size_t count = d_symbols / spread;
    Observation despread{Samples(count), {{Gain(count)}, noise_var * share}};
    for (int coded = 0; coded < d_symbols / spread; ++coded) {
        Sample symbol;
        Sample gain;
        for (int i = coded * spread; i < (coded + 1) * spread; ++i) {
            symbol += symbols[i] * spreading_chip(transmitter, i);
            gain += gains[i];
        }
        despread.symbols[coded] = symbol * share;
        despread.channel.gains[0][coded] = gain * share;
    }
    return code_of(transmitter).decode(transmitter, despread, near);
}

} // namespace gr::wplnc::waveform
