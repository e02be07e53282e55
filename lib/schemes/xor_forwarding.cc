// SPDX-License-Identifier: GPL-3.0-or-later
//
// A packet is the XOR of some sources' words, each scrambled with its own sequence. The CRC
// holds for just one set of scramblers, so a packet tells its coefficients without a header.
#include "schemes/xor_forwarding.h"

#include <gnuradio/wplnc/modem/hierarchy.h>

#include "core/require.h"
#include "schemes/layer.h"
#include "schemes/scramblers.h"

#include <algorithm>
#include <numeric>

namespace gr::wplnc::schemes {
namespace {

/// The sources in a sum: bit s stands for source s.
using Coefficients = unsigned;

modem::Hierarchy xor_of(const modem::Constellation& constellation, int senders)
{
    const size_t size = constellation.points().size();
    const int bits = constellation.bits() * senders;
    require(bits < 32 && 1U << bits <= modem::max_tuples, "modulation.basic is ",
            constellation.bits(), "; with ", senders, " senders at once there may be ",
            modem::max_tuples, " sums of points to tell apart");
    Labels labels(size_t{1} << bits);
    for (size_t tuple = 0; tuple < labels.size(); ++tuple) {
        for (size_t rest = tuple; rest > 0; rest /= size) {
            labels[tuple] ^= rest % size;
        }
    }
    return {std::vector(senders, constellation.points()), 1, labels};
}

ldpc::Levels highest_first(int bits)
{
    ldpc::Levels levels(bits);
    std::iota(levels.rbegin(), levels.rend(), 0);
    return levels;
}

/// The codewords of a graph, whatever they hold.
class XorLink
{
public:
    XorLink(int bits, int symbols, double rate, int senders, const Coding& coding)
        : d_constellation(modem::Superposition(bits, 0).constellation(Source::a)),
          d_layer({"basic", highest_first(bits), symbols, symbols}, rate, coding)
    {
        require_range("senders", senders, 1, max_sources);
        for (int count = 1; count <= senders; ++count) {
            d_demappers.push_back(xor_of(d_constellation, count));
        }
    }

    const Layer& layer() const { return d_layer; }

    Bytes sum_of(std::span<const Forwarding::Term> terms) const
    {
        Bytes sum(d_layer.word_bytes());
        for (const auto& [packet, weight] : terms) {
            if (weight % 2 != 0) {
                xor_into(sum, std::get<Bytes>(*packet));
            }
        }
        return sum;
    }

    Samples modulate(const Bytes& word) const
    {
        return d_constellation.modulate(d_layer.encode(word));
    }

    Bytes decode(const Observation& heard, size_t senders) const
    {
        require_range("the number of senders", senders, size_t{1}, d_demappers.size());
        return d_layer.decode(d_demappers[senders - 1].demap(heard));
    }

private:
    modem::Constellation d_constellation;
    Layer d_layer;
    /// For one sender, for two, and so on.
    std::vector<modem::Hierarchy> d_demappers;
};

class XorForwarding : public Forwarding
{
public:
    XorForwarding(
        int bits, int symbols, double rate, int sources, int senders, const Coding& coding)
        : d_sources(sources), d_symbols(symbols), d_link(bits, symbols, rate, senders, coding)
    {
    }

    int sources() const override { return d_sources; }
    int symbols() const override { return d_symbols; }
    size_t payload_bytes() const override { return d_link.layer().payload_bytes(); }

    Packet
    originate(Source source, Round round, std::span<const uint8_t> payload) const override
    {
        require(payload.size() == payload_bytes(), "the payload has ", payload.size(),
                " bytes; a frame holds ", payload_bytes());
        return d_link.layer().attach_crc(payload, lattice_scrambler(source, round));
    }

    Received receive(Round round,
                     const Observation& heard,
                     std::span<const Source> signatures) const override
    {
        Bytes word = d_link.decode(heard, signatures.size());
        const bool ok = coefficients_of(word, round).has_value();
        return {std::move(word), ok};
    }

    Samples
    send(Round /*round*/, Source /*signature*/, std::span<const Term> terms) const override
    {
        return d_link.modulate(d_link.sum_of(terms));
    }

    Delivery recover(Source flow,
                     Round round,
                     std::span<const Packet* const> received,
                     std::optional<Own> own) const override
    {
        std::vector packets(received.begin(), received.end());
        if (own) {
            packets.push_back(own->packet);
        }
        // Every sum that the good packets span over GF(2); there are at most 16.
        std::map<Coefficients, Bytes> sums{{0, Bytes(d_link.layer().word_bytes())}};
        Loss loss = Loss::singular;
        for (const Packet* packet : packets) {
            const auto& word = std::get<Bytes>(*packet);
            const std::optional<Coefficients> coefficients = coefficients_of(word, round);
            if (!coefficients) {
                loss = Loss::relay;
                continue;
            }
            for (auto [known, sum] : std::map(sums)) {
                xor_into(sum, word);
                sums.try_emplace(known ^ *coefficients, std::move(sum));
            }
        }
        const auto alone = sums.find(1U << index_of(flow));
        Delivery delivery;
        // A packet that fails its CRC does not even tell whose words it sums.
        (alone == sums.end()
             ? Attempt{Bytes(payload_bytes())}
             : d_link.layer().open(alone->second, {lattice_scrambler(flow, round)}))
            .add_to(delivery);
        delivery.loss = delivery.is_complete() ? Loss::none : loss;
        return delivery;
    }

private:
    /// The empty sum does not count, since silence decodes as a word of zeros.
    std::optional<Coefficients> coefficients_of(const Bytes& word, Round round) const
    {
        for (Coefficients coefficients = 1; coefficients < 1U << d_sources; ++coefficients) {
            Scramblers scramblers;
            for (int source = 0; source < d_sources; ++source) {
                if ((coefficients >> source & 1) != 0) {
                    scramblers.push_back(lattice_scrambler(static_cast<Source>(source), round));
                }
            }
            if (d_link.layer().check_crc(word, scramblers)) {
                return coefficients;
            }
        }
        return {};
    }

    int d_sources;
    int d_symbols;
    XorLink d_link;
};

/// A generation has too many sets of words to try, so a packet begins with a bit for each.
class XorWords : public WordForwarding
{
public:
    XorWords(int bits, int symbols, double rate, int words, int senders, const Coding& coding)
        : d_words(words), d_symbols(symbols), d_header_bytes((words + 7) / 8), d_crc(32),
          d_link(bits, symbols, rate, senders, coding)
    {
        require(word_bytes() > d_header_bytes + d_crc.bytes(), "a frame of ", symbols,
                " symbols leaves no room beside the CRC");
    }

    int sources() const override { return d_words; }
    int symbols() const override { return d_symbols; }
    size_t payload_bytes() const override
    {
        return word_bytes() - d_header_bytes - d_crc.bytes();
    }

    Packet
    originate(Source source, Round /*round*/, std::span<const uint8_t> payload) const override
    {
        require(payload.size() == payload_bytes(), "the payload has ", payload.size(),
                " bytes; a word holds ", payload_bytes());
        Bytes word(d_header_bytes);
        word.at(index_of(source) / 8) = 1U << index_of(source) % 8;
        std::ranges::copy(d_crc.seal(payload, mark_of(source)), std::back_inserter(word));
        return word;
    }

    Packet nothing() const override { return Bytes(word_bytes()); }

    /// Each sender scrambles its sum, so that an empty one has random symbols too.
    Samples send(Round round, Source signature, std::span<const Term> terms) const override
    {
        Bytes sum = d_link.sum_of(terms);
        lattice_scrambler(signature, round).branch("hop").scramble(sum);
        return d_link.modulate(sum);
    }

    Received receive(Round round,
                     const Observation& heard,
                     std::span<const Source> signatures) const override
    {
        Bytes sum = d_link.decode(heard, signatures.size());
        for (const Source signature : signatures) {
            lattice_scrambler(signature, round).branch("hop").scramble(sum);
        }
        Scramblers marks;
        for (int word = 0; word < d_words; ++word) {
            if (holds(sum, static_cast<Source>(word))) {
                marks.push_back(mark_of(static_cast<Source>(word)));
            }
        }
        const bool ok = open(sum, marks).is_good;
        return {std::move(sum), ok};
    }

    Attempt extract(Source word,
                    Round /*round*/,
                    const Packet& sum,
                    std::span<const Own> known) const override
    {
        Bytes rest = std::get<Bytes>(sum);
        for (const auto& [packet, source] : known) {
            if (holds(rest, source)) {
                xor_into(rest, std::get<Bytes>(*packet));
            }
        }
        return open(rest, {mark_of(word)});
    }

    Delivery recover(Source /*flow*/,
                     Round /*round*/,
                     std::span<const Packet* const> /*received*/,
                     std::optional<Own> /*own*/) const override
    {
        refuse("the words of a pipeline are extracted one by one");
    }

private:
    static RandomSequence mark_of(Source word) { return lattice_scrambler(word, 0); }

    static bool holds(const Bytes& sum, Source word)
    {
        return (sum[index_of(word) / 8] >> index_of(word) % 8 & 1) != 0;
    }

    size_t word_bytes() const { return d_link.layer().word_bytes(); }

    Attempt open(const Bytes& sum, const Scramblers& marks) const
    {
        const std::span sealed = std::span(sum).subspan(d_header_bytes);
        return Attempt::opened(d_crc, {sealed.begin(), sealed.end()}, marks);
    }

    int d_words;
    int d_symbols;
    size_t d_header_bytes;
    fec::Crc d_crc;
    XorLink d_link;
};

} // namespace

ForwardingPtr make_xor_forwarding(
    int bits, int symbols, double rate, int sources, int senders, const Coding& coding)
{
    require_range("symbols", symbols, min_frame_symbols, max_frame_symbols);
    require_range("sources", sources, 1, max_sources);
    return std::make_shared<XorForwarding>(bits, symbols, rate, sources, senders, coding);
}

WordForwardingPtr
make_xor_words(int bits, int symbols, double rate, int words, int senders, const Coding& coding)
{
    require_range("symbols", symbols, min_frame_symbols, max_frame_symbols);
    require_range("words", words, 1, most_words);
    return std::make_shared<XorWords>(bits, symbols, rate, words, senders, coding);
}

} // namespace gr::wplnc::schemes
