// SPDX-License-Identifier: GPL-3.0-or-later
//
// The sources take turns: A has the first part of the MAC slot and B the rest. Both have the
// power at which the longer turn spends a round's whole energy. The relay forwards its best
// guess even if that fails its CRC, which the destination then sees for itself.
#include "core/require.h"
#include "schemes/bitwise.h"
#include "schemes/layer.h"
#include "schemes/scramblers.h"

#include <algorithm>
#include <cmath>

namespace gr::wplnc::schemes {
namespace {

using Turns = std::array<int, 2>;

class TimeShared : public Bitwise
{
public:
    int mac_symbols() const final { return d_turns[0] + d_turns[1]; }
    bool takes_turns() const final { return true; }
    std::vector<size_t> part_bytes(Source source) const final
    {
        return {layer(source).payload_bytes()};
    }

    Bits encode(Source source, Round round, std::span<const uint8_t> payload) const final
    {
        check_size("the payload", payload.size(), payload_bytes(source));
        const Layer& own = layer(source);
        return own.encode(own.attach_crc(payload, scrambler_of(source, round)));
    }

    Samples modulate(Source source, std::span<const uint8_t> bits) const final
    {
        check_size("the frame", bits.size(), layer(source).coded_bits());
        Samples symbols = send(bits, turn_amplitude());
        symbols.insert(source == Source::a ? symbols.end() : symbols.begin(),
                       turn(other(source)), 0);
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
    TimeShared(Stream stream,
               Turns turns,
               int bits,
               int symbols,
               std::array<double, 2> rates,
               const Coding& coding)
        : Bitwise(symbols), d_stream(stream), d_turns(turns),
          d_qam(modem::Constellation::qam(bits)), d_demapper(d_qam, coding.metric)
    {
        for (size_t i = 0; i < (turns[0] == turns[1] && rates[0] == rates[1] ? 1 : 2); ++i) {
            d_layers.emplace_back(Layer::Shape{stream == Stream::basic ? "basic" : "superposed",
                                               modem::qam_bits_by_reliability(bits),
                                               turns.at(i), symbols},
                                  rates.at(i), coding);
        }
    }

    int turn(Source source = Source::a) const { return d_turns.at(index_of(source)); }
    const Layer& layer(Source source = Source::a) const
    {
        return source == Source::a ? d_layers.front() : d_layers.back();
    }
    float turn_amplitude() const
    {
        return std::sqrt(static_cast<float>(symbols()) /
                         static_cast<float>(std::ranges::max(d_turns)));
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

    /// `transmitter` says which of the slot's gains holds in the source's turn.
    Llrs demap_turn(Source source,
                    const Observation& slot,
                    size_t transmitter,
                    float amplitude) const
    {
        Observation own =
            slot.part(source == Source::a ? 0 : turn(), turn(source), transmitter);
        for (Sample& gain : own.channel.gains.front()) {
            gain *= amplitude;
        }
        return d_demapper.demap(own.symbols, own.channel);
    }

    Bytes read(Source source, const Observation& broadcast, float amplitude) const
    {
        return layer(source).decode(demap_turn(source, broadcast, 0, amplitude));
    }

    Llrs demap_source(Source source, const Observation& slot, size_t transmitter) const
    {
        check_size("the frame", slot.symbols.size(), mac_symbols());
        return demap_turn(source, slot, transmitter, turn_amplitude());
    }

    std::pair<Bytes, Bytes> decode_both(const Demap& demap) const
    {
        const Layer& a = layer(Source::a);
        const Layer& b = layer(Source::b);
        const Llrs llrs = checked(demap, a.coded_bits() + b.coded_bits())({});
        const auto middle = llrs.begin() + static_cast<ptrdiff_t>(a.coded_bits());
        return {a.decode({llrs.begin(), middle}), b.decode({middle, llrs.end()})};
    }

    Delivery deliver(Source flow, Round round, const Bytes& word, Loss otherwise) const
    {
        Delivery delivery;
        delivery.append(payload_bytes(flow),
                        layer(flow).check_crc(word, {scrambler_of(flow, round)}));
        delivery.loss = delivery.is_complete() ? Loss::none : otherwise;
        return delivery;
    }

private:
    Stream d_stream;
    Turns d_turns;
    modem::Constellation d_qam;
    modem::Demapper d_demapper;
    /// One serves both sources if their turns and rates are equal.
    std::vector<Layer> d_layers;
};

Turns equal_turns(int symbols, int slots)
{
    return {symbols_per_turn(symbols, slots), symbols_per_turn(symbols, slots)};
}

class ThreeSlot : public TimeShared
{
public:
    ThreeSlot(int bits, int symbols, double rate, const Coding& coding)
        : TimeShared(
              Stream::basic, equal_turns(symbols, 3), bits, symbols, {rate, rate}, coding)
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
        return as_certain(unpack(read(Source::a, heard, turn_amplitude())));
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
    FourSlot(
        Turns turns, int bits, int symbols, std::array<double, 2> rates, const Coding& coding)
        : TimeShared(Stream::superposed, turns, bits, symbols, rates, coding)
    {
    }

    int broadcast_symbols() const override { return mac_symbols(); }

    Relayed decode_demapped(Round round, const Demap& demap) const override
    {
        const auto [a, b] = decode_both(demap);
        return {join(a, b),
                layer().check_crc(a, {scrambler_of(Source::a, round)}) &&
                    layer(Source::b).check_crc(b, {scrambler_of(Source::b, round)})};
    }

    Samples encode_broadcast(const Word& word) const override
    {
        Bits bits = layer().encode(word_of(Source::a, word));
        const Bits second = layer(Source::b).encode(word_of(Source::b, word));
        bits.insert(bits.end(), second.begin(), second.end());
        return send(bits, 1);
    }

    Word decode_broadcast(const Observation& heard) const override
    {
        check_size("the broadcast", heard.symbols.size(), broadcast_symbols());
        return join(read(Source::a, heard, 1), read(Source::b, heard, 1));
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
        const size_t of_a = layer(Source::a).word_bits();
        const std::span bits(bits_of(both, of_a + layer(Source::b).word_bits()));
        return pack(decide(source == Source::a ? bits.first(of_a) : bits.subspan(of_a)));
    }
};

} // namespace

SchemePtr make_three_slot(int bits, int symbols, double rate, const Coding& coding)
{
    return std::make_shared<ThreeSlot>(bits, symbols, rate, coding);
}

SchemePtr make_four_slot(int bits, int symbols, double rate, const Coding& coding)
{
    return std::make_shared<FourSlot>(equal_turns(symbols, 4), bits, symbols,
                                      std::array{rate, rate}, coding);
}

SchemePtr make_uneven_turns(int bits,
                            int symbols,
                            std::array<int, 2> turns,
                            std::array<double, 2> rates,
                            const Coding& coding)
{
    for (const int turn : turns) {
        require_range("a turn", turn, 1, symbols - 1);
    }
    return std::make_shared<FourSlot>(turns, bits, symbols, rates, coding);
}

} // namespace gr::wplnc::schemes
