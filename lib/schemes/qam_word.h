// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "schemes/layer.h"

namespace gr::wplnc::schemes {

/// Gray QAM, shaped if the coding asks for that and has a code.
modem::Constellation qam_for(int bits, const Coding& coding);

/// One word that fills some symbols of Gray QAM: bit-interleaved coded modulation (BICM).
class QamWord
{
public:
    struct Shape {
        /// "basic" or "superposed", for messages.
        std::string stream;
        int bits;
        int symbols;
        /// The rate is in bits for each of this many symbols.
        int frame_symbols;
        float amplitude = 1;
        bool is_backwards = false;
    };

    QamWord(const Shape& shape, double rate, const Coding& coding);

    const Layer& layer() const { return d_layer; }
    size_t symbols() const { return d_layer.coded_bits() / d_qam.bits(); }

    Samples modulate(std::span<const uint8_t> bits) const { return d_qam.modulate(bits); }
    Samples send(const Bytes& word) const { return modulate(d_layer.encode(word)); }
    /// `heard` has the word's symbols from one antenna or more, and one transmitter's gains.
    Llrs demap(const Observation& heard) const
    {
        return d_demapper.demap_antennas(heard, symbols());
    }
    /// The likeliest word; only its CRC tells whether it is right.
    Bytes read(const Observation& heard) const { return d_layer.decode(demap(heard)); }

private:
    modem::Constellation d_qam;
    modem::Demapper d_demapper;
    Layer d_layer;
};

} // namespace gr::wplnc::schemes
