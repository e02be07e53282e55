// SPDX-License-Identifier: GPL-3.0-or-later
//
// A multi-user receiver in place of a network-coded one: with several antennas the relay can
// tell the sources apart at any phase. The first word has the other as noise, after the MMSE
// combiner; the second has all antennas to itself.
//
// Where the sources look much alike, the first word is slow and the second fast. With rate
// splitting each source has one of both, in different halves of the frame.
#include "core/gain.h"
#include "core/require.h"
#include "modem/antennas.h"
#include "schemes/layered_stream.h"
#include "schemes/sizes.h"
#include "schemes/xor_of_words.h"

#include <algorithm>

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
        const float scale =
            1 / std::sqrt(both.channel.noise_var + std::norm(gain_at(others, i)));
        alone.symbols[i] = scale * both.symbols[i];
        alone.channel.gains.front()[i] = scale * gain_at(own, i);
    }
    return alone;
}

Observation without(Observation frame, Source source, const Samples& sent)
{
    const Gain& gain = frame.channel.gains[index_of(source)];
    for (size_t first = 0; first < frame.symbols.size(); first += sent.size()) {
        for (size_t i = 0; i < sent.size(); ++i) {
            frame.symbols[first + i] -= gain_at(gain, first + i) * sent[i];
        }
    }
    return modem::only_from(std::move(frame), index_of(other(source)));
}

/// `count` symbols from `first` on, of each antenna.
Observation stretch_of(const Observation& frame, size_t symbols, size_t first, size_t count)
{
    const size_t antennas = modem::antennas_in(frame, symbols);
    const auto cut = [&](const Samples& whole) {
        Samples part;
        for (size_t antenna = 0; antenna < antennas && whole.size() > 1; ++antenna) {
            const auto values = std::span(whole).subspan(antenna * symbols + first, count);
            part.insert(part.end(), values.begin(), values.end());
        }
        return whole.size() > 1 ? part : whole;
    };
    Observation stretch{cut(frame.symbols), {{}, frame.channel.noise_var}};
    std::ranges::transform(frame.channel.gains, std::back_inserter(stretch.channel.gains), cut);
    return stretch;
}

class MmseSic : public Scheme
{
public:
    MmseSic(int bits, int symbols, const std::vector<double>& rates, const Coding& coding)
        : Scheme(symbols), d_parts(rates.size()), d_words(make_words(bits, rates, coding)),
          d_broadcast(make_broadcast(bits, coding))
    {
    }

    std::vector<size_t> part_bytes(Source /*source*/) const override
    {
        std::vector<size_t> sizes(d_parts);
        for (size_t part = 0; part < d_parts; ++part) {
            sizes[part] = layer(part).payload_bytes();
        }
        return sizes;
    }

    Bits encode(Source source, Round round, std::span<const uint8_t> payload) const override
    {
        check_size("the payload", payload.size(), payload_bytes(source));
        Bits bits;
        const std::vector<Bytes> words = sealed(source, round, payload);
        for (size_t part = 0; part < d_parts; ++part) {
            append(bits, layer(part, source).encode(words[part]));
        }
        return bits;
    }

    Samples modulate(Source source, std::span<const uint8_t> bits) const override
    {
        check_size("the frame", bits.size(), total(&Layer::coded_bits));
        Samples frame(symbols());
        for (size_t part = 0; part < d_parts; ++part) {
            const size_t count = layer(part).coded_bits();
            std::ranges::copy(word_of(part, source).modulate(bits.first(count)),
                              &frame[place_of(part, source) * stretch()]);
            bits = bits.subspan(count);
        }
        return frame;
    }

    Relayed
    decode_collision(Round round, const Observation& collision, int /*relay*/) const override
    {
        collision.channel.check(2, collision.symbols.size());
        std::vector<Bytes> sums;
        sums.reserve(d_parts);
        for (size_t part = 0; part < d_parts; ++part) {
            sums.emplace_back(layer(part).word_bytes());
        }
        for (size_t place = 0; place < d_parts; ++place) {
            const auto words = decode_both(
                round, place, stretch_of(collision, symbols(), place * stretch(), stretch()));
            for (const Source source : {Source::a, Source::b}) {
                xor_into(sums[place_of(place, source)], words.at(index_of(source)));
            }
        }
        Bytes joined;
        bool ok = true;
        for (size_t part = 0; part < d_parts; ++part) {
            ok &= is_good_xor(layer(part), round, sums[part], part);
            append(joined, sums[part]);
        }
        return {as_certain(unpack(joined)), ok};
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
        Bytes joined;
        for (size_t part = 0; part < d_parts; ++part) {
            append(joined,
                   word_of(part, heard)
                       .read(overheard.part(place_of(part, heard) * stretch(), stretch())));
        }
        return {as_certain(unpack(joined)), {}};
    }

    Delivery recover(Source flow,
                     Round round,
                     std::span<const Word> broadcasts,
                     std::span<const float> side_information) const override
    {
        const Bytes sums = bytes_of(only(broadcasts));
        check_size("the side information", side_information.size(), 8 * sums.size());
        const Bytes others = pack(decide(side_information));
        std::span<const uint8_t> sum = sums;
        std::span<const uint8_t> other = others;
        Delivery delivery;
        for (size_t part = 0; part < d_parts; ++part) {
            undo_xor(layer(part), flow, round, part, take_word(sum, layer(part)),
                     take_word(other, layer(part)), delivery);
        }
        return delivery;
    }

    BitErrors
    errors_at_relay(Round round, Payloads payloads, const Word& relayed) const override
    {
        std::vector<Bytes> sums = sealed(Source::a, round, payloads[0]);
        const std::vector<Bytes> others = sealed(Source::b, round, payloads[1]);
        for (size_t part = 0; part < d_parts; ++part) {
            xor_into(sums[part], others[part]);
        }
        return errors_in(bytes_of(relayed), sums);
    }

    Llrs demap_broadcast(const Observation& heard) const override
    {
        return d_broadcast.demap(heard);
    }

private:
    std::vector<Bytes>
    sealed(Source source, Round round, std::span<const uint8_t> payload) const
    {
        std::vector<Wanted> words;
        words.reserve(d_parts);
        for (size_t part = 0; part < d_parts; ++part) {
            words.push_back(
                {&layer(part, source), {}, {scrambler(source, Stream::basic, round, part)}});
        }
        return seal_words(words, payload);
    }

    static void append(Bytes& whole, const Bytes& part)
    {
        whole.insert(whole.end(), part.begin(), part.end());
    }

    std::vector<QamWord>
    make_words(int bits, const std::vector<double>& rates, const Coding& coding) const
    {
        require(rates.size() == 1 || rates.size() == 2, "rate.basic has ", rates.size(),
                " values; it takes one, or a slow one and a fast one");
        std::vector<QamWord> words;
        for (size_t part = 0; part < d_parts; ++part) {
            const int own =
                part + 1 < d_parts ? std::min(bits, slow_word_bits(2 * rates[part])) : bits;
            for (const bool is_backwards : {false, true}) {
                words.emplace_back(QamWord::Shape{"basic", own, static_cast<int>(stretch()),
                                                  symbols(), 1, is_backwards},
                                   rates[part], coding);
            }
        }
        return words;
    }

    /// The last word's CRC stands where the broadcast's own would.
    QamWord make_broadcast(int bits, const Coding& coding) const
    {
        const bool is_free = coding.family != Coding::Family::none && coding.broadcast_bits > 0;
        const auto payload = static_cast<double>(total(&Layer::word_bits) - coding.crc_bits);
        return {{"basic", is_free ? coding.broadcast_bits : bits, symbols(), symbols()},
                payload / symbols(),
                coding};
    }

    /// The words of A and B in one stretch of the frame.
    std::array<Bytes, 2> decode_both(Round round, size_t place, const Observation& heard) const
    {
        const modem::Weights errors = modem::mean_error_matrix(heard, stretch());
        const bool is_a_first =
            d_parts > 1 ? place == 0 : errors.front().real() <= errors.back().real();
        Source first = is_a_first ? Source::a : Source::b;
        const auto read_first = [&] {
            return word_of(0, first).read(beside_the_other(heard, stretch(), first));
        };
        Bytes word = read_first();
        if (d_parts == 1 &&
            !layer(0).check_crc(word, {scrambler(first, Stream::basic, round)})) {
            first = other(first);
            word = read_first();
        }
        std::array<Bytes, 2> words;
        words.at(index_of(other(first))) =
            word_of(d_parts - 1, other(first))
                .read(without(heard, first, word_of(0, first).send(word)));
        words.at(index_of(first)) = std::move(word);
        return words;
    }

    size_t stretch() const { return symbols() / d_parts; }
    /// Which stretch of the frame a part lies in; and so also which part a stretch holds.
    size_t place_of(size_t part, Source source) const
    {
        return source == Source::a ? part : d_parts - 1 - part;
    }
    const QamWord& word_of(size_t part, Source source) const
    {
        return d_words.at(2 * part + index_of(source));
    }
    const Layer& layer(size_t part, Source source = Source::a) const
    {
        return word_of(part, source).layer();
    }

    size_t total(size_t (Layer::*size)() const) const
    {
        return (layer(0).*size)() + (d_parts > 1 ? (layer(1).*size)() : 0);
    }

    Bytes bytes_of(const Word& word) const
    {
        return pack(decide(bits_of(word, total(&Layer::word_bits))));
    }

    size_t d_parts;
    std::vector<QamWord> d_words;
    QamWord d_broadcast;
};

} // namespace

int slow_word_bits(double rate)
{
    return rate <= 1.4 ? 2 : rate <= 3.1 ? 4 : rate <= 5 ? 6 : 8;
}

SchemePtr
make_mmse_sic(int bits, int symbols, const std::vector<double>& rates, const Coding& coding)
{
    return std::make_shared<MmseSic>(bits, symbols, rates, coding);
}

} // namespace gr::wplnc::schemes
