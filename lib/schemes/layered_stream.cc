// SPDX-License-Identifier: GPL-3.0-or-later
#include "schemes/layered_stream.h"

#include "core/require.h"

#include <algorithm>
#include <numeric>

namespace gr::wplnc::schemes {
namespace {

std::string name_of(Stream stream) { return stream == Stream::basic ? "basic" : "superposed"; }

} // namespace

LayeredStream::LayeredStream(Stream stream,
                             int levels,
                             int symbols,
                             const std::vector<double>& rates,
                             const Coding& coding,
                             bool is_backwards)
    : d_stream(stream)
{
    const std::string name = name_of(stream);
    if (levels == 0) {
        for (const double rate : rates) {
            require(rate == 0, "rate.", name, " is ", rate, ", but the modulation has no ",
                    name, " bits");
        }
        return;
    }
    // Basic levels come in pairs of one size, one on each axis.
    const int natural_width = stream == Stream::basic ? 2 : 1;
    const int most_layers = (levels + natural_width - 1) / natural_width;
    require(rates.size() == 1 || std::ssize(rates) == most_layers, "rate.", name, " has ",
            rates.size(), " values; with ", levels, " ", name, " bits it takes one",
            most_layers > 1
                ? ", or " + std::to_string(most_layers) + " for a code on each level"
                : "");
    d_width = rates.size() == 1 ? levels : natural_width;
    for (const double rate : rates) {
        ldpc::Levels highest_first(std::min(d_width, levels));
        std::iota(highest_first.rbegin(), highest_first.rend(), 0);
        d_layers.emplace_back(Layer::Shape{name, highest_first, symbols, symbols, is_backwards},
                              rate, coding);
        levels -= d_width;
    }
}

LayeredStream
LayeredStream::on_qam(Stream stream, int bits, int symbols, double rate, const Coding& coding)
{
    LayeredStream made(stream, 0, symbols, {}, coding);
    made.d_layers.emplace_back(
        Layer::Shape{name_of(stream), modem::qam_bits_by_reliability(bits), symbols, symbols},
        rate, coding);
    return made;
}

std::vector<Wanted>
LayeredStream::words(Columns columns, const std::vector<Source>& sources, Round round) const
{
    std::vector<Wanted> words;
    for (size_t i = 0; i < size(); ++i) {
        Scramblers scramblers;
        for (const Source source : sources) {
            scramblers.push_back(scrambler(source, d_stream, round, i));
        }
        words.push_back({&d_layers[i],
                         columns.within(static_cast<int>(i) * d_width, d_layers[i].levels()),
                         scramblers});
    }
    return words;
}

std::vector<Wanted> operator+(std::vector<Wanted> first, const std::vector<Wanted>& second)
{
    first.insert(first.end(), second.begin(), second.end());
    return first;
}

size_t bytes_of(const std::vector<Wanted>& words)
{
    size_t bytes = 0;
    for (const Wanted& word : words) {
        bytes += word.layer->word_bytes();
    }
    return bytes;
}

Bytes join(const std::vector<Wanted>& wanted, const Words& words)
{
    Bytes joined;
    for (size_t i = 0; i < words.size(); ++i) {
        Bytes word = words[i].bytes;
        word.resize(wanted[i].layer->word_bytes());
        joined.insert(joined.end(), word.begin(), word.end());
    }
    return joined;
}

Bytes take_word(std::span<const uint8_t>& joined, const Layer& layer)
{
    const std::span<const uint8_t> word = joined.first(layer.word_bytes());
    joined = joined.subspan(word.size());
    return {word.begin(), word.end()};
}

std::vector<size_t> payload_bytes_of(const std::vector<Wanted>& words)
{
    std::vector<size_t> sizes(words.size());
    std::ranges::transform(words, sizes.begin(),
                           [](const Wanted& word) { return word.layer->payload_bytes(); });
    return sizes;
}

std::vector<Bytes> seal_words(const std::vector<Wanted>& words,
                              std::span<const uint8_t> payload)
{
    std::vector<Bytes> sealed;
    for (const auto& [layer, columns, scramblers] : words) {
        sealed.push_back(
            layer->attach_crc(payload.first(layer->payload_bytes()), scramblers.front()));
        payload = payload.subspan(layer->payload_bytes());
    }
    return sealed;
}

Bits encode_words(const std::vector<Wanted>& words,
                  std::span<const uint8_t> payload,
                  size_t bits)
{
    Bits frame(bits);
    const std::vector<Bytes> sealed = seal_words(words, payload);
    for (size_t i = 0; i < words.size(); ++i) {
        words[i].columns.put(words[i].layer->encode(sealed[i]), frame);
    }
    return frame;
}

BitErrors errors_in(std::span<const uint8_t> joined, const std::vector<Bytes>& right)
{
    BitErrors counted;
    for (const Bytes& word : right) {
        counted += BitErrors::between(joined.first(word.size()), word);
        joined = joined.subspan(word.size());
    }
    return counted;
}

} // namespace gr::wplnc::schemes
