// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/schemes/butterfly.h>

#include "schemes/attempt.h"

#include <functional>
#include <string>

namespace gr::wplnc::schemes {

using Scramblers = std::vector<RandomSequence>;

/// Whatever the coding's family.
ldpc::Code nr_code(const Coding& coding, int n, int k, const ldpc::Levels& levels);

/// One word of a frame: its CRC, its LDPC code, and the bit levels that carry it.
class Layer
{
public:
    struct Shape {
        /// "basic" or "superposed", for messages.
        std::string stream;
        ldpc::Levels levels;
        int symbols;
        /// The rate is in bits for each of this many symbols.
        int frame_symbols;
        /// Sends the symbols last to first. Two words of one code that collide could
        /// otherwise be swapped for each other, and neither would decode.
        bool is_backwards = false;
    };

    Layer(const Shape& shape, double rate, const Coding& coding);

    int levels() const { return d_levels; }
    size_t payload_bytes() const { return d_payload_bytes; }
    size_t word_bytes() const { return d_payload_bytes + d_crc.bytes(); }
    size_t word_bits() const { return 8 * word_bytes(); }
    size_t coded_bits() const { return d_coded_bits; }

    Bytes attach_crc(std::span<const uint8_t> payload, const RandomSequence& scrambler) const
    {
        return d_crc.seal(payload, scrambler);
    }
    std::optional<Bytes> check_crc(const Bytes& word, const Scramblers& scramblers) const
    {
        return d_crc.open(word, scramblers);
    }
    Attempt open(Bytes word, const Scramblers& scramblers) const
    {
        return Attempt::opened(d_crc, std::move(word), scramblers);
    }

    Bits encode(const Bytes& word) const;
    /// The likeliest word; only check_crc() tells whether it is right.
    Bytes decode(Llrs llrs) const;
    /// The same, and the LLRs become the code's extrinsic ones.
    Bytes decode_extrinsic(Llrs& llrs) const;

private:
    fec::Crc d_crc;
    int d_levels;
    bool d_is_backwards;
    size_t d_coded_bits;
    size_t d_payload_bytes = 0;
    std::optional<ldpc::Decoder> d_decoder;
};

/// A word that a receiver looks for among the LLRs of each symbol.
struct Wanted {
    const Layer* layer;
    Columns columns;
    Scramblers scramblers;

    /// Enters the decoded word into a table of priors.
    void settle(const Bytes& word, Llrs& priors) const
    {
        columns.put(as_certain(layer->encode(word)), priors);
    }

    Attempt checked(Bytes word) const
    {
        const bool is_good = layer->check_crc(word, scramblers).has_value();
        return {std::move(word), is_good};
    }

    /// Adds the word's payload to a delivery.
    void deliver(Bytes word, Delivery& delivery) const
    {
        word.resize(layer->word_bytes());
        layer->open(std::move(word), scramblers).add_to(delivery);
    }
};

/// Scrambled words with their CRCs; one that was never tried is empty.
using Words = std::vector<Attempt>;

bool is_whole(std::span<const Attempt> words);

/// Multistage decoding. `demap` turns priors, which may be empty, into LLRs. Each word that
/// passes its CRC becomes a prior for the others, and the most promising word goes first.
/// It stops once the first `needed` words are known.
Words decode_in_stages(const std::vector<Wanted>& wanted,
                       const std::function<Llrs(std::span<const float>)>& demap,
                       size_t needed = SIZE_MAX);

/// Where decode_in_stages() stalls, this goes on as a turbo receiver: each decoder's extrinsic
/// LLRs are priors for the other words, for as long as that makes them surer.
Words decode_jointly(const std::vector<Wanted>& wanted,
                     const std::function<Llrs(std::span<const float>)>& demap,
                     size_t needed = SIZE_MAX);

/// Goes on where decode_in_stages() has stalled with `words`. `wanted` has further words
/// behind those, which serve only as priors; `symbols` is the frame's length.
Words decode_with_help(const std::vector<Wanted>& wanted,
                       const std::function<Llrs(std::span<const float>)>& demap,
                       Words words,
                       size_t symbols);

} // namespace gr::wplnc::schemes
