// SPDX-License-Identifier: GPL-3.0-or-later
//
// Multilevel coding: a stream's levels under one code, or under a code each.
#pragma once

#include "schemes/layer.h"
#include "schemes/scramblers.h"

namespace gr::wplnc::schemes {

/// The layers of the basic or the superposed levels.
class LayeredStream
{
public:
    LayeredStream(Stream stream,
                  int levels,
                  int symbols,
                  const std::vector<double>& rates,
                  const Coding& coding,
                  bool is_backwards = false);

    /// One word on all bits of Gray QAM.
    static LayeredStream
    on_qam(Stream stream, int bits, int symbols, double rate, const Coding& coding);

    size_t size() const { return d_layers.size(); }

    /// The words of one source, or the XOR of several, whose levels stand in these columns.
    std::vector<Wanted>
    words(Columns columns, const std::vector<Source>& sources, Round round) const;

private:
    Stream d_stream;
    int d_width = 0;
    std::vector<Layer> d_layers;
};

std::vector<Wanted> operator+(std::vector<Wanted> first, const std::vector<Wanted>& second);

/// Of all words together, with their CRCs.
size_t bytes_of(const std::vector<Wanted>& words);
std::vector<size_t> payload_bytes_of(const std::vector<Wanted>& words);

/// The `bits` of a source's frame, with a share of the payload in each word.
Bits encode_words(const std::vector<Wanted>& words,
                  std::span<const uint8_t> payload,
                  size_t bits);

/// One word after the other, with zeros for those that were never tried.
Bytes join(const std::vector<Wanted>& wanted, const Words& words);
/// Takes the first word off the front of `joined`.
Bytes take_word(std::span<const uint8_t>& joined, const Layer& layer);

/// A source's words before their codes.
std::vector<Bytes> seal_words(const std::vector<Wanted>& words,
                              std::span<const uint8_t> payload);
/// `joined` begins with a receiver's view of these words.
BitErrors errors_in(std::span<const uint8_t> joined, const std::vector<Bytes>& right);

} // namespace gr::wplnc::schemes
