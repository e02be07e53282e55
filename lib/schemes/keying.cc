// SPDX-License-Identifier: GPL-3.0-or-later
#include "schemes/keying.h"

#include "core/require.h"
#include "schemes/bitwise.h"
#include "schemes/xor_of_words.h"

#include <numeric>

namespace gr::wplnc::schemes {
namespace {

Layer::Shape shape_of(const modem::Tones& tones, int symbols)
{
    ldpc::Levels highest_first(tones.bits());
    std::iota(highest_first.rbegin(), highest_first.rend(), 0);
    return {"basic", highest_first, symbols / tones.chips(), symbols};
}

class Keying : public Bitwise
{
public:
    Keying(
        const modem::Tones& tones, int sources, int symbols, double rate, const Coding& coding)
        : Bitwise(symbols), d_tones(tones), d_sources(sources),
          d_layer(shape_of(tones, symbols), rate, coding)
    {
        require_range("sources", sources, 1, 2);
    }

    int sources() const override { return d_sources; }

    std::vector<size_t> part_bytes(Source /*source*/) const override
    {
        return {d_layer.payload_bytes()};
    }

    Bits encode(Source source, Round round, std::span<const uint8_t> payload) const override
    {
        check_size("the payload", payload.size(), payload_bytes(source));
        return d_layer.encode(sealed(source, round, payload));
    }

    /// The chips that make no whole tone hold the last phase.
    Samples modulate(Source /*source*/, std::span<const uint8_t> bits) const override
    {
        check_size("the frame", bits.size(), d_layer.coded_bits());
        Samples chips = d_tones.modulate(bits);
        chips.resize(symbols(), Sample(chips.back()));
        return chips;
    }

    Llrs demap_at_relay(const Observation& heard,
                        std::span<const float> /*priors*/) const override
    {
        check_size("the list of gains", heard.channel.gains.size(), d_sources);
        return d_tones.demap(heard, symbols());
    }

    Relayed decode_demapped(Round round, const Demap& demap) const override
    {
        const Bytes word = d_layer.decode(checked(demap, d_layer.coded_bits())({}));
        return {as_certain(unpack(word)), d_sources == 2 ? is_good_xor(d_layer, round, word)
                                                         : alone(round, word).is_good};
    }

    Samples encode_broadcast(const Word& word) const override
    {
        return modulate(Source::a, d_layer.encode(bytes_in(word)));
    }

    Llrs demap_broadcast(const Observation& heard) const override
    {
        heard.channel.check(1, symbols());
        return d_tones.demap(heard, symbols());
    }

    Word decode_broadcast(const Observation& heard) const override { return read(heard); }

    SideInformation cancel(Source /*heard*/,
                           Round /*round*/,
                           const Word& /*broadcast*/,
                           const Observation& overheard) const override
    {
        return {read(overheard), {}};
    }

    Delivery recover(Source flow,
                     Round round,
                     std::span<const Word> broadcasts,
                     std::span<const float> side_information) const override
    {
        const Bytes word = bytes_in(only(broadcasts));
        Delivery delivery;
        if (d_sources == 1) {
            alone(round, word).add_to(delivery);
            delivery.loss = delivery.is_complete() ? Loss::none : Loss::relay;
            return delivery;
        }
        check_size("the side information", side_information.size(), d_layer.word_bits());
        undo_xor(d_layer, flow, round, 0, word, pack(decide(side_information)), delivery);
        return delivery;
    }

    Bits coded_at_relay(Round round, Payloads payloads) const override
    {
        return d_layer.encode(sum_of(round, payloads));
    }

    BitErrors
    errors_at_relay(Round round, Payloads payloads, const Word& relayed) const override
    {
        return BitErrors::between(bytes_in(relayed), sum_of(round, payloads));
    }

private:
    Bytes sealed(Source source, Round round, std::span<const uint8_t> payload) const
    {
        return d_layer.attach_crc(payload, scrambler(source, Stream::basic, round));
    }

    Attempt alone(Round round, const Bytes& word) const
    {
        return d_layer.open(word, {scrambler(Source::a, Stream::basic, round)});
    }

    Bytes sum_of(Round round, Payloads payloads) const
    {
        Bytes sum(d_layer.word_bytes());
        for (int source = 0; source < d_sources; ++source) {
            xor_into(sum, sealed(static_cast<Source>(source), round, payloads[source]));
        }
        return sum;
    }

    Bytes bytes_in(const Word& word) const
    {
        return pack(decide(bits_of(word, d_layer.word_bits())));
    }

    Llrs read(const Observation& heard) const
    {
        return as_certain(unpack(d_layer.decode(demap_broadcast(heard))));
    }

    modem::Tones d_tones;
    int d_sources;
    Layer d_layer;
};

} // namespace

SchemePtr make_keying(
    const modem::Tones& tones, int sources, int symbols, double rate, const Coding& coding)
{
    return std::make_shared<Keying>(tones, sources, symbols, rate, coding);
}

} // namespace gr::wplnc::schemes
