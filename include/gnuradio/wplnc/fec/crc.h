// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/random.h>

#include <array>
#include <optional>

namespace gr::wplnc::fec {

/// A linear CRC: no initial value, reflection or final XOR, so crc(x ^ y) = crc(x) ^ crc(y).
///
/// seal() attaches the CRC and scrambles both; open() descrambles and checks. The XOR of two
/// such words passes the check with both scramblers, which is how the relay checks what it
/// decoded. A word of zeros, or one from another source or round, fails.
class Crc
{
public:
    /// `bits` is 16 (polynomial 0x1021) or 32 (0x04C11DB7).
    explicit Crc(int bits);

    int bits() const { return d_bits; }
    size_t bytes() const { return d_bits / 8; }

    uint32_t compute(std::span<const uint8_t> data) const;

    /// Appends the CRC to the payload, high byte first, and scrambles both with `scrambler`.
    Bytes seal(std::span<const uint8_t> payload, const RandomSequence& scrambler) const;

    /// Descrambles an XOR of words, one for each scrambler; gives the payload if the CRC holds.
    std::optional<Bytes> open(Bytes word, const std::vector<RandomSequence>& scramblers) const;

private:
    int d_bits;
    /// d_tables[n][x]: the register, left-aligned, after byte x and then n zero bytes.
    std::array<std::array<uint32_t, 256>, 4> d_tables{};
};

} // namespace gr::wplnc::fec
