// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "schemes/qam_word.h"
#include "schemes/scramblers.h"

namespace gr::wplnc::schemes {

/// For a relay that decodes both sources' words and sends their XOR. A payload may have
/// several parts.
inline bool is_good_xor(const Layer& layer, Round round, const Bytes& word, size_t part = 0)
{
    return layer
        .check_crc(word, {scrambler(Source::a, Stream::basic, round, part),
                          scrambler(Source::b, Stream::basic, round, part)})
        .has_value();
}

/// Adds a part to the delivery.
inline void undo_xor(const Layer& layer,
                     Source flow,
                     Round round,
                     size_t part,
                     Bytes word,
                     const Bytes& other_word,
                     Delivery& delivery)
{
    const bool has_arrived = is_good_xor(layer, round, word, part);
    xor_into(word, other_word);
    const Attempt payload = layer.open(word, {scrambler(flow, Stream::basic, round, part)});
    payload.add_to(delivery);
    if (!payload.is_good) {
        delivery.loss = has_arrived ? Loss::side_information : Loss::broadcast;
    }
}

} // namespace gr::wplnc::schemes
