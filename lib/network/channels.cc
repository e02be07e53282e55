// SPDX-License-Identifier: GPL-3.0-or-later
#include "network/channels.h"

#include "channel/fading.h"
#include "core/dsp.h"
#include "core/require.h"
#include "core/units.h"
#include "mac/slot_clock.h"
#include "waveform/ofdm/layout.h"
#include "waveform/ofdm/precoder.h"

#include <utility>

namespace gr::wplnc::network {

using channel::Subcarriers;
namespace ofdm = waveform::ofdm;

Channels::Channels(Network network,
                   uint64_t seed,
                   const std::optional<schemes::Propagation>& propagation)
    : d_network(std::move(network)), d_seed(seed)
{
    if (!propagation) {
        return;
    }
    d_format = propagation->format;
    const mac::SlotClock clock(propagation->format);
    require(std::ssize(d_network.slots) <= clock.slots(), "the waveform has ", clock.slots(),
            " slots; the network needs ", d_network.slots.size());
    d_round_samples = static_cast<double>(clock.round_samples());
    for (int slot = 0; slot < std::ssize(d_network.slots); ++slot) {
        d_times.push_back(clock.burst_time(clock.lag(slot), slot));
        for (const Reception& reception : d_network.slots[slot].receptions) {
            add_links(reception, *propagation);
        }
    }
}

void Channels::add_links(const Reception& reception, const schemes::Propagation& propagation)
{
    const auto name_of = [&](size_t node, size_t antenna) {
        std::string name = d_network.nodes[node].name;
        return antenna == 0 ? name : name.append("@").append(std::to_string(antenna + 1));
    };
    for (const size_t sender : reception.senders) {
        for (size_t from = 0; from < max_antennas; ++from) {
            for (size_t to = 0; to < reception.antennas.size(); ++to) {
                const auto link = propagation.links.find(
                    {name_of(sender, from), name_of(reception.listener, to)});
                if (link != propagation.links.end()) {
                    d_links.try_emplace({sender, reception.listener, from, to}, link->second,
                                        propagation.format);
                }
            }
        }
    }
}

int Channels::fft_size() const
{
    return d_format && d_format->kind == waveform::Kind::ofdm ? d_format->fft_size : 0;
}

RandomSequence Channels::draws_of(Round round) const
{
    return RandomSequence(d_seed).branch("noise").branch(round);
}

const LinkGains* Channels::link_of(const Place& place, size_t sender) const
{
    const Reception& reception = place.reception;
    const auto found = d_links.find(
        {reception.senders[sender], reception.listener, place.sending_antenna, place.antenna});
    return found == d_links.end() ? nullptr : &found->second;
}

double Channels::time_of(const Place& place) const
{
    return d_times.at(place.slot) + static_cast<double>(place.round) * d_round_samples;
}

Gain Channels::flat_gain(const Place& place,
                         size_t sender,
                         size_t symbols,
                         size_t samples) const
{
    const Path& path = place.reception.antennas[place.antenna].paths[sender];
    Gain gain{path.gain};
    if (path.phase_step != 0) {
        gain.resize(samples, path.gain);
        dsp::rotate(gain, 1,
                    path.phase_step * static_cast<double>(symbols) /
                        static_cast<double>(samples));
    }
    if (path.fading_draws) {
        channel::apply_block_fading(gain, samples, path.fading.rice_factor, path.fading.fades,
                                    path.fading_draws(draws_of(place.round)),
                                    path.first_fading_draw);
    }
    return gain;
}

std::vector<Gain> Channels::gains(
    const Place& place, size_t symbols, size_t samples, float noise_var, bool has_turns) const
{
    std::vector<Gain> gains;
    std::vector<const LinkGains*> links;
    for (size_t sender = 0; sender < place.reception.senders.size(); ++sender) {
        gains.push_back(flat_gain(place, sender, symbols, samples));
        links.push_back(link_of(place, sender));
    }
    if (fft_size() > 0) {
        apply_ofdm(place, gains, symbols);
    } else if (d_format && std::ranges::count(links, nullptr) < std::ssize(links)) {
        waveform::Format format = *d_format;
        format.turns = format.flexible ? has_turns : format.turns;
        apply_single_carrier(format, links, time_of(place), noise_var, symbols, samples, gains);
    }
    return gains;
}

Samples Channels::response(const Place& place, size_t sender, double elapsed) const
{
    const Subcarriers& subcarriers = Subcarriers::of(fft_size());
    const LinkGains* link = link_of(place, sender);
    Samples response = link != nullptr ? link->response(time_of(place), elapsed)
                                       : Samples(subcarriers.used(), 1);
    const std::vector<double>& delays = place.reception.antennas[place.antenna].delays;
    for (int k = 0; k < subcarriers.used() && !delays.empty(); ++k) {
        // A symbol of the preamble is two samples.
        const double cycles = 2 * delays[sender] * subcarriers.frequency(k) / fft_size();
        response[k] *= Sample(std::polar(1.0, -two_pi * cycles));
    }
    return response;
}

Samples Channels::bare_points(const Place& place, size_t sender) const
{
    const double middle = d_format ? d_format->burst_symbols() : 0;
    Samples points = Subcarriers::of(fft_size()).summarise(response(place, sender, middle));
    dsp::rotate(points, flat_gain(place, sender, 1, 1).front(), 0);
    return points;
}

std::map<size_t, Bytes> Channels::precoders(Round round, int slot) const
{
    std::map<size_t, Bytes> precoders;
    if (!d_format || d_format->precoding == waveform::Precoding::none || !d_format->loop) {
        return precoders;
    }
    const Round measured = d_has_instant_feedback ? round : round - d_format->source_lead();
    // Each listener aligns the senders that no earlier one has, to one that it has.
    for (const Reception& reception : d_network.slots[slot].receptions) {
        std::vector<size_t> senders;
        std::vector<Samples> responses;
        bool has_reference = false;
        for (size_t i = 0; i < reception.senders.size() && reception.kind == LinkKind::mac;
             ++i) {
            const auto set = precoders.find(reception.senders[i]);
            Samples points = bare_points({measured, slot, reception}, i);
            if (set == precoders.end()) {
                senders.push_back(reception.senders[i]);
                responses.push_back(std::move(points));
            } else if (!std::exchange(has_reference, true)) {
                ofdm::precode(set->second, points);
                senders.insert(senders.begin(), set->first);
                responses.insert(responses.begin(), std::move(points));
            }
        }
        if (senders.size() > 1) {
            const auto designed =
                ofdm::design_precoders(responses, d_format->precoding, has_reference);
            for (size_t i = 0; i < senders.size(); ++i) {
                precoders.try_emplace(senders[i], designed[i]);
            }
        }
    }
    return precoders;
}

void Channels::apply_ofdm(const Place& place, std::vector<Gain>& gains, size_t symbols) const
{
    if (!d_format) {
        return;
    }
    const ofdm::Layout layout(*d_format);
    const Subcarriers& subcarriers = layout.subcarriers();
    std::map<size_t, Bytes> by_node = precoders(place.round, place.slot);
    const size_t payload = subcarriers.payload();
    for (size_t sender = 0; sender < gains.size(); ++sender) {
        const LinkGains* link = link_of(place, sender);
        const double span = link != nullptr ? link->linear_span() / layout.period() : INFINITY;
        const size_t run = payload * static_cast<size_t>(std::clamp(span, 1.0, 1e6));
        const auto response_at = [&](size_t i) {
            const int start = layout.start_of(layout.data_cell(i).symbol);
            Samples values = response(place, sender, start + layout.period() / 2.0);
            ofdm::precode(by_node[place.reception.senders[sender]], values);
            return values;
        };
        Gain& gain = gains[sender];
        gain.resize(symbols, Sample(gain.front()));
        Samples to = response_at(0);
        for (size_t first = 0; first < symbols; first += run) {
            const Samples from =
                std::isinf(span) ? to : std::exchange(to, response_at(first + run));
            for (size_t i = first; i < std::min(symbols, first + run); ++i) {
                const int k = subcarriers.of_data(i);
                const float share =
                    static_cast<float>(i - i % payload - first) / static_cast<float>(run);
                gain[i] *= from[k] + share * (to[k] - from[k]);
            }
        }
    }
}

std::vector<Samples> Channels::responses(const Place& place) const
{
    std::map<size_t, Bytes> by_node = precoders(place.round, place.slot);
    std::vector<Samples> responses;
    for (size_t sender = 0; sender < place.reception.senders.size(); ++sender) {
        responses.push_back(bare_points(place, sender));
        ofdm::precode(by_node[place.reception.senders[sender]], responses.back());
    }
    return responses;
}

} // namespace gr::wplnc::network
