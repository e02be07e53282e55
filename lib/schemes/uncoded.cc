// SPDX-License-Identifier: GPL-3.0-or-later
//
// A source's payload and CRC, scrambled, fill its symbols in order. The relay forwards its
// decisions on each symbol whether or not they are right: an error may harm only one of the
// flows.
#include "schemes/attempt.h"
#include "schemes/scramblers.h"
#include "schemes/superposed.h"

#include <cmath>

namespace gr::wplnc::schemes {
namespace {

double expected_errors(std::span<const float> llrs)
{
    constexpr float beyond_doubt = 16;
    double errors = 0;
    for (const float llr : llrs) {
        errors += std::abs(llr) < beyond_doubt ? 1 / (1 + std::exp(std::abs(llr))) : 0;
    }
    return errors;
}

class Uncoded : public Superposed
{
public:
    Uncoded(const modem::Superposition& modulation,
            int symbols,
            int crc_bits,
            modem::Metric metric)
        : Superposed(
              modulation, symbols, modem::Constellation::qam(modulation.relay_bits()), metric),
          d_crc(crc_bits)
    {
    }

    std::vector<size_t> part_bytes(Source /*source*/) const override
    {
        return {frame_bits(modulation().source_bits()) / 8 - d_crc.bytes()};
    }

    Bits encode(Source source, Round round, std::span<const uint8_t> payload) const override
    {
        check_size("the payload", payload.size(), payload_bytes(source));
        Bits word = unpack(d_crc.seal(payload, scrambler(source, Stream::uncoded, round)));
        word.resize(frame_bits(modulation().source_bits()));
        return word;
    }

    Relayed decode_demapped(Round round, const Demap& demap) const override
    {
        const Bits bits = decide(checked(demap, relay_llrs())({}));
        Relayed relayed{as_certain(bits), {}};
        const modem::Superposition& levels = modulation();
        if (levels.map() == modem::Map::bitwise_xor || levels.basic() <= 1) {
            Bits superposed = levels.superposed_in_relay(Source::a).take<uint8_t>(bits);
            xor_into(superposed, levels.superposed_in_relay(Source::b).take<uint8_t>(bits));
            const Bytes both = join(levels.mapped_in_relay().take<uint8_t>(bits), superposed);
            relayed.ok = d_crc
                             .open(both, {scrambler(Source::a, Stream::uncoded, round),
                                          scrambler(Source::b, Stream::uncoded, round)})
                             .has_value();
        }
        return relayed;
    }

    Samples encode_broadcast(const Word& word) const override
    {
        return modulate_broadcast(decide(relay_bits_of(word)));
    }

    Word decode_broadcast(const Observation& heard) const override
    {
        return demap_broadcast(heard);
    }

    SideInformation cancel(Source heard,
                           Round /*round*/,
                           const Word& broadcast,
                           const Observation& overheard) const override
    {
        const Llrs& relayed = relay_bits_of(broadcast);
        check_size("the overheard frame", overheard.symbols.size(), symbols());
        if (modulation().basic() == 0) {
            return {};
        }
        const Llrs superposed = modulation().superposed_in_relay(heard).take<float>(relayed);
        return {canceller_of(heard).demap_uncertain(overheard.symbols, overheard.channel,
                                                    superposed),
                {}};
    }

    Delivery recover(Source flow,
                     Round round,
                     std::span<const Word> broadcasts,
                     std::span<const float> side_information) const override
    {
        const Word& heard = only(broadcasts);
        const modem::Superposition& levels = modulation();
        check_size("the side information", side_information.size(), frame_bits(levels.basic()));
        const Llrs& broadcast = relay_bits_of(heard);
        const Bits relayed = decide(broadcast);
        const Bits basic = levels.unmap(levels.mapped_in_relay().take<uint8_t>(relayed),
                                        decide(side_information));
        const Bytes word = join(basic, levels.superposed_in_relay(flow).take<uint8_t>(relayed));

        Delivery delivery;
        Attempt::opened(d_crc, word, {scrambler(flow, Stream::uncoded, round)})
            .add_to(delivery);
        if (!delivery.is_complete()) {
            // One CRC cannot tell the links apart, so blame the more doubtful one.
            delivery.loss = expected_errors(side_information) > expected_errors(broadcast)
                                ? Loss::side_information
                                : Loss::broadcast;
        }
        return delivery;
    }

    BitErrors
    errors_at_relay(Round round, Payloads payloads, const Word& relayed) const override
    {
        return BitErrors::between(pack(decide(relay_bits_of(relayed))),
                                  pack(coded_at_relay(round, payloads)));
    }

private:
    const Llrs& relay_bits_of(const Word& word) const { return bits_of(word, relay_llrs()); }

    Bytes join(const Bits& basic, const Bits& superposed) const
    {
        Bits word(basic.size() + superposed.size());
        modulation().basic_in_source().put(basic, word);
        modulation().superposed_in_source().put(superposed, word);
        return pack(word);
    }

    fec::Crc d_crc;
};

} // namespace

SchemePtr make_uncoded(const modem::Superposition& modulation,
                       int symbols,
                       int crc_bits,
                       modem::Metric metric)
{
    return std::make_shared<Uncoded>(modulation, symbols, crc_bits, metric);
}

} // namespace gr::wplnc::schemes
