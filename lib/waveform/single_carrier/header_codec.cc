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

HeaderCodec::HeaderCodec(int sources)
    : d_codes{
          std::make_shared<HeaderCode>(HeaderCode::Content(), header_symbols / group_symbols),
          std::make_shared<HeaderCode>(HeaderCode::Content{sources}, header_symbols)}
{
}

Samples HeaderCodec::encode(int transmitter, const Header& header) const
{
    const Samples coded = d_codes[is_relay(transmitter) ? 1 : 0]->encode(transmitter, header);
    Samples symbols(header_symbols);
    for (int i = 0; i < header_symbols; ++i) {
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
    const size_t count = header_symbols / spread;
    Observation despread{Samples(count), {{Gain(count)}, noise_var * share}};
    for (int i = 0; i < header_symbols; ++i) {
        despread.symbols[i / spread] += symbols[i] * spreading_chip(transmitter, i) * share;
        despread.channel.gains[0][i / spread] += gains[i] * share;
    }
    return d_codes[is_relay(transmitter) ? 1 : 0]->decode(transmitter, despread, near);
}

} // namespace gr::wplnc::waveform
