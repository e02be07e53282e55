// SPDX-License-Identifier: GPL-3.0-or-later
//
// The sources take turns: A has the first part of the MAC slot and B the rest. Both have the
// power at which the longer turn spends a round's whole energy, unless the peak is limited. The
// relay forwards its best guess even if that fails its CRC, which the destination then sees for
// itself.
#include "core/require.h"
#include "modem/antennas.h"
#include "schemes/bitwise.h"
#include "schemes/sizes.h"
#include "schemes/xor_of_words.h"

#include <algorithm>
#include <cmath>

namespace gr::wplnc::schemes {
namespace {

using Turns = std::array<int, 2>;

class TimeShared : public Bitwise
{
public:
    int mac_symbols() const final { return d_turns[0] + d_turns[1]; }
    bool takes_turns() const final { return d_turns[0] == d_turns[1]; }
    std::vector<size_t> part_bytes(Source source) const final
    {
        return {layer(source).payload_bytes()};
    }

    Bits encode(Source source, Round round, std::span<const uint8_t> payload) const final
    {
        check_size("the payload", payload.size(), payload_bytes(source));
        return layer(source).encode(sealed(source, round, payload));
    }

    Bits coded_at_relay(Round round, Payloads payloads) const final
    {
        Bits bits = encode(Source::a, round, payloads[0]);
        const Bits second = encode(Source::b, round, payloads[1]);
        bits.insert(bits.end(), second.begin(), second.end());
        return bits;
    }

    Samples modulate(Source source, std::span<const uint8_t> bits) const final
    {
        check_size("the frame", bits.size(), layer(source).coded_bits());
        Samples symbols = word_of(source).modulate(bits);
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
        : Bitwise(symbols), d_stream(stream), d_turns(turns)
    {
        const float boost = std::sqrt(static_cast<float>(symbols) /
                                      static_cast<float>(std::ranges::max(turns)));
        d_words = words_for(bits, coding.equal_peak ? 1 : boost, rates, coding);
    }

    /// One serves both sources if their turns and rates are equal.
    std::vector<QamWord> words_for(int bits,
                                   float amplitude,
                                   std::array<double, 2> rates,
                                   const Coding& coding) const
    {
        std::vector<QamWord> words;
        words.reserve(rates.size());
        for (size_t i = 0; i < (takes_turns() && rates[0] == rates[1] ? 1 : 2); ++i) {
            words.emplace_back(
                QamWord::Shape{d_stream == Stream::basic ? "basic" : "superposed", bits,
                               d_turns.at(i), symbols(), amplitude},
                rates.at(i), coding);
        }
        return words;
    }

    int turn(Source source = Source::a) const { return d_turns.at(index_of(source)); }
    int start_of(Source source) const { return source == Source::a ? 0 : turn(); }
    const QamWord& word_of(Source source = Source::a) const
    {
        return source == Source::a ? d_words.front() : d_words.back();
    }
    const Layer& layer(Source source = Source::a) const { return word_of(source).layer(); }

    RandomSequence scrambler_of(Source source, Round round) const
    {
        return scrambler(source, d_stream, round);
    }

    Bytes sealed(Source source, Round round, std::span<const uint8_t> payload) const
    {
        return layer(source).attach_crc(payload, scrambler_of(source, round));
    }

    /// `transmitter` says which of the slot's gains holds in the source's turn.
    Llrs demap_source(Source source, const Observation& slot, size_t transmitter) const
    {
        const size_t antennas = modem::antennas_in(slot, mac_symbols());
        std::vector<Observation> turns;
        turns.reserve(antennas);
        for (size_t antenna = 0; antenna < antennas; ++antenna) {
            turns.push_back(slot.part(antenna * mac_symbols() + start_of(source), turn(source),
                                      transmitter));
        }
        return word_of(source).demap(antennas == 1 ? turns.front() : combine_antennas(turns));
    }

    std::pair<Bytes, Bytes> decode_both(const Demap& demap) const
    {
        const Layer& a = layer(Source::a);
        const Layer& b = layer(Source::b);
        const Llrs llrs = checked(demap, a.coded_bits() + b.coded_bits())({});
        const auto middle = llrs.begin() + static_cast<ptrdiff_t>(a.coded_bits());
        return {a.decode({llrs.begin(), middle}), b.decode({middle, llrs.end()})};
    }

private:
    Stream d_stream;
    Turns d_turns;
    std::vector<QamWord> d_words;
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
        return {as_certain(unpack(word)), is_good_xor(layer(), round, word)};
    }

    Samples encode_broadcast(const Word& word) const override
    {
        return word_of().send(bytes_of(word));
    }

    Word decode_broadcast(const Observation& heard) const override
    {
        return as_certain(unpack(layer().decode(demap_broadcast(heard))));
    }

    Llrs demap_broadcast(const Observation& heard) const override
    {
        check_size("the broadcast", heard.symbols.size(), turn());
        return word_of().demap(heard);
    }

    BitErrors
    errors_at_relay(Round round, Payloads payloads, const Word& relayed) const override
    {
        Bytes right = sealed(Source::a, round, payloads[0]);
        xor_into(right, sealed(Source::b, round, payloads[1]));
        return BitErrors::between(bytes_of(relayed), right);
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
        Delivery delivery;
        undo_xor(layer(), flow, round, 0, bytes_of(broadcast), pack(decide(side_information)),
                 delivery);
        return delivery;
    }

private:
    Bytes bytes_of(const Word& word) const
    {
        return pack(decide(bits_of(word, layer().word_bits())));
    }
};

class FourSlot : public TimeShared
{
public:
    FourSlot(
        Turns turns, int bits, int symbols, std::array<double, 2> rates, const Coding& coding)
        : TimeShared(Stream::superposed, turns, bits, symbols, rates, coding),
          d_repeats(words_for(bits, 1, rates, coding))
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
        Samples symbols = d_repeats.front().send(bytes_of(Source::a, word));
        const Samples second = d_repeats.back().send(bytes_of(Source::b, word));
        symbols.insert(symbols.end(), second.begin(), second.end());
        return symbols;
    }

    Word decode_broadcast(const Observation& heard) const override
    {
        check_size("the broadcast", heard.symbols.size(), broadcast_symbols());
        return join(d_repeats.front().read(heard.part(0, turn())),
                    d_repeats.back().read(heard.part(turn(), turn(Source::b))));
    }

    Llrs demap_broadcast(const Observation& heard) const override
    {
        Llrs llrs = d_repeats.front().demap(heard.part(0, turn()));
        const Llrs second = d_repeats.back().demap(heard.part(turn(), turn(Source::b)));
        llrs.insert(llrs.end(), second.begin(), second.end());
        return llrs;
    }

    BitErrors
    errors_at_relay(Round round, Payloads payloads, const Word& relayed) const override
    {
        BitErrors counted;
        for (const Source source : {Source::a, Source::b}) {
            counted += BitErrors::between(bytes_of(source, relayed),
                                          sealed(source, round, payloads[index_of(source)]));
        }
        return counted;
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
        const Bytes word = bytes_of(flow, only(broadcasts));
        Delivery delivery;
        layer(flow).open(word, {scrambler_of(flow, round)}).add_to(delivery);
        delivery.loss = delivery.is_complete() ? Loss::none : Loss::broadcast;
        return delivery;
    }

private:
    static Llrs join(Bytes a, const Bytes& b)
    {
        a.insert(a.end(), b.begin(), b.end());
        return as_certain(unpack(a));
    }

    Bytes bytes_of(Source source, const Word& both) const
    {
        const size_t of_a = layer(Source::a).word_bits();
        const std::span bits(bits_of(both, of_a + layer(Source::b).word_bits()));
        return pack(decide(source == Source::a ? bits.first(of_a) : bits.subspan(of_a)));
    }

    /// The sources' words at the relay's power.
    std::vector<QamWord> d_repeats;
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
