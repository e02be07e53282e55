// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/header_code.h"

#include "core/require.h"

namespace gr::wplnc::waveform {
namespace {

constexpr int crc_bits = 16;

RandomSequence scrambler(int transmitter) { return RandomSequence(16 + transmitter); }

} // namespace

HeaderCode::Content
HeaderCode::Content::of(const Format& format, int transmitter, int precoder_bytes)
{
    const bool gives_feedback = is_relay(transmitter) && transmitter != control_transmitter;
    const int feedbacks = gives_feedback ? format.sources : 0;
    return {feedbacks, (is_relay(transmitter) ? feedbacks : 1) * precoder_bytes,
            format.link_bytes(transmitter), format.network};
}

int HeaderCode::Content::bits() const
{
    return 8 * (fixed_bytes + feedbacks * feedback_bytes + precoder_bytes + link_bytes) +
           crc_bits;
}

HeaderCode::HeaderCode(Content content, int symbols)
    : d_content(content), d_crc(crc_bits), d_qpsk(modem::Constellation::qam(2)),
      d_demapper(d_qpsk), d_decoder(ldpc::Code::nr(2 * symbols, content.bits()))
{
}

Samples HeaderCode::encode(int transmitter, const Header& header) const
{
    require(std::ssize(header.feedback) == d_content.feedbacks, "the header has feedback for ",
            header.feedback.size(),
            " sources; the relay needs one for each source, and a source none");
    Bytes bytes = header.to_bytes();
    const size_t size = bytes.size() + d_content.precoder_bytes;
    bytes.insert(bytes.end(), header.precoders.begin(), header.precoders.end());
    bytes.resize(size);
    bytes.insert(bytes.end(), header.link.begin(), header.link.end());
    bytes.resize(size + d_content.link_bytes);
    Bytes sealed = d_crc.seal(bytes, scrambler(transmitter));
    mask_crc(sealed);
    return d_qpsk.modulate(d_decoder.code().encode(unpack(sealed)));
}

void HeaderCode::mask_crc(Bytes& sealed) const
{
    sealed.end()[-2] ^= d_content.network >> 8;
    sealed.end()[-1] ^= d_content.network & 0xFF;
}

std::optional<Header>
HeaderCode::decode(int transmitter, const Observation& heard, Round near) const
{
    const ldpc::Decoded decoded =
        d_decoder.decode(d_demapper.demap(heard.symbols, heard.channel));
    Bytes sealed = pack(decoded.bits);
    mask_crc(sealed);
    const std::optional<Bytes> bytes = d_crc.open(sealed, {scrambler(transmitter)});
    if (decoded.ok.front() == 0 || !bytes) {
        return {};
    }
    const auto link = bytes->end() - d_content.link_bytes;
    const auto precoders = link - d_content.precoder_bytes;
    Header header = Header::from_bytes({bytes->begin(), precoders}, near);
    header.precoders.assign(precoders, link);
    header.link.assign(link, bytes->end());
    return header;
}

} // namespace gr::wplnc::waveform
