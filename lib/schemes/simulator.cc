// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/schemes/simulator.h>

#include <gnuradio/wplnc/analysis/snapshot.h>

#include "core/dsp.h"
#include "core/require.h"
#include "core/units.h"

namespace gr::wplnc::schemes {
namespace {

/// What one receiver gets in one slot.
class Reception
{
public:
    Reception(size_t symbols, double snr_db, const RandomSequence& noise)
        : d_seen{Samples(symbols), {{}, noise_var_for(snr_db)}}
    {
        noise.add_noise(d_seen.symbols, d_seen.channel.noise_var);
        d_noise_power = mean_power(d_seen.symbols);
    }

    void add(const Samples& sent, const Gain& gain = {1})
    {
        const size_t gain_step = gain.size() == 1 ? 0 : 1;
        for (size_t i = 0; i < sent.size(); ++i) {
            d_seen.symbols[i] += gain[i * gain_step] * sent[i];
        }
        d_seen.channel.gains.push_back(gain);
    }

    const Observation& seen() const { return d_seen; }

    /// With the energy spread over a frame of the nominal length, whatever the slot's.
    double snr_db(const Samples& sent, int frame_symbols) const
    {
        const double energy = mean_power(sent) * static_cast<double>(sent.size());
        return to_db(energy / frame_symbols / d_noise_power);
    }

private:
    Observation d_seen;
    double d_noise_power;
};

} // namespace

Simulator::Simulator(SchemePtr scheme, uint64_t seed, double phase, double phase_step)
    : d_scheme(std::move(scheme)), d_seed(seed),
      d_gain_b(phase_step == 0 ? 1 : d_scheme->mac_symbols(), 1)
{
    require(std::isfinite(phase) && std::isfinite(phase_step), "the phase must be finite");
    dsp::rotate(d_gain_b, std::polar(1.0, phase), phase_step);
}

SimulatedRound Simulator::run(Round round, const Snrs& snrs) const
{
    const Scheme& scheme = *d_scheme;
    const RandomSequence noise = RandomSequence(d_seed).branch("noise").branch(round);
    SimulatedRound result;
    const auto keep = [&](const std::string& name, const Samples& symbols) {
        if (analysis::has_snapshot(round)) {
            result.snapshots[name] = analysis::snapshot(symbols);
        }
    };

    std::array<Bytes, 2> payloads;
    std::array<Samples, 2> sent;
    Reception collision(scheme.mac_symbols(), snrs.mac, noise.branch("mac"));
    for (const Source source : {Source::a, Source::b}) {
        const size_t i = index_of(source);
        payloads[i] = random_payload(d_seed, source, round, scheme.payload_bytes());
        sent[i] = scheme.modulate(source, scheme.encode(source, round, payloads[i]));
        collision.add(sent[i], source == Source::a ? Gain{1} : d_gain_b);
        keep(source == Source::a ? "a.sent" : "b.sent", sent[i]);
    }

    const Relayed relayed = scheme.decode_collision(round, collision.seen());
    const Samples answer = scheme.encode_broadcast(relayed.word);
    keep("relay.heard", collision.seen().symbols);
    keep("relay.sent", answer);

    for (const Source flow : {Source::a, Source::b}) {
        const size_t i = index_of(flow);
        const Samples& other_sent = sent[index_of(other(flow))];
        Reception heard(answer.size(), snrs.bc, noise.branch("bc").branch(i));
        Reception overheard(other_sent.size(), snrs.hsi, noise.branch("hsi").branch(i));
        heard.add(answer);
        overheard.add(other_sent);
        const std::string destination = flow == Source::a ? "da" : "db";
        keep(destination + ".heard", heard.seen().symbols);
        keep(destination + ".overheard", overheard.seen().symbols);

        const Word broadcast = scheme.decode_broadcast(heard.seen());
        const SideInformation side = scheme.cancel(flow, round, broadcast, overheard.seen());
        const Delivery delivery = scheme.recover(flow, round, broadcast, side.llrs);
        const int symbols = scheme.symbols();
        result.frames[i] = {judge(delivery, payloads[i]),
                            delivery.loss,
                            relayed.ok,
                            {collision.snr_db(sent[i], symbols), heard.snr_db(answer, symbols),
                             overheard.snr_db(other_sent, symbols)}};
    }
    return result;
}

} // namespace gr::wplnc::schemes
