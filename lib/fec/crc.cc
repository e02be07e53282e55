// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/fec/crc.h>

#include "core/require.h"

namespace gr::wplnc::fec {

Crc::Crc(int bits) : d_bits(bits)
{
    require(bits == 16 || bits == 32, "the CRC has ", bits, " bits; it must have 16 or 32");
    const uint32_t polynomial = bits == 16 ? 0x10210000 : 0x04C11DB7;
    for (uint32_t byte = 0; byte < 256; ++byte) {
        uint32_t state = byte << 24;
        for (auto& table : d_tables) {
            for (int bit = 0; bit < 8; ++bit) {
                state = (state << 1) ^ ((state >> 31) * polynomial);
            }
            table[byte] = state;
        }
    }
}

uint32_t Crc::compute(std::span<const uint8_t> data) const
{
    uint32_t state = 0;
    size_t i = 0;
    for (; i + 4 <= data.size(); i += 4) {
        state = d_tables[3][(state >> 24) ^ data[i]] ^
                d_tables[2][((state >> 16) & 0xFF) ^ data[i + 1]] ^
                d_tables[1][((state >> 8) & 0xFF) ^ data[i + 2]] ^
                d_tables[0][(state & 0xFF) ^ data[i + 3]];
    }
    for (; i < data.size(); ++i) {
        state = (state << 8) ^ d_tables[0][(state >> 24) ^ data[i]];
    }
    return state >> (32 - d_bits);
}

Bytes Crc::seal(std::span<const uint8_t> payload, const RandomSequence& scrambler) const
{
    Bytes word(payload.begin(), payload.end());
    const uint32_t check = compute(payload);
    for (int shift = d_bits - 8; shift >= 0; shift -= 8) {
        word.push_back(static_cast<uint8_t>(check >> shift));
    }
    scrambler.scramble(word);
    return word;
}

std::optional<Bytes> Crc::open(Bytes word, const std::vector<RandomSequence>& scramblers) const
{
    for (const RandomSequence& scrambler : scramblers) {
        scrambler.scramble(word);
    }
    if (word.size() < bytes() || compute(word) != 0) {
        return std::nullopt;
    }
    word.resize(word.size() - bytes());
    return word;
}

} // namespace gr::wplnc::fec
