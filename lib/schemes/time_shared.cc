// SPDX-License-Identifier: GPL-3.0-or-later
//
// The sources take turns: A has the first half of the MAC slot and B the second. Each
// transmitter spends its whole energy in its share of the round. The relay forwards its best
// guess even if that fails its CRC, which the destination then sees for itself.
#include "schemes/bitwise.h"
#include "schemes/layer.h"
#include "schemes/scramblers.h"

#include <cmath>

namespace gr::wplnc::schemes {
namespace {

class TimeShared : public Bitwise
{
public:
    int mac_symbols() const final { return 2 * d_turn; }
    bool takes_turns() const final { return true; }
    std::vector<size_t> part_bytes(Source /*source*/) const final
    {
        return {d_layer.payload_bytes()};
    }

    Bits encode(Source source, Round round, std::span<const uint8_t> payload) const final
    {
        check_size("the payload", payload.size(), payload_bytes(source));
        return d_layer.encode(d_layer.attach_crc(payload, scrambler_of(source, round)));
    }

    Samples modulate(Source source, std::span<const uint8_t> bits) const final
    {
        check_size("the frame", bits.size(), d_layer.coded_bits());
        Samples symbols = send(bits, turn_amplitude());
        symbols.insert(source == Source::a ? symbols.end() : symbols.begin(), d_turn, 0);
        return symbols;
    }

    /// A's LLRs and then B's. Nothing overlaps, so priors would add nothing.
    Llrs demap_at_relay(const Observation& slot, std::span<const float> /*priors*/) const final
    {
        Llrs llrs = demap_source(Source::a, slot, 0);
        const Llrs second = demap_source(Source::b, slot, 1);
        llrs.insert(llrs.end(), second.begin(), second.end());
        return llrs;
    }

protected:
    TimeShared(
        Stream stream, int slots, int bits, int symbols, double rate, const Coding& coding)
        : Bitwise(symbols), d_stream(stream), d_turn(symbols_per_turn(symbols, slots)),
          d_qam(modem::Constellation::qam(bits)), d_demapper(d_qam, coding.metric),
          d_layer({stream == Stream::basic ? "basic" : "superposed",
                   modem::qam_bits_by_reliability(bits), d_turn, symbols},
                  rate,
                  coding)
    {
    }

    int turn() const { return d_turn; }
    const Layer& layer() const { return d_layer; }
    /// Of a transmitter that has one turn in a round.
    float turn_amplitude() const
    {
        return std::sqrt(static_cast<float>(symbols()) / static_cast<float>(d_turn));
    }

    RandomSequence scrambler_of(Source source, Round round) const
    {
        return scrambler(source, d_stream, round);
    }

    Samples send(std::span<const uint8_t> bits, float amplitude) const
    {
        Samples symbols = d_qam.modulate(bits);
        for (Sample& symbol : symbols) {
            symbol *= amplitude;
        }
        return symbols;
    }

    Llrs demap_turn(Observation one_turn, float amplitude) const
    {
        for (Sample& gain : one_turn.channel.gains.front()) {
            gain *= amplitude;
        }
        return d_demapper.demap(one_turn.symbols, one_turn.channel);
    }

    Bytes read(Observation one_turn, float amplitude) const
    {
        return d_layer.decode(demap_turn(std::move(one_turn), amplitude));
    }

    /// `transmitter` says which of the slot's gains is the source's.
    Llrs demap_source(Source source, const Observation& slot, size_t transmitter) const
    {
        check_size("the frame", slot.symbols.size(), mac_symbols());
        return demap_turn(slot.part(index_of(source) * d_turn, d_turn, transmitter),
                          turn_amplitude());
    }

    std::pair<Bytes, Bytes> decode_both(const Demap& demap) const
    {
        const Llrs llrs = checked(demap, 2 * d_layer.coded_bits())({});
        const auto middle = llrs.begin() + std::ssize(llrs) / 2;
        return {d_layer.decode({llrs.begin(), middle}), d_layer.decode({middle, llrs.end()})};
    }

    Delivery deliver(Source flow, Round round, const Bytes& word, Loss otherwise) const
    {
        Delivery delivery;
        delivery.append(payload_bytes(flow),
                        d_layer.check_crc(word, {scrambler_of(flow, round)}));
        delivery.loss = delivery.is_complete() ? Loss::none : otherwise;
        return delivery;
    }

private:
    Stream d_stream;
    int d_turn;
    modem::Constellation d_qam;
    modem::Demapper d_demapper;
    Layer d_layer;
};

class ThreeSlot : public TimeShared
{
public:
    ThreeSlot(int bits, int symbols, double rate, const Coding& coding)
        : TimeShared(Stream::basic, 3, bits, symbols, rate, coding)
    {
    }

    int broadcast_symbols() const override { return turn(); }

    Relayed decode_demapped(Round round, const Demap& demap) const override
    {
        auto [word, other] = decode_both(demap);
        xor_into(word, other);
        return {as_certain(unpack(word)), is_good_xor(round, word)};
    }

    Samples encode_broadcast(const Word& word) const override
    {
        return send(layer().encode(bytes_of(word)), turn_amplitude());
    }

    Word decode_broadcast(const Observation& heard) const override
    {
        check_size("the broadcast", heard.symbols.size(), turn());
        return as_certain(unpack(read(heard.part(0, turn()), turn_amplitude())));
    }

    SideInformation cancel(Source heard,
                           Round /*round*/,
                           const Word& /*broadcast*/,
                           const Observation& overheard) const override
    {
        return {as_certain(unpack(layer().decode(demap_source(heard, overheard, 0)))), {}};
    }

    Delivery recover(Source flow,
                     Round round,
                     std::span<const Word> broadcasts,
                     std::span<const float> side_information) const override
    {
        const Word& broadcast = only(broadcasts);
        check_size("the side information", side_information.size(), layer().word_bits());
        Bytes word = bytes_of(broadcast);
        const Loss loss = is_good_xor(round, word) ? Loss::side_information : Loss::broadcast;
        xor_into(word, pack(decide(side_information)));
        return deliver(flow, round, word, loss);
    }

private:
    Bytes bytes_of(const Word& word) const
    {
        return pack(decide(bits_of(word, layer().word_bits())));
    }

    bool is_good_xor(Round round, const Bytes& word) const
    {
        return layer()
            .check_crc(word, {scrambler_of(Source::a, round), scrambler_of(Source::b, round)})
            .has_value();
    }
};

class FourSlot : public TimeShared
{
public:
    FourSlot(int bits, int symbols, double rate, const Coding& coding)
        : TimeShared(Stream::superposed, 4, bits, symbols, rate, coding)
    {
    }

    int broadcast_symbols() const override { return 2 * turn(); }

    Relayed decode_demapped(Round round, const Demap& demap) const override
    {
        const auto [a, b] = decode_both(demap);
        return {join(a, b), layer().check_crc(a, {scrambler_of(Source::a, round)}) &&
                                layer().check_crc(b, {scrambler_of(Source::b, round)})};
    }

    Samples encode_broadcast(const Word& word) const override
    {
        Bits bits = layer().encode(word_of(Source::a, word));
        const Bits second = layer().encode(word_of(Source::b, word));
        bits.insert(bits.end(), second.begin(), second.end());
        return send(bits, 1);
    }

    Word decode_broadcast(const Observation& heard) const override
    {
        check_size("the broadcast", heard.symbols.size(), broadcast_symbols());
        return join(read(heard.part(0, turn()), 1), read(heard.part(turn(), turn()), 1));
    }

    SideInformation cancel(Source /*heard*/,
                           Round /*round*/,
                           const Word& /*broadcast*/,
                           const Observation& /*overheard*/) const override
    {
        return {};
    }

    Delivery recover(Source flow,
                     Round round,
                     std::span<const Word> broadcasts,
                     std::span<const float> /*side_information*/) const override
    {
        const Word& broadcast = only(broadcasts);
        return deliver(flow, round, word_of(flow, broadcast), Loss::broadcast);
    }

private:
    static Llrs join(Bytes a, const Bytes& b)
    {
        a.insert(a.end(), b.begin(), b.end());
        return as_certain(unpack(a));
    }

    Bytes word_of(Source source, const Word& both) const
    {
        const size_t bits = layer().word_bits();
        return pack(
            decide(std::span(bits_of(both, 2 * bits)).subspan(index_of(source) * bits, bits)));
    }
};

} // namespace

SchemePtr make_three_slot(int bits, int symbols, double rate, const Coding& coding)
{
    return std::make_shared<ThreeSlot>(bits, symbols, rate, coding);
}

SchemePtr make_four_slot(int bits, int symbols, double rate, const Coding& coding)
{
    return std::make_shared<FourSlot>(bits, symbols, rate, coding);
}

} // namespace gr::wplnc::schemes
