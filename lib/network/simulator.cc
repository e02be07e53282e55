// SPDX-License-Identifier: GPL-3.0-or-later
#include "network/simulator.h"

#include "analysis/snapshot.h"
#include "core/dsp.h"
#include "core/require.h"
#include "core/units.h"
#include "core/user_code_error.h"
#include "modem/antennas.h"
#include "network/bit_errors.h"

#include <algorithm>

namespace gr::wplnc {

void schemes::SimulatedFrame::add(const Delivery& delivery, std::span<const uint8_t> sent)
{
    const Verdict here = judge(delivery, sent);
    const bool was_whole = verdict.complete && !verdict.undetected_error;
    verdict = {verdict.complete && here.complete,
               verdict.undetected_error || here.undetected_error,
               std::min(verdict.correct_bytes, here.correct_bytes)};
    loss = loss == Loss::none ? delivery.loss : loss;
    const BitErrors wrong = BitErrors::between(delivery.guess, sent);
    // Once a destination has lost a part and has no guess of it, the count stays unknown.
    if (wrong.bits == 0 || was_whole || (errors.bits > 0 && wrong.errors > errors.errors)) {
        errors = wrong;
    }
}

namespace network {
namespace {

using schemes::SimulatedFrame;
using schemes::SimulatedRound;

/// What one antenna gets in one slot.
struct Heard {
    Observation observation;
    /// As it was drawn, which scatters around the variance.
    double noise_power;
};

class OneRound
{
public:
    OneRound(const Simulator& simulator, Round round, const schemes::Snrs& snrs)
        : d_protocol(*simulator.protocol), d_channels(simulator.channels),
          d_nodes(d_channels.network().nodes), d_round(round),
          d_snrs_db{snrs.mac, snrs.bc, snrs.hsi}, d_random(d_channels.draws_of(round)),
          d_sent(d_nodes.size())
    {
        d_result.frames.resize(simulator.flows);
        for (int flow = 0; flow < simulator.flows; ++flow) {
            const auto source = static_cast<Source>(flow);
            d_payloads.push_back(schemes::random_payload(d_channels.seed(), source, round,
                                                         d_protocol.payload_bytes(source)));
        }
    }

    /// The nodes go on from the round `before`, if there is one.
    void pass_slots(const OneRound* before = nullptr)
    {
        for (size_t node = 0; node < d_nodes.size(); ++node) {
            d_processors.push_back(before != nullptr
                                       ? before->d_processors[node]->later(d_round)
                                       : d_protocol.processor(d_nodes[node], d_round));
            if (const std::optional<Source> source = d_nodes[node].source) {
                const Bytes& payload = d_payloads.at(index_of(*source));
                at(node, [&](NodeProcessor& processor) { processor.originate(payload); });
            }
        }
        const std::vector<Slot>& slots = d_channels.network().slots;
        for (int slot = 0; slot < std::ssize(slots); ++slot) {
            for (const size_t sender : slots[slot].senders) {
                transmit(slot, sender);
            }
            for (const Reception& reception : slots[slot].receptions) {
                receive(slot, reception);
            }
        }
    }

    SimulatedRound finish() &&
    {
        for (size_t node = 0; node < d_nodes.size(); ++node) {
            deliver(node);
        }
        for (SimulatedFrame& frame : d_result.frames) {
            frame.relay_ok = d_relays_ok;
            frame.relay_errors = d_relay_errors;
            frame.relay_raw_errors = d_relay_raw_errors;
            if (!frame.verdict.complete) {
                frame.loss = d_protocol.blame(frame.loss, d_relays_ok);
            }
        }
        return std::move(d_result);
    }

private:
    /// Runs a step of a node, and names that node if a user's code fails in it.
    template <typename Step>
    std::invoke_result_t<Step, NodeProcessor&> at(size_t node, const Step& step)
    {
        try {
            return step(*d_processors[node]);
        } catch (const UserCodeError& error) {
            throw UserCodeError("at node " + d_nodes[node].name + ", " + error.what());
        }
    }

    /// A node that sends or listens in several slots has snapshots of the first.
    void keep(size_t node, const char* signal, const Samples& symbols, const Gain& gain = {1})
    {
        if (analysis::has_snapshot(d_round)) {
            d_result.snapshots.try_emplace(d_nodes[node].name + signal,
                                           analysis::snapshot(symbols, gain));
        }
    }

    void transmit(int slot, size_t node)
    {
        d_sent[node] = at(node, [&](NodeProcessor& processor) {
                           return processor.transmit(slot);
                       }).value_or(Samples());
        keep(node, ".sent", d_sent[node]);
    }

    void receive(int slot, const Reception& reception)
    {
        const size_t node = reception.listener;
        Heard first = hear({d_round, slot, reception});
        Observation& heard = first.observation;
        measure(reception, first);
        if (d_channels.fft_size() > 0) {
            keep_responses({d_round, slot, reception}, heard.channel.noise_var);
        } else {
            keep_snrs({d_round, slot, reception}, first);
        }
        keep(node, reception.kind == LinkKind::hsi ? ".overheard" : ".heard", heard.symbols,
             heard.channel.gains.front());
        if (reception.antennas.size() > 1) {
            std::vector all{heard};
            for (size_t antenna = 1; antenna < reception.antennas.size(); ++antenna) {
                all.push_back(hear({d_round, slot, reception, antenna}).observation);
            }
            heard = combine_antennas(all);
            d_result.gains = modem::sampled_gains(heard, all.size());
        }
        const std::optional<bool> ok =
            at(node, [&](NodeProcessor& processor) { return processor.receive(slot, heard); });
        // A failed check outweighs a missing one, and that outweighs one that held.
        if (reception.kind == LinkKind::mac && d_relays_ok != false && ok != true) {
            d_relays_ok = ok;
        }
        count_errors(reception, heard);
    }

    void count_errors(const Reception& reception, const Observation& heard)
    {
        if (d_protocol.scheme() == nullptr || reception.kind == LinkKind::hsi) {
            return;
        }
        const BitErrorCounter counter(*d_protocol.scheme(), d_round, d_payloads);
        schemes::BitErrors raw;
        if (reception.kind == LinkKind::bc) {
            raw = counter.in_broadcast(heard, d_sent[reception.senders.front()]);
        } else if (const schemes::Word* word = d_processors[reception.listener]->relayed()) {
            raw = counter.in_collision(heard);
            d_relay_raw_errors += raw;
            d_relay_errors += counter.in_word(*word);
        }
        for (const Source flow : d_nodes[reception.listener].flows) {
            d_result.frames.at(index_of(flow)).raw_errors += raw;
        }
    }

    Heard hear(const Channels::Place& place) const
    {
        const Reception& reception = place.reception;
        const Antenna& antenna = reception.antennas[place.antenna];
        require(!reception.senders.empty(), "node ", d_nodes[reception.listener].name,
                " listens in a slot in which it hears nobody");
        const size_t all_sent = d_sent[reception.senders.front()].size();
        const bool is_broadcast =
            reception.kind == LinkKind::bc && d_protocol.scheme() != nullptr;
        const size_t symbols =
            is_broadcast ? d_protocol.scheme()->broadcast_symbols() : all_sent;
        // OFDM's prefix turns a delay into a gain.
        const auto stagger = antenna.delays.empty() || d_channels.fft_size() > 0
                                 ? std::nullopt
                                 : std::optional<Stagger>(antenna.delays);
        const size_t samples = symbols * (stagger ? stagger->samples_per_symbol : 1);
        const double snr_db = d_snrs_db.at(static_cast<size_t>(reception.kind));
        Observation heard{Samples(samples),
                          {{}, noise_var_for(snr_db), {}, d_channels.fft_size()}};
        antenna.noise_draws(d_random).add_noise(heard.symbols, heard.channel.noise_var);
        const double noise_power = mean_power(heard.symbols);
        if (all_sent > symbols) {
            add_antennas(place, heard);
            return {std::move(heard), noise_power};
        }
        heard.channel.gains = d_channels.gains(place, symbols, samples, heard.channel.noise_var,
                                               d_protocol.takes_turns());
        for (size_t i = 0; i < reception.senders.size(); ++i) {
            const Samples& sent = d_sent[reception.senders[i]];
            require(symbols > 0 && sent.size() == symbols, "node ",
                    d_nodes[reception.senders[i]].name, " sends what it has not received");
            const Gain& gain = heard.channel.gains[i];
            if (stagger) {
                add(heard.symbols, stagger->apply(i, sent), gain);
                heard.channel.responses.push_back(stagger->responses[i]);
            } else {
                add(heard.symbols, sent, gain);
            }
        }
        return {std::move(heard), noise_power};
    }

    /// For a relay that sends on several. The gain is that of symbols which all send alike.
    void add_antennas(Channels::Place place, Observation& heard) const
    {
        const std::span sent(d_sent[place.reception.senders.front()]);
        const size_t symbols = heard.symbols.size();
        const size_t antennas = sent.size() / symbols;
        const Samples alike(symbols, 1 / std::sqrt(static_cast<float>(antennas)));
        heard.channel.gains = {Gain(symbols)};
        for (; place.sending_antenna < antennas; ++place.sending_antenna) {
            const Gain gain =
                d_channels.gains(place, symbols, symbols, heard.channel.noise_var).front();
            add(heard.symbols, sent.subspan(place.sending_antenna * symbols, symbols), gain);
            add(heard.channel.gains.front(), alike, gain);
        }
    }

    static void add(Samples& sum, std::span<const Sample> sent, const Gain& gain)
    {
        dsp::multiply_add(sent, gain, sum.data());
    }

    /// The first slot in which a link is used has its response.
    void keep_responses(const Channels::Place& place, float noise_var)
    {
        const Reception& reception = place.reception;
        std::vector<Samples> responses = d_channels.responses(place);
        for (size_t i = 0; i < responses.size(); ++i) {
            dsp::rotate(responses[i], 1 / std::sqrt(noise_var), 0);
            d_result.responses.try_emplace(d_nodes[reception.senders[i]].name + "-" +
                                               d_nodes[reception.listener].name,
                                           std::move(responses[i]));
        }
    }

    void keep_snrs(const Channels::Place& place, const Heard& heard)
    {
        const Reception& reception = place.reception;
        const auto keep_each = [&](const std::vector<Gain>& gains, const char* suffix) {
            for (size_t i = 0; i < gains.size(); ++i) {
                d_result.snrs_db.try_emplace(
                    d_nodes[reception.senders[i]].name + "-" +
                        d_nodes[reception.listener].name + suffix,
                    to_db(mean_power(gains[i]) / heard.noise_power + 1e-30));
            }
        };
        const Observation& seen = heard.observation;
        if (reception.senders.size() == 1 || !d_channels.is_flexible()) {
            keep_each(seen.channel.gains, "");
            return;
        }
        for (const bool has_turns : {false, true}) {
            keep_each(d_channels.gains(place, seen.symbols.size(), 1, seen.channel.noise_var,
                                       has_turns),
                      has_turns ? ":turn" : "");
        }
    }

    /// A flow's SNRs are those of the first link of each kind that it takes.
    void measure(const Reception& reception, const Heard& heard)
    {
        for (size_t i = 0; i < reception.senders.size(); ++i) {
            const auto note = [&](Source flow, std::optional<double> SimulatedFrame::* field) {
                std::optional<double>& snr_db = d_result.frames.at(index_of(flow)).*field;
                if (!snr_db) {
                    const Samples& sent = d_sent[reception.senders[i]];
                    snr_db =
                        to_db(power_of(sent) * mean_power(heard.observation.channel.gains[i]) /
                                  heard.noise_power +
                              1e-30);
                }
            };
            if (reception.kind != LinkKind::mac) {
                for (const Source flow : d_nodes[reception.listener].flows) {
                    note(flow, reception.kind == LinkKind::bc ? &SimulatedFrame::bc_db
                                                              : &SimulatedFrame::hsi_db);
                }
            } else if (const auto source = d_nodes[reception.senders[i]].source) {
                note(*source, &SimulatedFrame::mac_db);
            }
        }
    }

    /// A burst's energy over the nominal length. One that only fills its turn at unit power
    /// has that power, as its pilots would show.
    double power_of(const Samples& sent) const
    {
        const double energy = mean_power(sent) * static_cast<double>(sent.size());
        if (energy == 0 && d_protocol.scheme() == nullptr) {
            return 1; // an empty turn of a pipeline, of which the air still has the pilots
        }
        const double spread = energy / d_protocol.nominal_symbols();
        if (spread > 0.9) {
            return spread;
        }
        const auto active =
            static_cast<double>(std::ssize(sent) - std::ranges::count(sent, Sample()));
        return std::max(spread, std::min(1.0, energy / std::max(1.0, active)));
    }

    void deliver(size_t node)
    {
        for (const Source flow : d_nodes[node].flows) {
            const std::optional<schemes::Delivery> delivery =
                at(node, [&](NodeProcessor& processor) { return processor.deliver(flow); });
            if (!delivery) {
                refuse("node ", d_nodes[node].name, " lacks a slot that it needs");
            }
            d_result.frames.at(index_of(flow)).add(*delivery, d_payloads.at(index_of(flow)));
        }
    }

    const Protocol& d_protocol;
    const Channels& d_channels;
    const std::vector<Node>& d_nodes;
    Round d_round;
    /// By LinkKind.
    std::array<double, 3> d_snrs_db;
    RandomSequence d_random;
    std::vector<Bytes> d_payloads;
    std::vector<std::unique_ptr<NodeProcessor>> d_processors;
    /// Each node's last burst.
    std::vector<Samples> d_sent;
    std::optional<bool> d_relays_ok = true;
    schemes::BitErrors d_relay_errors;
    schemes::BitErrors d_relay_raw_errors;
    SimulatedRound d_result;
};

std::vector<SimulatedRound> run_together(const Simulator& simulator,
                                         const std::vector<Round>& rounds,
                                         const schemes::Snrs& snrs)
{
    std::deque<OneRound> passed;
    for (const Round round : rounds) {
        const OneRound* before = passed.empty() ? nullptr : &passed.back();
        passed.emplace_back(simulator, round, snrs).pass_slots(before);
    }
    std::vector<SimulatedRound> results;
    results.reserve(passed.size());
    for (OneRound& each : passed) {
        results.push_back(std::move(each).finish());
    }
    return results;
}

} // namespace

SimulatedRound Simulator::run(Round round, const schemes::Snrs& snrs) const
{
    constexpr size_t most_kept = 256;
    const std::vector<Round> rounds = protocol->rounds_for(round);
    if (rounds.size() == 1) {
        return std::move(run_together(*this, rounds, snrs).front());
    }
    const Recent::Key key{rounds.front(), {snrs.mac, snrs.bc, snrs.hsi}};
    std::unique_lock lock(recent->mutex);
    auto& kept = recent->results;
    auto found =
        std::ranges::find_if(kept, [&](const auto& each) { return each.first == key; });
    if (found == kept.end()) {
        if (kept.size() == most_kept) {
            kept.pop_front();
        }
        // The first thread that asks for the results works them out.
        const auto work = [this, rounds, snrs] { return run_together(*this, rounds, snrs); };
        found = kept.emplace(kept.end(), key, std::async(std::launch::deferred, work));
    }
    const Recent::Results results = found->second;
    lock.unlock();
    return results.get()[std::ranges::find(rounds, round) - rounds.begin()];
}

} // namespace network
} // namespace gr::wplnc
