// SPDX-License-Identifier: GPL-3.0-or-later
//
// Integers in headers and datagrams: big-endian, in two's complement.
#pragma once

#include <gnuradio/wplnc/core/types.h>

#include <span>

namespace gr::wplnc {

/// Appends the low `size` bytes.
inline void put_integer(Bytes& bytes, uint64_t value, int size)
{
    for (int byte = size - 1; byte >= 0; --byte) {
        bytes.push_back(static_cast<uint8_t>(value >> (8 * byte)));
    }
}

/// Removes `size` bytes from the front of `bytes`, which must have them.
inline uint64_t take_unsigned(std::span<const uint8_t>& bytes, int size)
{
    uint64_t value = 0;
    for (const uint8_t byte : bytes.first(size)) {
        value = value << 8 | byte;
    }
    bytes = bytes.subspan(size);
    return value;
}

inline int64_t take_signed(std::span<const uint8_t>& bytes, int size)
{
    const int spare_bits = 64 - 8 * size;
    return static_cast<int64_t>(take_unsigned(bytes, size) << spare_bits) >> spare_bits;
}

} // namespace gr::wplnc
