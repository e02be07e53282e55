// SPDX-License-Identifier: GPL-3.0-or-later
//
// The relay decodes three words: the XOR of the sources' basic words, which is a codeword
// because they share a linear code, and each superposed word. It broadcasts
//
//     status byte | XOR word | A's word | B's word | CRC-32
//
// where status bit i says that word i was decoded. The words keep their own CRCs.
#include <gnuradio/wplnc/fec/crc.h>
#include <gnuradio/wplnc/schemes/scheme.h>

#include "core/require.h"
#include "schemes/scramblers.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace gr::wplnc::schemes {
namespace {

constexpr int crc_bits = 32;
constexpr size_t crc_bytes = crc_bits / 8;

constexpr size_t xor_word = 0;
constexpr size_t relay_words = 3;
constexpr size_t superposed_word(Source source) { return 1 + index_of(source); }

/// Sealed words, absent where they are not known.
using Words = std::array<std::optional<Bytes>, relay_words>;

/// The code of one stream; a stream without levels has none and carries nothing.
class StreamCode
{
public:
    StreamCode(const std::string& name,
               int levels,
               int symbols,
               double rate,
               const CodeFamily& family,
               const ldpc::DecoderSettings& settings)
    {
        if (levels == 0) {
            require(rate == 0, "rate.", name, " is ", rate, ", but the modulation has no ",
                    name, " bits");
            return;
        }
        require(rate > 0 && rate < levels, "rate.", name, " is ", rate, "; with ", levels, " ",
                name, " bits per symbol it must be above 0 and below ", levels);
        // The margin keeps a rate such as 0.6 from rounding down by a byte.
        d_payload_bytes = static_cast<size_t>(std::floor(rate * symbols / 8 + 1e-6));
        require(d_payload_bytes > 0, "rate.", name, " is ", rate, "; a frame of ", symbols,
                " symbols then holds less than one byte");
        try {
            d_decoder.emplace(fit(family, levels, symbols), settings);
        } catch (const std::invalid_argument& error) {
            refuse("rate.", name, " is ", rate, ", which with its CRC does not fit ", symbols,
                   " symbols of ", levels, " ", name, " bits: ", error.what());
        }
    }

    bool exists() const { return d_decoder.has_value(); }
    size_t payload_bytes() const { return d_payload_bytes; }
    size_t word_bytes() const { return exists() ? d_payload_bytes + crc_bytes : 0; }
    const ldpc::Code& code() const { return decoder().code(); }
    Bits encode(const Bytes& word) const { return code().encode(unpack(word)); }
    Bytes decode(const Llrs& llrs) const { return pack(decoder().decode(llrs).bits); }

private:
    // NOLINTNEXTLINE(bugprone-unchecked-optional-access): value() checks
    const ldpc::Decoder& decoder() const { return d_decoder.value(); }

    ldpc::Code fit(const CodeFamily& family, int levels, int symbols) const
    {
        const int n = levels * symbols;
        const int k = static_cast<int>(8 * (d_payload_bytes + crc_bytes));
        ldpc::Levels highest_first(levels);
        std::iota(highest_first.rbegin(), highest_first.rend(), 0);
        if (family.kind == CodeFamily::Kind::nr) {
            return ldpc::Code::nr(n, k, highest_first);
        }
        if (family.kind == CodeFamily::Kind::wifi) {
            return ldpc::Code::fitted_wifi(n, k, highest_first);
        }
        if (!family.matrix) {
            refuse("no matrix is given");
        }
        return family.matrix->fit(n, k, highest_first);
    }

    size_t d_payload_bytes = 0;
    std::optional<ldpc::Decoder> d_decoder;
};

class Coded : public Scheme
{
public:
    Coded(const modem::Superposition& modulation,
          int symbols,
          double basic_rate,
          double superposed_rate,
          const CodeFamily& family,
          const ldpc::DecoderSettings& settings,
          modem::Metric metric)
        : Scheme(modulation, symbols, metric), d_settings(settings),
          d_basic("basic", modulation.basic(), symbols, basic_rate, family, settings),
          d_superposed("superposed",
                       modulation.superposed(),
                       symbols,
                       superposed_rate,
                       family,
                       settings),
          d_broadcast_code(make_broadcast_code())
    {
    }

    std::vector<size_t> part_bytes() const override
    {
        std::vector<size_t> sizes{d_basic.payload_bytes(), d_superposed.payload_bytes()};
        std::erase(sizes, 0);
        return sizes;
    }

    std::optional<ldpc::Code> broadcast_code() const override { return d_broadcast_code; }

    std::optional<ldpc::Code> side_information_code() const override
    {
        return d_basic.exists() ? std::optional(d_basic.code()) : std::nullopt;
    }

    ldpc::DecoderSettings decoder_settings() const override { return d_settings; }

    Bits encode(Source source, Round round, std::span<const uint8_t> payload) const override
    {
        check_size("the payload", payload.size(), payload_bytes());
        Bits bits(static_cast<size_t>(symbols()) * modulation().source_bits());
        if (d_basic.exists()) {
            const Bytes word = d_crc.seal(payload.first(d_basic.payload_bytes()),
                                          scrambler(source, Stream::basic, round));
            modulation().basic_in_source().put(d_basic.encode(word), bits);
        }
        if (d_superposed.exists()) {
            const Bytes word = d_crc.seal(payload.last(d_superposed.payload_bytes()),
                                          scrambler(source, Stream::superposed, round));
            modulation().superposed_in_source().put(d_superposed.encode(word), bits);
        }
        return bits;
    }

    Relayed decode_collision(Round round,
                             std::span<const Sample> received,
                             const Channel& channel) const override
    {
        check_size("the frame", received.size(), symbols());
        Words words;
        Llrs priors;
        // Each decoded word narrows the choices for the others, so they get another try.
        while (decode_more(round, relay_demapper().demap(received, channel, priors), words) &&
               !is_whole(words)) {
            priors = as_priors(words);
        }

        Bytes message(1);
        for (size_t i = 0; i < relay_words; ++i) {
            const Bytes word = words[i].value_or(Bytes(code_of(i).word_bytes()));
            message.insert(message.end(), word.begin(), word.end());
            message[0] |= words[i] ? 1U << i : 0;
        }
        return {unpack(d_crc.seal(message, broadcast_scrambler(round))), is_whole(words)};
    }

    SideInformation cancel(Source flow,
                           Round round,
                           std::span<const float> broadcast,
                           std::span<const Sample> overheard,
                           const Channel& channel) const override
    {
        check_size("the overheard frame", overheard.size(), symbols());
        if (!d_basic.exists()) {
            return {};
        }
        const modem::Canceller& canceller = canceller_for(flow);
        Bits superposed;
        if (d_superposed.exists()) {
            const auto word =
                read_broadcast(round, broadcast).words[superposed_word(other(flow))];
            if (!word) {
                return {canceller.demap_uncertain(overheard, channel, {}), {}};
            }
            superposed = d_superposed.encode(*word);
        }
        Samples cancelled = canceller.cancel(overheard, channel, superposed);
        return {canceller.demap_cancelled(cancelled, channel), std::move(cancelled)};
    }

    Delivery recover(Source flow,
                     Round round,
                     std::span<const float> broadcast,
                     std::span<const float> side_information) const override
    {
        check_size("the side information", side_information.size(), 8 * d_basic.word_bytes());
        const auto [words, is_intact] = read_broadcast(round, broadcast);
        Delivery delivery;
        if (d_basic.exists()) {
            std::optional<Bytes> payload;
            if (std::optional<Bytes> word = words[xor_word]) {
                xor_into(*word, pack(decide(side_information)));
                payload = d_crc.open(*word, {scrambler(flow, Stream::basic, round)});
            }
            delivery.append(d_basic.payload_bytes(), payload);
        }
        if (d_superposed.exists()) {
            const size_t own = superposed_word(flow);
            const std::optional<Bytes>& word = words[own];
            delivery.append(d_superposed.payload_bytes(),
                            word ? open(own, round, *word) : std::nullopt);
        }
        if (!delivery.is_complete()) {
            delivery.loss = is_whole(words) ? Loss::side_information
                            : is_intact     ? Loss::relay
                                            : Loss::broadcast;
        }
        return delivery;
    }

private:
    struct Broadcast {
        Words words;
        bool is_intact = false;
    };

    const StreamCode& code_of(size_t word) const
    {
        return word == xor_word ? d_basic : d_superposed;
    }

    static Source source_of(size_t word)
    {
        return word == superposed_word(Source::a) ? Source::a : Source::b;
    }

    Columns columns_of(size_t word) const
    {
        return word == xor_word ? modulation().mapped_in_relay()
                                : modulation().superposed_in_relay(source_of(word));
    }

    std::optional<Bytes> open(size_t word, Round round, const Bytes& sealed) const
    {
        if (word == xor_word) {
            return d_crc.open(sealed, {scrambler(Source::a, Stream::basic, round),
                                       scrambler(Source::b, Stream::basic, round)});
        }
        return d_crc.open(sealed, {scrambler(source_of(word), Stream::superposed, round)});
    }

    bool is_whole(const Words& words) const
    {
        for (size_t i = 0; i < relay_words; ++i) {
            if (code_of(i).exists() && !words[i]) {
                return false;
            }
        }
        return true;
    }

    /// Tries the words that are still missing, and says whether any was found.
    bool decode_more(Round round, const Llrs& llrs, Words& words) const
    {
        bool found = false;
        for (size_t i = 0; i < relay_words; ++i) {
            if (code_of(i).exists() && !words[i]) {
                Bytes word = code_of(i).decode(columns_of(i).take<float>(llrs));
                if (open(i, round, word)) {
                    words[i] = std::move(word);
                    found = true;
                }
            }
        }
        return found;
    }

    Llrs as_priors(const Words& words) const
    {
        Llrs priors(static_cast<size_t>(symbols()) * modulation().relay_bits());
        for (size_t i = 0; i < relay_words; ++i) {
            if (const std::optional<Bytes>& word = words[i]) {
                columns_of(i).put(as_certain(code_of(i).encode(*word)), priors);
            }
        }
        return priors;
    }

    /// A damaged broadcast may still hold good words, so each is judged by its own CRC.
    Broadcast read_broadcast(Round round, std::span<const float> llrs) const
    {
        check_size("the broadcast", llrs.size(), d_broadcast_code.k());
        Bytes message = pack(decide(llrs));
        Broadcast broadcast;
        broadcast.is_intact = d_crc.open(message, {broadcast_scrambler(round)}).has_value();
        broadcast_scrambler(round).scramble(message);
        std::span<const uint8_t> rest = std::span(message).subspan(1);
        for (size_t i = 0; i < relay_words; ++i) {
            const std::span<const uint8_t> bytes = rest.first(code_of(i).word_bytes());
            rest = rest.subspan(bytes.size());
            Bytes word(bytes.begin(), bytes.end());
            const bool is_disowned = broadcast.is_intact && (message[0] & (1U << i)) == 0;
            if (code_of(i).exists() && !is_disowned && open(i, round, word)) {
                broadcast.words[i] = std::move(word);
            }
        }
        return broadcast;
    }

    ldpc::Code make_broadcast_code() const
    {
        const size_t bytes =
            1 + d_basic.word_bytes() + 2 * d_superposed.word_bytes() + crc_bytes;
        const int bits = modulation().relay_bits();
        try {
            return ldpc::Code::nr(bits * symbols(), static_cast<int>(8 * bytes),
                                  modem::qam_bits_by_reliability(bits));
        } catch (const std::invalid_argument&) {
            refuse("rate: with its CRCs the relay's broadcast has ", 8 * bytes,
                   " bits, too many to encode in ", bits * symbols(),
                   "; lower the rates or raise frame.symbols");
        }
    }

    fec::Crc d_crc{crc_bits};
    ldpc::DecoderSettings d_settings;
    StreamCode d_basic;
    StreamCode d_superposed;
    ldpc::Code d_broadcast_code;
};

} // namespace

SchemePtr make_coded(const modem::Superposition& modulation,
                     int symbols,
                     double basic_rate,
                     double superposed_rate,
                     const CodeFamily& family,
                     const ldpc::DecoderSettings& decoder,
                     modem::Metric metric)
{
    require(modulation.map() == modem::Map::bitwise_xor || modulation.basic() <= 1,
            "modulation.map is modulo-sum, which a binary code does not commute with; use xor, "
            "or code: none");
    require_range("iterations", decoder.iterations, 1, 10000);
    return std::make_shared<Coded>(modulation, symbols, basic_rate, superposed_rate, family,
                                   decoder, metric);
}

} // namespace gr::wplnc::schemes
