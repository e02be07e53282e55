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

class XorForwarding : public Forwarding
{
public:
    XorForwarding(
        int bits, int symbols, double rate, int sources, int senders, const Coding& coding)
        : d_sources(sources), d_symbols(symbols),
          d_constellation(modem::Superposition(bits, 0).constellation(Source::a)),
          d_layer({"basic", highest_first(bits), symbols, symbols}, rate, coding)
    {
        for (int count = 1; count <= senders; ++count) {
            d_demappers.push_back(xor_of(d_constellation, count));
        }
    }

    int sources() const override { return d_sources; }
    int symbols() const override { return d_symbols; }
    size_t payload_bytes() const override { return d_layer.payload_bytes(); }

    Packet
    originate(Source source, Round round, std::span<const uint8_t> payload) const override
    {
        require(payload.size() == payload_bytes(), "the payload has ", payload.size(),
                " bytes; a frame holds ", payload_bytes());
        return d_layer.attach_crc(payload, lattice_scrambler(source, round));
    }

    Received receive(Round round,
                     const Observation& heard,
                     std::span<const Source> signatures) const override
    {
        require_range("the number of senders", signatures.size(), size_t{1},
                      d_demappers.size());
        Bytes word = d_layer.decode(d_demappers[signatures.size() - 1].demap(heard));
        const bool ok = coefficients_of(word, round).has_value();
        return {std::move(word), ok};
    }

    Samples
    send(Round /*round*/, Source /*signature*/, std::span<const Term> terms) const override
    {
        Bytes sum(d_layer.word_bytes());
        for (const auto& [packet, weight] : terms) {
            if (weight % 2 != 0) {
                xor_into(sum, std::get<Bytes>(*packet));
            }
        }
        return d_constellation.modulate(d_layer.encode(sum));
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
        std::map<Coefficients, Bytes> sums{{0, Bytes(d_layer.word_bytes())}};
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
        (alone == sums.end() ? Attempt{Bytes(payload_bytes())}
                             : d_layer.open(alone->second, {lattice_scrambler(flow, round)}))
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
            if (d_layer.check_crc(word, scramblers)) {
                return coefficients;
            }
        }
        return {};
    }

    int d_sources;
    int d_symbols;
    modem::Constellation d_constellation;
    Layer d_layer;
    /// For one sender, for two, and so on.
    std::vector<modem::Hierarchy> d_demappers;
};

} // namespace

ForwardingPtr make_xor_forwarding(
    int bits, int symbols, double rate, int sources, int senders, const Coding& coding)
{
    require_range("symbols", symbols, min_frame_symbols, max_frame_symbols);
    require_range("sources", sources, 1, max_sources);
    require_range("senders", senders, 1, max_sources);
    return std::make_shared<XorForwarding>(bits, symbols, rate, sources, senders, coding);
}

} // namespace gr::wplnc::schemes
