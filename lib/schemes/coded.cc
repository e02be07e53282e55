// SPDX-License-Identifier: GPL-3.0-or-later
//
// The relay decodes the XOR of each pair of basic words, which is a codeword because the
// sources share a linear code, and each superposed word. It broadcasts
//
//     status byte | XOR words | A's words | B's words | CRC
//
// where status bit i says that word i was decoded; if not, it is the relay's best guess. The
// words keep their own CRCs.
#include "core/require.h"
#include "modem/joint_demapper.h"
#include "schemes/layered_stream.h"
#include "schemes/qam_word.h"
#include "schemes/superposed.h"

namespace gr::wplnc::schemes {
namespace {

class Coded : public Superposed
{
public:
    Coded(const modem::Superposition& modulation,
          int symbols,
          const std::vector<double>& basic_rates,
          const std::vector<double>& superposed_rates,
          const Coding& coding)
        : Superposed(modulation,
                     symbols,
                     qam_for(coding.broadcast_bits > 0 ? coding.broadcast_bits
                                                       : modulation.relay_bits(),
                             coding),
                     coding.metric),
          d_crc(coding.crc_bits),
          d_basic(Stream::basic, modulation.basic(), symbols, basic_rates, coding),
          d_superposed{LayeredStream(Stream::superposed,
                                     modulation.superposed(),
                                     symbols,
                                     superposed_rates,
                                     coding),
                       LayeredStream(Stream::superposed,
                                     modulation.superposed(),
                                     symbols,
                                     coding.crossed ? std::vector(superposed_rates.rbegin(),
                                                                  superposed_rates.rend())
                                                    : superposed_rates,
                                     coding,
                                     true)},
          d_broadcast_decoder(make_broadcast_code(coding), coding.decoder)
    {
        if (coding.sic && modulation.basic() > 0 &&
            2 * modulation.source_bits() <= modem::max_bits_per_symbol) {
            for (const Source source : {Source::a, Source::b}) {
                d_joint_demappers.emplace_back(modulation, source, coding.metric);
            }
        }
    }

    std::vector<size_t> part_bytes(Source source) const override
    {
        return payload_bytes_of(source_words(source == Source::b ? source : Source::a, 0));
    }

    Bits encode(Source source, Round round, std::span<const uint8_t> payload) const override
    {
        check_size("the payload", payload.size(), payload_bytes(source));
        return encode_words(source_words(source, round), payload,
                            frame_bits(modulation().source_bits()));
    }

    Relayed
    decode_collision(Round round, const Observation& collision, int /*relay*/) const override
    {
        Words words = decode_words(round, [&](std::span<const float> priors) {
            return demap_at_relay(collision, priors);
        });
        const std::vector<Gain>& gains = collision.channel.gains;
        if (!is_whole(words) && !d_joint_demappers.empty()) {
            const Source stronger =
                mean_power(gains[0]) >= mean_power(gains[1]) ? Source::a : Source::b;
            words = decode_with_source(stronger, round, collision, std::move(words));
            if (!is_whole(words)) {
                words = decode_with_source(other(stronger), round, collision, std::move(words));
            }
        }
        return relayed(round, words);
    }

    Relayed decode_demapped(Round round, const Demap& demap) const override
    {
        return relayed(round, decode_words(round, checked(demap, relay_llrs())));
    }

    Samples encode_broadcast(const Word& word) const override
    {
        const ldpc::Code& code = d_broadcast_decoder.code();
        return modulate_broadcast(code.encode(decide(bits_of(word, code.k()))));
    }

    Word decode_broadcast(const Observation& heard) const override
    {
        return as_certain(d_broadcast_decoder.decode_bits(demap_broadcast(heard)));
    }

    SideInformation cancel(Source heard,
                           Round round,
                           const Word& broadcast,
                           const Observation& overheard) const override
    {
        check_size("the overheard frame", overheard.symbols.size(), symbols());
        if (d_basic.size() == 0) {
            return {};
        }
        const Words words = read_broadcast(round, broadcast).words;
        const int levels = modulation().superposed();
        const std::vector<Wanted> layers = superposed_words(heard, {0, levels, levels}, round);
        Llrs superposed(frame_bits(levels));
        bool is_known = true;
        for (size_t i = 0; i < layers.size(); ++i) {
            if (const Attempt& word = words[first_word_of(heard) + i]; word.is_good) {
                layers[i].settle(word.bytes, superposed);
            } else {
                is_known = false;
            }
        }

        const modem::Canceller& canceller = canceller_of(heard);
        const Channel& channel = overheard.channel;
        const Samples cancelled =
            is_known ? canceller.cancel(overheard.symbols, channel, decide(superposed))
                     : Samples();
        const std::vector<Wanted> wanted = basic_words(heard, round);
        const Words basic = decode_in_stages(wanted, [&](std::span<const float> priors) {
            return is_known ? canceller.demap_cancelled(cancelled, channel, priors)
                            : canceller.demap_uncertain(overheard.symbols, channel, superposed,
                                                        priors);
        });
        return {as_certain(unpack(join(wanted, basic))), cancelled};
    }

    Delivery recover(Source flow,
                     Round round,
                     std::span<const Word> broadcasts,
                     std::span<const float> side_information) const override
    {
        const Word& broadcast = only(broadcasts);
        check_size("the side information", side_information.size(),
                   8 * bytes_of(basic_words(flow, round)));
        const auto [words, is_intact] = read_broadcast(round, broadcast);
        const Bytes other_words = pack(decide(side_information));
        std::span<const uint8_t> other_rest = other_words;
        const std::vector<Wanted> own = source_words(flow, round);

        Delivery delivery;
        for (size_t i = 0; i < own.size(); ++i) {
            const Layer& layer = *own[i].layer;
            const bool is_basic = i < d_basic.size();
            Attempt word = words[is_basic ? i : first_word_of(flow) + i - d_basic.size()];
            if (is_basic) {
                xor_into(word.bytes, take_word(other_rest, layer));
            }
            const Attempt part = layer.open(std::move(word.bytes), own[i].scramblers);
            delivery.append(part.bytes, word.is_good && part.is_good);
        }
        if (!delivery.is_complete()) {
            delivery.loss = is_whole(words) ? Loss::side_information
                            : is_intact     ? Loss::relay
                                            : Loss::broadcast;
        }
        return delivery;
    }

    BitErrors
    errors_at_relay(Round round, Payloads payloads, const Word& relayed) const override
    {
        std::vector<Bytes> right = seal_words(source_words(Source::a, round), payloads[0]);
        const std::vector<Bytes> of_b = seal_words(source_words(Source::b, round), payloads[1]);
        for (size_t i = 0; i < of_b.size(); ++i) {
            if (i < d_basic.size()) {
                xor_into(right[i], of_b[i]);
            } else {
                right.push_back(of_b[i]);
            }
        }
        Bytes message = pack(decide(bits_of(relayed, d_broadcast_decoder.code().k())));
        broadcast_scrambler(round).scramble(message);
        return errors_in(std::span(message).subspan(1), right);
    }

private:
    struct Broadcast {
        Words words;
        bool is_intact = false;
    };

    std::vector<Wanted> basic_words(Source source, Round round) const
    {
        return d_basic.words({0, modulation().basic(), modulation().basic()}, {source}, round);
    }

    std::vector<Wanted> superposed_words(Source source, Columns columns, Round round) const
    {
        return d_superposed.at(index_of(source)).words(columns, {source}, round);
    }

    std::vector<Wanted> source_words(Source source, Round round) const
    {
        return d_basic.words(modulation().basic_in_source(), {source}, round) +
               superposed_words(source, modulation().superposed_in_source(), round);
    }

    std::vector<Wanted> relay_words(Round round) const
    {
        const modem::Superposition& levels = modulation();
        return d_basic.words(levels.mapped_in_relay(), {Source::a, Source::b}, round) +
               superposed_words(Source::a, levels.superposed_in_relay(Source::a), round) +
               superposed_words(Source::b, levels.superposed_in_relay(Source::b), round);
    }

    /// Two sources on one constellation hide each other, so that neither word may be able to go
    /// first.
    Words decode_words(Round round, const Demap& demap) const
    {
        const bool shares_points =
            modulation().basic() == 0 && modulation().constellation(Source::a).points() ==
                                             modulation().constellation(Source::b).points();
        return shares_points ? decode_jointly(relay_words(round), demap)
                             : decode_in_stages(relay_words(round), demap);
    }

    Words decode_with_source(Source source,
                             Round round,
                             const Observation& collision,
                             Words words) const
    {
        const modem::JointDemapper& demapper = d_joint_demappers.at(index_of(source));
        const Columns own{modulation().relay_bits(), modulation().basic(), demapper.bits()};
        std::vector<Wanted> wanted = relay_words(round) + d_basic.words(own, {source}, round);
        for (Wanted& word : wanted) {
            word.columns.table_width = demapper.bits();
        }
        const auto demap = [&](std::span<const float> priors) {
            return demapper.demap_antennas(collision, symbols(), priors);
        };
        return decode_with_help(wanted, demap, std::move(words), symbols());
    }

    Relayed relayed(Round round, const Words& words) const
    {
        uint8_t status = 0;
        for (size_t i = 0; i < words.size(); ++i) {
            status |= words[i].is_good ? 1U << i : 0;
        }
        Bytes message = join(relay_words(round), words);
        message.insert(message.begin(), status);
        return {as_certain(unpack(d_crc.seal(message, broadcast_scrambler(round)))),
                is_whole(words)};
    }

    /// Where a source's superposed words start among the relay's.
    size_t first_word_of(Source source) const
    {
        return d_basic.size() + index_of(source) * d_superposed.front().size();
    }

    /// A damaged broadcast may still hold good words, so each is judged by its own CRC.
    Broadcast read_broadcast(Round round, const Word& heard) const
    {
        Bytes message = pack(decide(bits_of(heard, d_broadcast_decoder.code().k())));
        Broadcast broadcast;
        broadcast.is_intact = d_crc.open(message, {broadcast_scrambler(round)}).has_value();
        broadcast_scrambler(round).scramble(message);
        std::span<const uint8_t> rest = std::span(message).subspan(1);
        for (const Wanted& wanted : relay_words(round)) {
            const bool is_disowned =
                broadcast.is_intact && (message[0] & (1U << broadcast.words.size())) == 0;
            broadcast.words.push_back(wanted.checked(take_word(rest, *wanted.layer)));
            broadcast.words.back().is_good &= !is_disowned;
        }
        return broadcast;
    }

    ldpc::Code make_broadcast_code(const Coding& coding) const
    {
        const size_t bytes = 1 + bytes_of(relay_words(0)) + d_crc.bytes();
        const int bits = broadcast_bits();
        try {
            return nr_code(coding, bits * symbols(), static_cast<int>(8 * bytes),
                           modem::qam_bits_by_reliability(bits));
        } catch (const std::invalid_argument&) {
            refuse("rate: with its CRCs the relay's broadcast has ", 8 * bytes,
                   " bits, too many to encode in ", bits * symbols(),
                   "; lower the rates or raise frame.symbols");
        }
    }

    fec::Crc d_crc;
    LayeredStream d_basic;
    std::array<LayeredStream, 2> d_superposed;
    ldpc::Decoder d_broadcast_decoder;
    /// By source; none without SIC.
    std::vector<modem::JointDemapper> d_joint_demappers;
};

} // namespace

SchemePtr make_coded(const modem::Superposition& modulation,
                     int symbols,
                     const std::vector<double>& basic_rates,
                     const std::vector<double>& superposed_rates,
                     const Coding& coding)
{
    require(modulation.map() == modem::Map::bitwise_xor || modulation.basic() <= 1,
            "modulation.map is modulo-sum, which a binary code does not commute with; use xor, "
            "or code: none");
    return std::make_shared<Coded>(modulation, symbols, basic_rates, superposed_rates, coding);
}

} // namespace gr::wplnc::schemes
