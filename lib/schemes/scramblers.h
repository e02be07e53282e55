// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/random.h>

namespace gr::wplnc::schemes {

enum class Stream : uint8_t { basic, superposed, uncoded };

/// Public sequences, different for each word, so that no payload gives regular symbols.
inline RandomSequence scrambler(Source source, Stream stream, Round round, size_t layer = 0)
{
    const uint64_t word_kind = 8 * layer + 2 * static_cast<uint64_t>(stream) + index_of(source);
    return RandomSequence(word_kind).branch(round);
}

inline RandomSequence lattice_scrambler(Source source, Round round)
{
    return RandomSequence(256 + index_of(source)).branch(round);
}

inline RandomSequence mapped_scrambler(Source source, size_t strand, Round round)
{
    return RandomSequence(512 + max_sources * strand + index_of(source)).branch(round);
}

inline RandomSequence broadcast_scrambler(Round round)
{
    return RandomSequence(6).branch(round);
}

} // namespace gr::wplnc::schemes
