// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "schemes/qam_word.h"
#include "schemes/scramblers.h"

namespace gr::wplnc::schemes {

/// For a relay that decodes both sources' words and sends their XOR.
inline bool is_good_xor(const Layer& layer, Round round, const Bytes& word)
{
    return layer
        .check_crc(word, {scrambler(Source::a, Stream::basic, round),
                          scrambler(Source::b, Stream::basic, round)})
        .has_value();
}

inline Delivery
undo_xor(const Layer& layer, Source flow, Round round, Bytes word, const Bytes& other_word)
{
    const Loss loss =
        is_good_xor(layer, round, word) ? Loss::side_information : Loss::broadcast;
    xor_into(word, other_word);
    Delivery delivery;
    delivery.append(layer.payload_bytes(),
                    layer.check_crc(word, {scrambler(flow, Stream::basic, round)}));
    delivery.loss = delivery.is_complete() ? Loss::none : loss;
    return delivery;
}

} // namespace gr::wplnc::schemes
