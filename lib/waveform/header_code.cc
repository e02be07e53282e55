// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/header_code.h"

#include "core/require.h"

namespace gr::wplnc::waveform {
namespace {

constexpr int crc_bits = 16;

RandomSequence scrambler(int transmitter) { return RandomSequence(16 + transmitter); }

} // namespace

int HeaderCode::Content::bits() const
{
    return 8 * (fixed_bytes + feedbacks * feedback_bytes + precoder_bytes) + crc_bits;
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
    return d_qpsk.modulate(
        d_decoder.code().encode(unpack(d_crc.seal(bytes, scrambler(transmitter)))));
}

std::optional<Header>
HeaderCode::decode(int transmitter, const Observation& heard, Round near) const
{
    const ldpc::Decoded decoded =
        d_decoder.decode(d_demapper.demap(heard.symbols, heard.channel));
    const std::optional<Bytes> bytes = d_crc.open(pack(decoded.bits), {scrambler(transmitter)});
    if (decoded.ok.front() == 0 || !bytes) {
        return {};
    }
    const auto precoders = bytes->end() - d_content.precoder_bytes;
    Header header = Header::from_bytes({bytes->begin(), precoders}, near);
    header.precoders.assign(precoders, bytes->end());
    return header;
}

} // namespace gr::wplnc::waveform
