// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/schemes/simulator.h>

#include <algorithm>
#include <cmath>
#include <functional>

namespace gr::wplnc::schemes {
namespace {

struct Received {
    Samples samples;
    Channel channel;
    double noise_power;

    double snr_db(const Samples& sent) const
    {
        return 10 * std::log10(mean_power(sent) / noise_power);
    }
};

Received receive(std::span<const Samples> sent, double snr_db, const RandomSequence& noise)
{
    Received received{Samples(sent.front().size()),
                      {std::vector<Gain>(sent.size(), Gain{1}), noise_var_for(snr_db)},
                      0};
    noise.add_noise(received.samples, received.channel.noise_var);
    received.noise_power = mean_power(received.samples);
    for (const Samples& symbols : sent) {
        std::ranges::transform(received.samples, symbols, received.samples.begin(),
                               std::plus());
    }
    return received;
}

std::optional<ldpc::Decoder> decoder_for(const std::optional<ldpc::Code>& code,
                                         const Scheme& scheme)
{
    if (!code) {
        return {};
    }
    return ldpc::Decoder(*code, scheme.decoder_settings());
}

Llrs decode(const std::optional<ldpc::Decoder>& decoder, Llrs llrs)
{
    return decoder ? as_certain(decoder->decode(llrs).bits) : std::move(llrs);
}

} // namespace

Simulator::Simulator(SchemePtr scheme, uint64_t seed)
    : d_scheme(std::move(scheme)), d_seed(seed),
      d_broadcast_constellation(d_scheme->broadcast_constellation()),
      d_broadcast_demapper(d_broadcast_constellation, d_scheme->metric()),
      d_broadcast_decoder(decoder_for(d_scheme->broadcast_code(), *d_scheme)),
      d_side_information_decoder(decoder_for(d_scheme->side_information_code(), *d_scheme))
{
}

std::array<SimulatedFrame, 2> Simulator::run(Round round, const Snrs& snrs) const
{
    const Scheme& scheme = *d_scheme;
    const RandomSequence noise = RandomSequence(d_seed).branch("noise").branch(round);

    std::array<Bytes, 2> payloads;
    std::array<Samples, 2> sent;
    for (const Source source : {Source::a, Source::b}) {
        const size_t i = index_of(source);
        payloads[i] = random_payload(d_seed, source, round, scheme.payload_bytes());
        sent[i] = scheme.modulation().constellation(source).modulate(
            scheme.encode(source, round, payloads[i]));
    }

    const Received collision = receive(sent, snrs.mac, noise.branch("mac"));
    const Relayed relayed =
        scheme.decode_collision(round, collision.samples, collision.channel);
    const Samples answer = d_broadcast_constellation.modulate(
        d_broadcast_decoder ? d_broadcast_decoder->code().encode(relayed.word) : relayed.word);

    std::array<SimulatedFrame, 2> frames;
    for (const Source flow : {Source::a, Source::b}) {
        const size_t i = index_of(flow);
        const Samples& other_sent = sent[index_of(other(flow))];
        const Received heard = receive({&answer, 1}, snrs.bc, noise.branch("bc").branch(i));
        const Received overheard =
            receive({&other_sent, 1}, snrs.hsi, noise.branch("hsi").branch(i));

        const Llrs broadcast = decode(d_broadcast_decoder,
                                      d_broadcast_demapper.demap(heard.samples, heard.channel));
        const Llrs side_information = decode(
            d_side_information_decoder,
            scheme.cancel(flow, round, broadcast, overheard.samples, overheard.channel).llrs);
        const Delivery delivery = scheme.recover(flow, round, broadcast, side_information);
        frames[i] = {
            judge(delivery, payloads[i]),
            delivery.loss,
            relayed.ok,
            {collision.snr_db(sent[i]), heard.snr_db(answer), overheard.snr_db(other_sent)}};
    }
    return frames;
}

} // namespace gr::wplnc::schemes
