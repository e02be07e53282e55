// SPDX-License-Identifier: GPL-3.0-or-later
//
// A multi-user receiver in place of a network-coded one: with several antennas the relay can
// tell the sources apart at any phase. The first word has the other as noise, after the MMSE
// combiner; the second has all antennas to itself.
#include "core/require.h"
#include "modem/antennas.h"
#include "schemes/xor_of_words.h"

namespace gr::wplnc::schemes {
namespace {

/// One source's view of the frame, in which the other source counts as Gaussian noise.
Observation beside_the_other(const Observation& frame, size_t symbols, Source source)
{
    modem::Weights target(2);
    target[index_of(source)] = 1;
    const Observation both = modem::combine_for(frame, symbols, target);
    both.channel.check(2, symbols);
    const Gain& own = both.channel.gains[index_of(source)];
    const Gain& others = both.channel.gains[index_of(other(source))];
    Observation alone{Samples(symbols), {{Gain(symbols)}, 1}};
    for (size_t i = 0; i < symbols; ++i) {
        const float scale = 1 / std::sqrt(both.channel.noise_var +
                                          std::norm(others[others.size() == 1 ? 0 : i]));
        alone.symbols[i] = scale * both.symbols[i];
        alone.channel.gains.front()[i] = scale * own[own.size() == 1 ? 0 : i];
    }
    return alone;
}

Observation without(Observation frame, Source source, const Samples& sent)
{
    const Gain& gain = frame.channel.gains[index_of(source)];
    for (size_t first = 0; first < frame.symbols.size(); first += sent.size()) {
        for (size_t i = 0; i < sent.size(); ++i) {
            frame.symbols[first + i] -= gain[gain.size() == 1 ? 0 : first + i] * sent[i];
        }
    }
    return modem::only_from(std::move(frame), index_of(other(source)));
}

class MmseSic : public Scheme
{
public:
    MmseSic(int bits, int symbols, double rate, const Coding& coding)
        : Scheme(symbols),
          d_words{QamWord({"basic", bits, symbols, symbols}, rate, coding),
                  QamWord({"basic", bits, symbols, symbols, 1, true}, rate, coding)},
          d_broadcast({"basic", broadcast_bits(bits, coding), symbols, symbols}, rate, coding)
    {
    }

    std::vector<size_t> part_bytes(Source /*source*/) const override
    {
        return {layer().payload_bytes()};
    }

    Bits encode(Source source, Round round, std::span<const uint8_t> payload) const override
    {
        check_size("the payload", payload.size(), payload_bytes(source));
        return layer(source).encode(
            layer(source).attach_crc(payload, scrambler(source, Stream::basic, round)));
    }

    Samples modulate(Source source, std::span<const uint8_t> bits) const override
    {
        check_size("the frame", bits.size(), layer().coded_bits());
        return word_of(source).modulate(bits);
    }

    Relayed
    decode_collision(Round round, const Observation& collision, int /*relay*/) const override
    {
        collision.channel.check(2, collision.symbols.size());
        const modem::Weights errors = modem::mean_error_matrix(collision, symbols());
        Source first = errors.front().real() <= errors.back().real() ? Source::a : Source::b;
        const auto read_first = [&] {
            return word_of(first).read(beside_the_other(collision, symbols(), first));
        };
        Bytes word = read_first();
        if (!layer().check_crc(word, {scrambler(first, Stream::basic, round)})) {
            first = other(first);
            word = read_first();
        }
        xor_into(
            word,
            word_of(other(first)).read(without(collision, first, word_of(first).send(word))));
        return {as_certain(unpack(word)), is_good_xor(layer(), round, word)};
    }

    Samples encode_broadcast(const Word& word) const override
    {
        return d_broadcast.send(bytes_of(word));
    }

    Word decode_broadcast(const Observation& heard) const override
    {
        check_size("the broadcast", heard.symbols.size(), symbols());
        return as_certain(unpack(d_broadcast.read(heard)));
    }

    SideInformation cancel(Source heard,
                           Round /*round*/,
                           const Word& /*broadcast*/,
                           const Observation& overheard) const override
    {
        check_size("the overheard frame", overheard.symbols.size(), symbols());
        return {as_certain(unpack(word_of(heard).read(overheard))), {}};
    }

    Delivery recover(Source flow,
                     Round round,
                     std::span<const Word> broadcasts,
                     std::span<const float> side_information) const override
    {
        const Word& broadcast = only(broadcasts);
        check_size("the side information", side_information.size(), layer().word_bits());
        return undo_xor(layer(), flow, round, bytes_of(broadcast),
                        pack(decide(side_information)));
    }

private:
    static int broadcast_bits(int bits, const Coding& coding)
    {
        const bool is_free = coding.family != Coding::Family::none && coding.broadcast_bits > 0;
        return is_free ? coding.broadcast_bits : bits;
    }

    const QamWord& word_of(Source source) const { return d_words.at(index_of(source)); }
    const Layer& layer(Source source = Source::a) const { return word_of(source).layer(); }

    Bytes bytes_of(const Word& word) const
    {
        return pack(decide(bits_of(word, layer().word_bits())));
    }

    std::array<QamWord, 2> d_words;
    QamWord d_broadcast;
};

} // namespace

SchemePtr make_mmse_sic(int bits, int symbols, double rate, const Coding& coding)
{
    return std::make_shared<MmseSic>(bits, symbols, rate, coding);
}

} // namespace gr::wplnc::schemes
