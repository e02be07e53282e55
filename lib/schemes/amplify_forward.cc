// SPDX-License-Identifier: GPL-3.0-or-later
//
// Amplify-and-forward (AF): the relay scales the collision to unit power and sends it on. A
// destination has no CSI for the first hop, so each frame starts with pilots that pass through
// both hops. It demaps each pair of symbols with priors from the overheard source, and
// decodes both words together if it cannot decode that source first.
#include "core/gain.h"
#include "core/require.h"
#include "core/subnormals.h"
#include "modem/antennas.h"
#include "schemes/layer.h"
#include "schemes/phase_drift.h"
#include "schemes/scramblers.h"
#include "schemes/selective_paths.h"

#include <algorithm>
#include <cmath>

namespace gr::wplnc::schemes {
namespace {

/// Symbols without a usable gain become 0.
Samples divided_by(const Samples& symbols, const Gain& gain)
{
    Samples quotients(symbols.size());
    for (size_t i = 0; i < symbols.size(); ++i) {
        const Sample quotient = symbols[i] / gain_at(gain, i);
        quotients[i] = std::isfinite(std::norm(quotient)) ? quotient : 0;
    }
    return quotients;
}

/// Both sources with equal gains, at the phase between them that costs the least noise.
Observation as_one_antenna(const Observation& collision, size_t symbols)
{
    collision.channel.check(2, collision.symbols.size());
    if (modem::antennas_in(collision, symbols) == 1) {
        return collision;
    }
    const double phase = std::arg(-modem::mean_error_matrix(collision, symbols)[2]);
    return modem::combine_for(collision, symbols, {1, std::polar(1.0, phase)});
}

/// The expected symbols, for LLRs of independent bits.
Samples means_of(const modem::Constellation& qam, const Llrs& llrs)
{
    const size_t bits = qam.bits();
    Samples means(llrs.size() / bits);
    Samples points(qam.points().size());
    for (size_t i = 0; i < means.size(); ++i) {
        std::ranges::copy(qam.points(), points.begin());
        for (size_t bit = bits; bit-- > 0;) {
            const float one = 1 / (1 + std::exp(std::clamp(llrs[i * bits + bit], -30.F, 30.F)));
            for (size_t label = 0; label < size_t{1} << bit; ++label) {
                points[label] += one * (points[label | size_t{1} << bit] - points[label]);
            }
        }
        means[i] = points.front();
    }
    return means;
}

class AmplifyForward : public Scheme
{
public:
    AmplifyForward(int bits, int symbols, double rate, const Coding& coding)
        : Scheme(symbols), d_pilot_count(amplify_forward_pilots(symbols)),
          d_pilots(2, d_pilot_count), d_pairs(modem::Superposition::same_qam(bits)),
          d_pair_demapper(d_pairs, coding.metric),
          d_demapper(d_pairs.constellation(Source::a), coding.metric),
          d_layers{Layer(shape_of(Source::a), rate, coding),
                   Layer(shape_of(Source::b), rate, coding)}
    {
    }

    std::vector<size_t> part_bytes(Source /*source*/) const override
    {
        return {d_layers.front().payload_bytes()};
    }

    Bits encode(Source source, Round round, std::span<const uint8_t> payload) const override
    {
        check_size("the payload", payload.size(), payload_bytes(source));
        const Layer& layer = d_layers.at(index_of(source));
        return layer.encode(layer.attach_crc(payload, scrambler(source, Stream::basic, round)));
    }

    Samples modulate(Source source, std::span<const uint8_t> bits) const override
    {
        check_size("the frame", bits.size(), d_layers.front().coded_bits());
        Samples symbols = d_pairs.constellation(source).modulate(bits);
        const Samples& pilots = d_pilots.of(source);
        symbols.insert(symbols.begin(), pilots.begin(), pilots.end());
        return symbols;
    }

    Relayed
    decode_collision(Round /*round*/, const Observation& heard, int /*relay*/) const override
    {
        const FlushSubnormals flush;
        const Observation collision = as_one_antenna(heard, symbols());
        if (collision.channel.fft_size > 0) {
            return {Observation{without_drift(collision), {}}, {}};
        }
        return {Observation{divided_by(collision.symbols, common_gain(collision.channel)), {}},
                {}};
    }

    Samples encode_broadcast(const Word& word) const override
    {
        const Samples& heard = symbols_of(word, symbols()).symbols;
        return divided_by(heard, {static_cast<float>(std::sqrt(mean_power(heard)))});
    }

    Word decode_broadcast(const Observation& heard) const override
    {
        check_size("the broadcast", heard.symbols.size(), symbols());
        heard.channel.check(1, symbols());
        if (heard.channel.fft_size > 0) {
            return through_selective_paths(heard, d_pilots);
        }
        const FlushSubnormals flush;
        const Samples sum = divided_by(heard.symbols, heard.channel.gains.front());
        const auto [gains, noise_var] = d_pilots.estimate(sum);
        const Channel channel{{Gain{gains[0]}, Gain{gains[1]}},
                              std::max(noise_var, PathPilots::least_noise_var)};
        return Observation{{sum.begin() + d_pilot_count, sum.end()}, channel};
    }

    SideInformation cancel(Source heard,
                           Round round,
                           const Word& broadcast,
                           const Observation& overheard) const override
    {
        check_size("the overheard frame", overheard.symbols.size(), symbols());
        const Observation data = overheard.part(d_pilot_count, data_symbols());
        const Llrs alone = d_demapper.demap(data.symbols, data.channel);
        const Attempt word =
            decode_in_stages({word_of(heard, round)}, demapper(broadcast, heard, alone))
                .front();
        return {word.is_good ? as_certain(d_layers[index_of(heard)].encode(word.bytes)) : alone,
                {}};
    }

    Delivery recover(Source flow,
                     Round round,
                     std::span<const Word> broadcasts,
                     std::span<const float> side_information) const override
    {
        const Word& broadcast = only(broadcasts);
        const Layer& layer = d_layers.at(index_of(flow));
        check_size("the side information", side_information.size(), layer.coded_bits());
        const Llrs known(side_information.begin(), side_information.end());
        std::vector wanted{word_of(flow, round)};
        const Demap demap = demapper(broadcast, other(flow), known);
        const bool is_known = std::isinf(known.front());
        if (!is_known) {
            wanted.push_back(word_of(other(flow), round));
        }
        const Attempt word =
            (is_known ? decode_in_stages(wanted, demap) : decode_jointly(wanted, demap, 1))
                .front();
        Delivery delivery;
        wanted.front().deliver(word.bytes, delivery);
        if (!delivery.is_complete()) {
            delivery.loss = is_known ? Loss::broadcast : Loss::side_information;
        }
        return delivery;
    }

private:
    int data_symbols() const { return symbols() - d_pilot_count; }

    Layer::Shape shape_of(Source source) const
    {
        return {"basic", modem::qam_bits_by_reliability(d_pairs.superposed()), data_symbols(),
                symbols(), source == Source::b};
    }

    static const Observation& symbols_of(const Word& word, size_t expected)
    {
        require(std::holds_alternative<Observation>(word), "the relay's word must be symbols");
        check_size("the relay's word", std::get<Observation>(word).symbols.size(), expected);
        return std::get<Observation>(word);
    }

    Wanted word_of(Source source, Round round) const
    {
        return {&d_layers.at(index_of(source)),
                d_pairs.superposed_in_relay(source),
                {scrambler(source, Stream::basic, round)}};
    }

    /// For both sources' bits, from the broadcast and from `side`, the LLRs of source `known`.
    Demap demapper(const Word& broadcast, Source known, const Llrs& side) const
    {
        Llrs overheard(2 * side.size());
        d_pairs.superposed_in_relay(known).put(side, overheard);
        Observation sum = symbols_of(broadcast, data_symbols());
        sum.channel.check(2, data_symbols());
        sum = with_drift(std::move(sum), known, means_of(d_pairs.constellation(known), side));
        return [this, overheard, sum](std::span<const float> decoded) {
            Llrs priors = overheard;
            std::ranges::transform(decoded, priors, priors.begin(), std::plus());
            Llrs llrs = d_pair_demapper.demap(sum.symbols, sum.channel, priors);
            std::ranges::transform(llrs, overheard, llrs.begin(), std::plus());
            return llrs;
        };
    }

    int d_pilot_count;
    PathPilots d_pilots;
    modem::Superposition d_pairs;
    modem::HierarchicalDemapper d_pair_demapper;
    modem::Demapper d_demapper;
    std::array<Layer, 2> d_layers;
};

} // namespace

int amplify_forward_pilots(int symbols) { return 4 * std::clamp(symbols / 128, 3, 32); }

SchemePtr make_amplify_forward(int bits, int symbols, double rate, const Coding& coding)
{
    return std::make_shared<AmplifyForward>(bits, symbols, rate, coding);
}

} // namespace gr::wplnc::schemes
