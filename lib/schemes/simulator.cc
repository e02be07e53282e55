// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/schemes/simulator.h>

#include "analysis/snapshot.h"
#include "core/dsp.h"
#include "core/require.h"
#include "schemes/simulated_link.h"

#include <algorithm>
#include <set>

namespace gr::wplnc::schemes {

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
        d_payloads.push_back(random_payload(d_simulator.d_seed, source, d_round,
                                            d_scheme.payload_bytes(source)));
        d_sent.push_back(
            d_scheme.modulate(source, d_scheme.encode(source, d_round, d_payloads.back())));
        keep(name_of(source) + std::string(".sent"), d_sent.back());
        d_result.frames.emplace_back().relay_ok = true;
    }

    Gain gain_of(size_t row, size_t source, size_t samples) const
    {
        const Uplink& uplink = d_simulator.d_uplink;
        Gain gain{uplink.gains[row][source]};
        if (source == index_of(Source::b) && uplink.phase_step != 0) {
            gain.resize(samples, Sample(gain.front()));
            dsp::rotate(gain, 1,
                        uplink.phase_step * d_scheme.mac_symbols() /
                            static_cast<double>(samples));
        }
        fade(gain, samples, uplink.fading, d_noise.branch("fading").branch(row), source);
        return gain;
    }

    Reception collide(size_t row) const
    {
        const auto& delays = d_simulator.d_uplink.delays;
        const auto stagger =
            delays.empty() ? std::nullopt : std::optional<Stagger>(delays[row]);
        const size_t samples =
            d_scheme.mac_symbols() * (stagger ? stagger->samples_per_symbol : 1);
        Reception collision(samples, d_snrs.mac, noise_at(d_noise.branch("mac"), row));
        for (size_t source = 0; source < d_sent.size(); ++source) {
            const Gain gain = gain_of(row, source, samples);
            if (stagger) {
                collision.add(stagger->apply(source, d_sent[source]), gain);
                collision.add_response(stagger->responses[source]);
            } else {
                collision.add(d_sent[source], gain);
            }
        }
        return collision;
    }

    Observation at_all_antennas(const Observation& first, size_t relay, size_t antennas) const
    {
        std::vector heard{first};
        for (size_t antenna = 1; antenna < antennas; ++antenna) {
            heard.push_back(collide(relay * antennas + antenna).seen());
        }
        return combine_antennas(heard);
    }

    void pass_on(size_t relay, const std::string& name)
    {
        const size_t antennas = d_simulator.d_uplink.gains.size() / d_scheme.relays();
        const Reception collision = collide(relay * antennas);
        keep(name + ".heard", collision.seen().symbols, collision.seen().channel.gains.front());
        const auto decode = [&](const Observation& heard) {
            return d_scheme.decode_collision(d_round, heard, static_cast<int>(relay));
        };
        auto [word, ok] = antennas == 1
                              ? decode(collision.seen())
                              : decode(at_all_antennas(collision.seen(), relay, antennas));
        for (size_t source = 0; source < d_sent.size(); ++source) {
            SimulatedFrame& frame = d_result.frames[source];
            frame.relay_ok = both(frame.relay_ok, ok);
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
        Llrs side;
        if (destination.side != Side::none) {
            const Source heard = unwanted(destination.flows, d_scheme.sources());
            side = d_scheme.cancel(heard, d_round, words.front(), overhear(destination, heard))
                       .llrs;
        }
        for (const Source flow : destination.flows) {
            SimulatedFrame& frame = d_result.frames[index_of(flow)];
            frame.add(d_scheme.recover(flow, d_round, words, side), d_payloads[index_of(flow)]);
            frame.bc_db = bc_db;
        }
    }

    Observation overhear(const Destination& destination, Source heard)
    {
        const Samples& sent = d_sent.at(index_of(heard));
        const Source flow = destination.flows.front();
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
    std::set<size_t> flows;
    for (const Destination& destination : d_topology.destinations) {
        std::ranges::transform(destination.flows, std::inserter(flows, flows.end()), index_of);
    }
    require(flows.size() == sources && *flows.rbegin() < sources &&
                d_topology.relays.size() == relays,
            "the scheme is for ", sources, " sources and ", relays,
            " relays; the topology has ", flows.size(), " and ", d_topology.relays.size());
    const auto is_full_row = [&](const Samples& row) {
        return row.size() == sources && std::isfinite(mean_power(row));
    };
    const size_t rows = d_uplink.gains.size();
    require(rows > 0 && rows % relays == 0 && std::ranges::all_of(d_uplink.gains, is_full_row),
            "the gains must be finite, in ", relays, " rows of ", sources, " for each antenna");
    require(std::isfinite(d_uplink.phase_step), "the phase must be finite");
    d_uplink.fading.check();
    const auto is_full_delay_row = [&](const std::vector<double>& row) {
        return Stagger(row).responses.size() == sources;
    };
    require(d_uplink.delays.empty() ||
                (d_uplink.delays.size() == rows &&
                 std::ranges::all_of(d_uplink.delays, is_full_delay_row)),
            "the delays must be in ", rows, " rows of ", sources);
}

SimulatedRound Simulator::run(Round round, const Snrs& snrs) const
{
    return OneRound(*this, round, snrs).run();
}

} // namespace gr::wplnc::schemes
