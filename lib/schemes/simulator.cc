// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/schemes/simulator.h>

#include <gnuradio/wplnc/analysis/snapshot.h>

#include "core/dsp.h"
#include "core/require.h"
#include "core/units.h"

#include <algorithm>
#include <utility>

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

    void add_response(const Samples& response) { d_seen.channel.responses.push_back(response); }

    const Observation& seen() const { return d_seen; }

    /// With the energy spread over a frame of the nominal length, whatever the slot's.
    double snr_db(const Samples& sent, int frame_symbols, size_t transmitter = 0) const
    {
        const double energy = mean_power(sent) * static_cast<double>(sent.size()) *
                              mean_power(d_seen.channel.gains[transmitter]);
        return to_db(energy / frame_symbols / d_noise_power + 1e-30);
    }

private:
    Observation d_seen;
    double d_noise_power;
};

} // namespace

class Simulator::OneRound
{
public:
    OneRound(const Simulator& simulator, Round round, const Snrs& snrs)
        : d_simulator(simulator), d_scheme(*simulator.d_scheme), d_round(round), d_snrs(snrs),
          d_noise(RandomSequence(simulator.d_seed).branch("noise").branch(round))
    {
    }

    SimulatedRound run() &&
    {
        const Topology& topology = d_simulator.d_topology;
        for (int source = 0; source < d_scheme.sources(); ++source) {
            send(static_cast<Source>(source));
        }
        for (size_t relay = 0; relay < topology.relays.size(); ++relay) {
            pass_on(relay, topology.relays[relay]);
        }
        for (size_t i = 0; i < topology.destinations.size(); ++i) {
            deliver(i, topology.destinations[i]);
        }
        return std::move(d_result);
    }

private:
    void keep(const std::string& name, const Samples& symbols, const Gain& gain = {1})
    {
        if (analysis::has_snapshot(d_round)) {
            d_result.snapshots[name] = analysis::snapshot(symbols, gain);
        }
    }

    RandomSequence noise_at(const RandomSequence& first, size_t relay) const
    {
        return relay == 0 ? first : first.branch("relay").branch(relay);
    }

    void send(Source source)
    {
        d_payloads.push_back(
            random_payload(d_simulator.d_seed, source, d_round, d_scheme.payload_bytes()));
        d_sent.push_back(
            d_scheme.modulate(source, d_scheme.encode(source, d_round, d_payloads.back())));
        keep(name_of(source) + std::string(".sent"), d_sent.back());
        d_result.frames.emplace_back().relay_ok = true;
    }

    Gain gain_of(size_t relay, size_t source, size_t samples) const
    {
        const Uplink& uplink = d_simulator.d_uplink;
        Gain gain{uplink.gains[relay][source]};
        const bool turns = source == index_of(Source::b) && uplink.phase_step != 0;
        if (turns || uplink.fades > 1) {
            gain.resize(samples, Sample(gain.front()));
        }
        if (turns) {
            dsp::rotate(gain, 1,
                        uplink.phase_step * d_scheme.mac_symbols() /
                            static_cast<double>(samples));
        }
        for (size_t block = 0; uplink.is_fading && std::cmp_less(block, uplink.fades);
             ++block) {
            Sample fade;
            d_noise.branch("fading").branch(relay).add_noise({&fade, 1}, 1,
                                                             block * max_sources + source);
            for (size_t i = block * gain.size() / uplink.fades;
                 i < (block + 1) * gain.size() / uplink.fades; ++i) {
                gain[i] *= fade;
            }
        }
        return gain;
    }

    Reception collide(size_t relay) const
    {
        const auto& delays = d_simulator.d_uplink.delays;
        const auto stagger =
            delays.empty() ? std::nullopt : std::optional<Stagger>(delays[relay]);
        const size_t samples =
            d_scheme.mac_symbols() * (stagger ? stagger->samples_per_symbol : 1);
        Reception collision(samples, d_snrs.mac, noise_at(d_noise.branch("mac"), relay));
        for (size_t source = 0; source < d_sent.size(); ++source) {
            const Gain gain = gain_of(relay, source, samples);
            if (stagger) {
                collision.add(stagger->apply(source, d_sent[source]), gain);
                collision.add_response(stagger->responses[source]);
            } else {
                collision.add(d_sent[source], gain);
            }
        }
        return collision;
    }

    void pass_on(size_t relay, const std::string& name)
    {
        const Reception collision = collide(relay);
        keep(name + ".heard", collision.seen().symbols, collision.seen().channel.gains.front());
        auto [word, ok] =
            d_scheme.decode_collision(d_round, collision.seen(), static_cast<int>(relay));
        for (size_t source = 0; source < d_sent.size(); ++source) {
            SimulatedFrame& frame = d_result.frames[source];
            frame.relay_ok = frame.relay_ok == false || ok == true ? frame.relay_ok : ok;
            if (relay == 0) {
                frame.mac_db = collision.snr_db(d_sent[source], d_scheme.symbols(), source);
            }
        }
        if (d_simulator.d_topology.destinations.front().name != name) {
            d_answers.push_back(d_scheme.encode_broadcast(word));
            keep(name + ".sent", d_answers.back());
        }
        d_words.push_back(std::move(word));
    }

    void deliver(size_t number, const Destination& destination)
    {
        std::vector<Word> words = d_answers.empty() ? d_words : std::vector<Word>();
        std::optional<double> bc_db;
        for (size_t relay = 0; relay < d_answers.size(); ++relay) {
            const Samples& answer = d_answers[relay];
            Reception heard(answer.size(), d_snrs.bc,
                            noise_at(d_noise.branch("bc").branch(number), relay));
            heard.add(answer);
            words.push_back(d_scheme.decode_broadcast(heard.seen()));
            if (relay == 0) {
                keep(destination.name + ".heard", heard.seen().symbols);
                bc_db = heard.snr_db(answer, d_scheme.symbols());
            }
        }
        for (const Source flow : destination.flows) {
            SimulatedFrame& frame = d_result.frames[index_of(flow)];
            Llrs side;
            if (destination.side != Side::none) {
                side =
                    d_scheme.cancel(flow, d_round, words.front(), overhear(destination, flow))
                        .llrs;
            }
            const Delivery delivery = d_scheme.recover(flow, d_round, words, side);
            frame.verdict = judge(delivery, d_payloads[index_of(flow)]);
            frame.loss = delivery.loss;
            frame.bc_db = bc_db;
        }
    }

    Observation overhear(const Destination& destination, Source flow)
    {
        const Samples& sent = d_sent.at(index_of(other(flow)));
        if (destination.side == Side::own) {
            return without_noise(sent);
        }
        Reception overheard(sent.size(), d_snrs.hsi,
                            d_noise.branch("hsi").branch(index_of(flow)));
        overheard.add(sent);
        keep(destination.name + ".overheard", overheard.seen().symbols);
        d_result.frames[index_of(flow)].hsi_db = overheard.snr_db(sent, d_scheme.symbols());
        return overheard.seen();
    }

    const Simulator& d_simulator;
    const Scheme& d_scheme;
    Round d_round;
    Snrs d_snrs;
    RandomSequence d_noise;
    std::vector<Bytes> d_payloads;
    std::vector<Samples> d_sent;
    std::vector<Word> d_words;
    std::vector<Samples> d_answers;
    SimulatedRound d_result;
};

Simulator::Simulator(SchemePtr scheme, Topology topology, Uplink uplink, uint64_t seed)
    : d_scheme(std::move(scheme)), d_topology(std::move(topology)), d_uplink(std::move(uplink)),
      d_seed(seed)
{
    const size_t sources = d_scheme->sources();
    const size_t relays = d_scheme->relays();
    std::vector<size_t> flows;
    for (const Destination& destination : d_topology.destinations) {
        std::ranges::transform(destination.flows, std::back_inserter(flows), index_of);
    }
    require(flows.size() == sources && std::ranges::max(flows) < sources &&
                d_topology.relays.size() == relays,
            "the scheme is for ", sources, " sources and ", relays,
            " relays; the topology has ", flows.size(), " and ", d_topology.relays.size());
    const auto is_full_row = [&](const Samples& row) {
        return row.size() == sources && std::isfinite(mean_power(row));
    };
    require(d_uplink.gains.size() == relays && std::ranges::all_of(d_uplink.gains, is_full_row),
            "the gains must be finite, in ", relays, " rows of ", sources);
    require(std::isfinite(d_uplink.phase_step), "the phase must be finite");
    require_range("fades", d_uplink.fades, 1, min_frame_symbols);
    const auto is_full_delay_row = [&](const std::vector<double>& row) {
        return Stagger(row).responses.size() == sources;
    };
    require(d_uplink.delays.empty() ||
                (d_uplink.delays.size() == relays &&
                 std::ranges::all_of(d_uplink.delays, is_full_delay_row)),
            "the delays must be in ", relays, " rows of ", sources);
}

SimulatedRound Simulator::run(Round round, const Snrs& snrs) const
{
    return OneRound(*this, round, snrs).run();
}

} // namespace gr::wplnc::schemes
