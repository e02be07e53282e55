// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/fec/crc.h>

#include "core/radix.h"
#include "core/require.h"
#include "schemes/pipeline.h"
#include "schemes/scramblers.h"

#include <algorithm>

namespace gr::wplnc::schemes {

/// Payloads as messages of a lattice: a digit for each source, and then the payload with its
/// CRC attached and scrambled.
class LatticeForwarding : public WordForwarding
{
public:
    int sources() const final { return d_sources; }
    int symbols() const final { return d_code->symbols(); }
    size_t payload_bytes() const final { return word_bytes() - d_crc.bytes(); }

protected:
    LatticeForwarding(const lattice::CodePtr& code, int sources)
        : d_code(code), d_sources(sources), d_crc(32),
          d_radix(Radix::for_bytes(code->alphabet().size()))
    {
        require_range("sources", sources, 1, most_words);
        require(code->rows() == 1 && code->alphabet().arithmetic().is_field() &&
                    code->layers().front().radix == code->alphabet().size(),
                "a graph needs a lattice of Construction A");
        require(code->k() > sources && word_bytes() > d_crc.bytes(), "a frame of ",
                code->symbols(), " symbols leaves no room beside the CRC");
    }

    const lattice::CodePtr& code() const { return d_code; }

    Labels message_of(Source source, Round round, std::span<const uint8_t> payload) const
    {
        require(payload.size() == payload_bytes(), "the payload has ", payload.size(),
                " bytes; a frame holds ", payload_bytes());
        Labels message(d_sources);
        message.at(index_of(source)) = 1;
        const Bytes word = d_crc.seal(payload, lattice_scrambler(source, round));
        std::ranges::copy(d_radix.to_digits(word, d_code->k() - d_sources),
                          std::back_inserter(message));
        return message;
    }

    Attempt payload_in(const Labels& message, Source source, Round round) const
    {
        return Attempt::opened(d_crc, d_radix.to_bytes(std::span(message).subspan(d_sources)),
                               {lattice_scrambler(source, round)});
    }

    Samples modulate(const Labels& message, Source signature, Round round) const
    {
        return d_code->modulate(d_code->encode_dithered(message, signature, round));
    }

private:
    size_t word_bytes() const { return d_radix.bytes_for(d_code->k() - d_sources); }

    lattice::CodePtr d_code;
    int d_sources;
    fec::Crc d_crc;
    Radix d_radix;
};

} // namespace gr::wplnc::schemes
