// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/radix.h"

#include <gnuradio/wplnc/core/bits.h>

#include "core/require.h"

#include <algorithm>
#include <bit>

namespace gr::wplnc {

Radix::Radix(int base, bool holds_any_digits)
    : d_base(base), d_holds_any_digits(holds_any_digits)
{
    require_range("the base", base, 2, 256);
    size_t best = 1;
    for (uint64_t values = 1; values < (uint64_t{1} << 63) / d_base;) {
        values *= d_base;
        d_bits.push_back(holds_any_digits ? std::bit_width(values - 1)
                                          : std::bit_width(values) - 1);
        const size_t digits = d_bits.size() - 1;
        const size_t own = d_bits[digits] * best;
        const size_t so_far = d_bits[best] * digits;
        best = (holds_any_digits ? own <= so_far : own >= so_far) ? digits : best;
    }
    d_bits.resize(best + 1);
}

size_t Radix::bytes_for(size_t digits) const
{
    const size_t group = d_bits.size() - 1;
    const size_t bits = digits / group * d_bits.back() + d_bits[digits % group];
    return (bits + (d_holds_any_digits ? 7 : 0)) / 8;
}

size_t Radix::digits_for(size_t bytes) const
{
    size_t digits = 8 * bytes / d_bits.back() * (d_bits.size() - 1);
    while (bytes_for(digits) < bytes) {
        ++digits;
    }
    return digits;
}

Labels Radix::to_digits(std::span<const uint8_t> bytes, size_t digits) const
{
    Bits bits = unpack(bytes);
    bits.resize(8 * (bytes_for(digits) + 1));
    if (d_base == 2) {
        bits.resize(digits);
        return bits;
    }
    Labels result(digits);
    const uint8_t* bit = bits.data();
    for (size_t first = 0; first < digits; first += d_bits.size() - 1) {
        const size_t count = std::min(d_bits.size() - 1, digits - first);
        uint64_t value = 0;
        for (size_t i = 0; i < d_bits[count]; ++i) {
            value = value << 1 | *bit++;
        }
        for (size_t i = count; i-- > 0; value /= d_base) {
            result[first + i] = static_cast<uint8_t>(value % d_base);
        }
    }
    return result;
}

Bytes Radix::to_bytes(std::span<const uint8_t> digits) const
{
    const size_t bytes = bytes_for(digits.size());
    Bits bits(8 * (bytes + 1));
    uint8_t* bit = bits.data();
    for (size_t first = 0; first < digits.size(); first += d_bits.size() - 1) {
        const size_t count = std::min(d_bits.size() - 1, digits.size() - first);
        uint64_t value = 0;
        for (const uint8_t digit : digits.subspan(first, count)) {
            value = value * d_base + digit;
        }
        for (size_t i = d_bits[count]; i-- > 0;) {
            *bit++ = value >> i & 1;
        }
    }
    return pack(std::span(bits).first(8 * bytes));
}

} // namespace gr::wplnc
