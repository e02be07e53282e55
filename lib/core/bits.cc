// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/core/bits.h>

#include "core/require.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <functional>
#include <limits>

namespace gr::wplnc {
namespace {

static_assert(std::endian::native == std::endian::little);

// Multiplying by this moves bit 7 - i of a byte to the top of byte i, and back.
constexpr uint64_t spread_bits = 0x8040201008040201;
constexpr uint64_t low_bits = 0x0101010101010101;

} // namespace

Bits unpack(std::span<const uint8_t> bytes)
{
    Bits bits(8 * bytes.size());
    uint8_t* out = bits.data();
    for (size_t i = 0; i < bytes.size(); ++i) {
        const uint64_t eight = ((bytes[i] * spread_bits) >> 7) & low_bits;
        std::memcpy(out + 8 * i, &eight, 8);
    }
    return bits;
}

Bytes pack(std::span<const uint8_t> bits)
{
    Bytes bytes(bits.size() / 8);
    const uint8_t* in = bits.data();
    for (uint8_t& byte : bytes) {
        uint64_t eight = 0;
        std::memcpy(&eight, in, 8);
        in += 8;
        byte = static_cast<uint8_t>(((eight & low_bits) * spread_bits) >> 56);
    }
    return bytes;
}

Bits decide(std::span<const float> llrs)
{
    Bits bits(llrs.size());
    std::ranges::transform(llrs, bits.begin(), [](float llr) { return llr < 0; });
    return bits;
}

Llrs as_certain(std::span<const uint8_t> bits)
{
    constexpr float certain = std::numeric_limits<float>::infinity();
    Llrs llrs(bits.size());
    std::ranges::transform(bits, llrs.begin(),
                           [](uint8_t bit) { return bit != 0 ? -certain : certain; });
    return llrs;
}

void xor_into(std::span<uint8_t> target, std::span<const uint8_t> other)
{
    require(target.size() == other.size(), "cannot XOR ", target.size(), " values with ",
            other.size());
    std::ranges::transform(target, other, target.begin(), std::bit_xor<>());
}

} // namespace gr::wplnc
