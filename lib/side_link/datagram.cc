// SPDX-License-Identifier: GPL-3.0-or-later
#include "side_link/datagram.h"

#include "core/wire.h"

#include <algorithm>
#include <cmath>

namespace gr::wplnc::side_link {
namespace {

/// "WSI", then the format's version.
constexpr uint32_t magic = 0x57534901;
constexpr size_t header_bytes = 32;
constexpr size_t symbol_bytes = 4;
/// An I or Q of up to 4 fits in 16 bits, and quantisation adds noise at -86 dB.
constexpr float steps_per_unit = 8192;

} // namespace

Bytes Datagram::to_bytes() const
{
    Bytes bytes;
    put_integer(bytes, magic, 4);
    put_integer(bytes, stream, 8);
    put_integer(bytes, sequence, 4);
    put_integer(bytes, round, 8);
    put_integer(bytes, frame_symbols, 4);
    put_integer(bytes, first_symbol, 4);
    bytes.resize(header_bytes + symbol_bytes * symbols.size());
    uint8_t* out = bytes.data() + header_bytes;
    for (const Sample symbol : symbols) {
        for (const float part : {symbol.real(), symbol.imag()}) {
            const float steps =
                std::isnan(part) ? 0 : std::clamp(part * steps_per_unit, -32767.0F, 32767.0F);
            const auto value = static_cast<int>(steps + std::copysign(0.5F, steps));
            *out++ = static_cast<uint8_t>(value >> 8);
            *out++ = static_cast<uint8_t>(value);
        }
    }
    return bytes;
}

std::optional<Datagram> Datagram::from_bytes(std::span<const uint8_t> bytes)
{
    if (bytes.size() < header_bytes || bytes.size() % symbol_bytes != 0 ||
        take_unsigned(bytes, 4) != magic) {
        return {};
    }
    Datagram datagram;
    datagram.stream = take_unsigned(bytes, 8);
    datagram.sequence = static_cast<uint32_t>(take_unsigned(bytes, 4));
    datagram.round = take_signed(bytes, 8);
    datagram.frame_symbols = static_cast<uint32_t>(take_unsigned(bytes, 4));
    datagram.first_symbol = static_cast<uint32_t>(take_unsigned(bytes, 4));
    datagram.symbols.resize(bytes.size() / symbol_bytes);
    for (Sample& symbol : datagram.symbols) {
        symbol.real(static_cast<float>(take_signed(bytes, 2)) / steps_per_unit);
        symbol.imag(static_cast<float>(take_signed(bytes, 2)) / steps_per_unit);
    }
    return datagram;
}

} // namespace gr::wplnc::side_link
