// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/lattice/code.h>

#include "core/require.h"

namespace gr::wplnc::lattice {

Code::Code(Alphabet alphabet, int symbols) : d_alphabet(std::move(alphabet)), d_symbols(symbols)
{
    require_range("symbols", symbols, 1, 1 << 21);
}

fec::Estimate Code::decode_separated(std::span<const float> /*likelihoods*/) const
{
    refuse("this lattice has no code over a field, which the separation receiver needs");
}

Labels Code::encode_dithered(std::span<const uint8_t> message, Source source, Round round) const
{
    Labels word = encode(message);
    d_alphabet.arithmetic().add_multiple(word, 1, d_alphabet.dither(n(), source, round));
    return word;
}

} // namespace gr::wplnc::lattice
