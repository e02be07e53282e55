// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/waveform/header.h>

namespace gr::wplnc::waveform {

/// Of Header::to_bytes().
constexpr int fixed_bytes = 6;
constexpr int feedback_bytes = 8;

/// A header as QPSK, under a CRC and a short LDPC code.
class HeaderCode
{
public:
    struct Content {
        int feedbacks = 0;
        int precoder_bytes = 0;
        int link_bytes = 0;
        /// It is XORed into the CRC.
        int network = 0;

        /// With so many bytes for each source's precoder.
        static Content of(const Format& format, int transmitter, int precoder_bytes = 0);

        /// With the CRC.
        int bits() const;
    };

    HeaderCode(Content content, int symbols);

    /// Precoders that the header lacks leave the data as it is.
    Samples encode(int transmitter, const Header& header) const;
    std::optional<Header> decode(int transmitter, const Observation& heard, Round near) const;

private:
    void mask_crc(Bytes& sealed) const;

    Content d_content;
    fec::Crc d_crc;
    modem::Constellation d_qpsk;
    modem::Demapper d_demapper;
    ldpc::Decoder d_decoder;
};

} // namespace gr::wplnc::waveform
