// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::wplnc::schemes {

/// The symbols that each sender has when a round is shared evenly among so many slots.
constexpr int symbols_per_turn(int symbols, int slots)
{
    return static_cast<int>(2 * int64_t{symbols} / slots);
}

/// The QAM of make_mmse_sic()'s slow word, for its payload bits in each of its own symbols.
int slow_word_bits(double rate);

} // namespace gr::wplnc::schemes
