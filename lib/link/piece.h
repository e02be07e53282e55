// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/wire.h"

#include <optional>

/// The link layer. A flow is a stream of numbered bytes, in which each packet follows its
/// length. docs/reference/link-layer.md gives the formats.
namespace gr::wplnc::link {

/// A byte's number in its stream. The air has the low 32 bits.
using Offset = int64_t;

constexpr size_t length_bytes = 2;
constexpr size_t longest_packet = 65535;
/// The most bytes from the first that is unacknowledged to the last that is sent.
constexpr Offset window_bytes = Offset{1} << 24;

inline Offset unwrap(uint64_t low_bits, Offset near)
{
    return near + static_cast<int32_t>(static_cast<uint32_t>(low_bits - near));
}

/// Some bytes of a stream. A part of a payload is a list of pieces, and then zeros.
struct Piece {
    static constexpr size_t header_bytes = 8;
    static constexpr size_t longest = 65534;

    Offset offset = 0;
    std::span<const uint8_t> bytes;
    /// From `offset` to the first packet of which nothing was ever sent before, if that is no
    /// further than the piece's end. A receiver can start there without doubling a packet.
    std::optional<size_t> fresh;

    void append_to(Bytes& part) const
    {
        put_integer(part, offset, 4);
        put_integer(part, bytes.size(), 2);
        put_integer(part, fresh ? *fresh + 1 : 0, 2);
        part.insert(part.end(), bytes.begin(), bytes.end());
    }

    /// Removes one from the front of `part`, unless the list has ended.
    static std::optional<Piece> take(std::span<const uint8_t>& part, Offset near)
    {
        if (part.size() < header_bytes) {
            return {};
        }
        Piece piece{unwrap(take_unsigned(part, 4), near), {}, {}};
        const size_t length = take_unsigned(part, 2);
        const size_t mark = take_unsigned(part, 2);
        if (length + mark == 0 || length > part.size() || mark > length + 1) {
            return {};
        }
        piece.bytes = part.first(length);
        piece.fresh = mark > 0 ? std::optional(mark - 1) : std::nullopt;
        part = part.subspan(length);
        return piece;
    }
};

} // namespace gr::wplnc::link
