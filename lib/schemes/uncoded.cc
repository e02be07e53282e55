// SPDX-License-Identifier: GPL-3.0-or-later
//
// A source's sealed word fills its symbols in order. The relay forwards its decisions on
// each symbol whether or not they are right: an error may harm only one of the flows.
#include <gnuradio/wplnc/fec/crc.h>
#include <gnuradio/wplnc/schemes/scheme.h>

#include "schemes/scramblers.h"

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

class Uncoded : public Scheme
{
public:
    Uncoded(const modem::Superposition& modulation,
            int symbols,
            int crc_bits,
            modem::Metric metric)
        : Scheme(modulation, symbols, metric), d_crc(crc_bits)
    {
    }

    std::vector<size_t> part_bytes() const override
    {
        return {bits(modulation().source_bits()) / 8 - d_crc.bytes()};
    }

    Bits encode(Source source, Round round, std::span<const uint8_t> payload) const override
    {
        check_size("the payload", payload.size(), payload_bytes());
        Bits word = unpack(d_crc.seal(payload, scrambler(source, Stream::uncoded, round)));
        word.resize(bits(modulation().source_bits()));
        return word;
    }

    Relayed decode_collision(Round round,
                             std::span<const Sample> received,
                             const Channel& channel) const override
    {
        check_size("the frame", received.size(), symbols());
        Relayed relayed{decide(relay_demapper().demap(received, channel)), {}};
        const modem::Superposition& levels = modulation();
        if (levels.map() == modem::Map::bitwise_xor || levels.basic() <= 1) {
            Bits superposed = levels.superposed_in_relay(Source::a).take<uint8_t>(relayed.word);
            xor_into(superposed,
                     levels.superposed_in_relay(Source::b).take<uint8_t>(relayed.word));
            const Bytes both =
                join(levels.mapped_in_relay().take<uint8_t>(relayed.word), superposed);
            relayed.ok = d_crc
                             .open(both, {scrambler(Source::a, Stream::uncoded, round),
                                          scrambler(Source::b, Stream::uncoded, round)})
                             .has_value();
        }
        return relayed;
    }

    SideInformation cancel(Source flow,
                           Round /*round*/,
                           std::span<const float> broadcast,
                           std::span<const Sample> overheard,
                           const Channel& channel) const override
    {
        check_size("the broadcast", broadcast.size(), bits(modulation().relay_bits()));
        check_size("the overheard frame", overheard.size(), symbols());
        if (modulation().basic() == 0) {
            return {};
        }
        const Llrs superposed = modulation().superposed_in_relay(other(flow)).take(broadcast);
        return {canceller_for(flow).demap_uncertain(overheard, channel, superposed), {}};
    }

    Delivery recover(Source flow,
                     Round round,
                     std::span<const float> broadcast,
                     std::span<const float> side_information) const override
    {
        const modem::Superposition& levels = modulation();
        check_size("the broadcast", broadcast.size(), bits(levels.relay_bits()));
        check_size("the side information", side_information.size(), bits(levels.basic()));
        const Bits relayed = decide(broadcast);
        const Bits basic = levels.unmap(levels.mapped_in_relay().take<uint8_t>(relayed),
                                        decide(side_information));
        const Bytes word = join(basic, levels.superposed_in_relay(flow).take<uint8_t>(relayed));

        Delivery delivery;
        delivery.append(payload_bytes(),
                        d_crc.open(word, {scrambler(flow, Stream::uncoded, round)}));
        if (!delivery.is_complete()) {
            // One CRC cannot tell the links apart, so blame the more doubtful one.
            delivery.loss = expected_errors(side_information) > expected_errors(broadcast)
                                ? Loss::side_information
                                : Loss::broadcast;
        }
        return delivery;
    }

private:
    size_t bits(int per_symbol) const { return static_cast<size_t>(symbols()) * per_symbol; }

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
