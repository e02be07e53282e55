// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/types.h>

#include <span>

namespace gr::wplnc {

/// Bytes as digits of another base, and back. Each group of digits stands for a group of bits,
/// both with the most significant first; the group is the one below 2^63 that wastes least.
class Radix
{
public:
    /// Any bytes fit into the digits.
    static Radix for_bytes(int base) { return {base, false}; }
    /// Any digits fit into the bytes.
    static Radix for_digits(int base) { return {base, true}; }

    /// The most bytes that fit in these digits, or the fewest that hold them.
    size_t bytes_for(size_t digits) const;
    /// The fewest digits for which bytes_for() is at least this.
    size_t digits_for(size_t bytes) const;

    /// Both pad with zeros. An input that is out of range gives an unspecified result.
    Labels to_digits(std::span<const uint8_t> bytes, size_t digits) const;
    Bytes to_bytes(std::span<const uint8_t> digits) const;

private:
    Radix(int base, bool holds_any_digits);

    uint64_t d_base;
    bool d_holds_any_digits;
    /// The bits in a group, indexed by its number of digits. Only a word's last group is short.
    std::vector<size_t> d_bits{0};
};

} // namespace gr::wplnc
