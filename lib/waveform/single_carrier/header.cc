// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/waveform/header.h>

#include "core/require.h"
#include "core/units.h"
#include "core/wire.h"

#include <algorithm>

namespace gr::wplnc::waveform {
namespace {

constexpr int crc_bits = 16;
constexpr int fixed_bytes = 6;
constexpr int feedback_bytes = 8;

constexpr double delay_step = 1.0 / 128;
constexpr double phase_step = two_pi / 256;
constexpr double gain_step_db = 1.0 / 8;
constexpr int lowest_snr_db = -10;
constexpr int snr_bits = 6;

void put_scaled(Bytes& bytes, double value, double step, int size)
{
    const double limit = std::ldexp(1, 8 * size - 1);
    put_integer(bytes, std::llround(std::clamp(value / step, -limit, limit - 1)), size);
}

RandomSequence scrambler(int transmitter) { return RandomSequence(16 + transmitter); }

int spreading(int transmitter) { return is_relay(transmitter) ? 1 : group_symbols; }

/// The relay has the slot to itself, and its chips would only be a second scrambler.
float spreading_chip(int transmitter, int i)
{
    return is_relay(transmitter) ? 1 : chips(transmitter)[i % preamble_symbols];
}

ldpc::Decoder make_decoder(int transmitter, int feedbacks)
{
    const int k = 8 * (fixed_bytes + feedbacks * feedback_bytes) + crc_bits;
    return ldpc::Decoder(ldpc::Code::nr(2 * header_symbols / spreading(transmitter), k));
}

} // namespace

Bytes Header::to_bytes() const
{
    Bytes bytes;
    put_integer(bytes, round, 4);
    bytes.push_back(mode);
    bytes.push_back(slot << 1 | (sweep ? 1 : 0));
    for (const Feedback& source : feedback) {
        const auto snr = std::lround(std::clamp(source.snr_db - lowest_snr_db, 0.0, 63.0));
        put_integer(bytes, static_cast<int>(source.quality) << snr_bits | snr, 1);
        put_scaled(bytes, source.delay, delay_step, 2);
        put_scaled(bytes, source.frequency, feedback_frequency_step, 3);
        put_integer(bytes, std::lround(source.phase / phase_step), 1);
        put_scaled(bytes, source.gain_db, gain_step_db, 1);
    }
    return bytes;
}

Header Header::from_bytes(std::span<const uint8_t> bytes, Round near)
{
    require(bytes.size() >= fixed_bytes && (bytes.size() - fixed_bytes) % feedback_bytes == 0,
            "a header cannot have ", bytes.size(), " bytes");
    const auto take_scaled = [&](double step, int size) {
        return static_cast<double>(take_signed(bytes, size)) * step;
    };
    Header header;
    header.round = near + static_cast<int32_t>(take_unsigned(bytes, 4) - near);
    header.mode = static_cast<uint8_t>(take_unsigned(bytes, 1));
    const uint64_t flags = take_unsigned(bytes, 1);
    header.sweep = (flags & 1) != 0;
    header.slot = static_cast<uint8_t>(flags >> 1);
    while (!bytes.empty()) {
        Feedback& source = header.feedback.emplace_back();
        const auto first = static_cast<int>(take_unsigned(bytes, 1));
        source.quality = static_cast<Feedback::Quality>((first >> snr_bits) % 3);
        source.snr_db = first % (1 << snr_bits) + lowest_snr_db;
        source.delay = take_scaled(delay_step, 2);
        source.frequency = take_scaled(feedback_frequency_step, 3);
        source.phase = take_scaled(phase_step, 1);
        source.gain_db = take_scaled(gain_step_db, 1);
    }
    return header;
}

HeaderCodec::HeaderCodec(int sources)
    : d_crc(crc_bits), d_qpsk(modem::Constellation::qam(2)), d_demapper(d_qpsk),
      d_source_decoder(make_decoder(0, 0)),
      d_relay_decoder(make_decoder(relay_transmitter, sources))
{
}

const ldpc::Decoder& HeaderCodec::decoder_for(int transmitter) const
{
    return is_relay(transmitter) ? d_relay_decoder : d_source_decoder;
}

Samples HeaderCodec::encode(int transmitter, const Header& header) const
{
    const ldpc::Code& code = decoder_for(transmitter).code();
    const Bits word = unpack(d_crc.seal(header.to_bytes(), scrambler(transmitter)));
    require(std::ssize(word) == code.k(), "the header has feedback for ",
            header.feedback.size(),
            " sources; the relay needs one for each source, and a source none");
    const Samples coded = d_qpsk.modulate(code.encode(word));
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
    Samples despread(header_symbols / spread);
    Channel channel{{Gain(despread.size())}, noise_var * share};
    for (int i = 0; i < header_symbols; ++i) {
        despread[i / spread] += symbols[i] * spreading_chip(transmitter, i) * share;
        channel.gains[0][i / spread] += gains[i] * share;
    }
    const ldpc::Decoded decoded =
        decoder_for(transmitter).decode(d_demapper.demap(despread, channel));
    const std::optional<Bytes> bytes = d_crc.open(pack(decoded.bits), {scrambler(transmitter)});
    if (decoded.ok.front() == 0 || !bytes) {
        return {};
    }
    return Header::from_bytes(*bytes, near);
}

} // namespace gr::wplnc::waveform
