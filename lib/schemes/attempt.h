// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/fec/crc.h>
#include <gnuradio/wplnc/schemes/delivery.h>

namespace gr::wplnc::schemes {

/// A decoder's likeliest bytes, which count towards the BER even where they are not good.
struct Attempt {
    Bytes bytes;
    bool is_good = false;

    /// The payload of a word that Crc::seal() made, or of the XOR of several.
    static Attempt
    opened(const fec::Crc& crc, Bytes word, const std::vector<RandomSequence>& scramblers)
    {
        for (const RandomSequence& scrambler : scramblers) {
            scrambler.scramble(word);
        }
        const bool is_good = word.size() >= crc.bytes() && crc.compute(word) == 0;
        word.resize(word.size() - std::min(word.size(), crc.bytes()));
        return {std::move(word), is_good};
    }

    void add_to(Delivery& delivery) const { delivery.append(bytes, is_good); }
};

} // namespace gr::wplnc::schemes
