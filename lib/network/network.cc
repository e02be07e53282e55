// SPDX-License-Identifier: GPL-3.0-or-later
#include "network/network.h"

#include "core/require.h"

#include <algorithm>
#include <set>

namespace gr::wplnc {

void schemes::Fading::check() const
{
    require_range("fades", fades, 1, min_frame_symbols);
    require_range("rice_factor", rice_factor, 0, INFINITY);
}

namespace network {
namespace {

using schemes::Side;

/// Branches off with each label in turn.
template <typename... Labels>
Draws draws(Labels... labels)
{
    return [=](RandomSequence random) { return ((random = random.branch(labels)), ...); };
}

template <typename... Labels>
Draws draws_at(size_t relay, Labels... labels)
{
    return relay == 0 ? draws(labels...) : draws(labels..., "relay", relay);
}

size_t add_node(Network& network, const std::string& name)
{
    network.nodes.emplace_back().name = name;
    return network.nodes.size() - 1;
}

void check(const schemes::Uplink& uplink, size_t relays, size_t sources)
{
    const auto is_full_row = [&](const Samples& row) {
        return row.size() == sources && std::isfinite(mean_power(row));
    };
    const size_t rows = uplink.gains.size();
    require(relays > 0 && rows > 0 && rows % relays == 0 &&
                std::ranges::all_of(uplink.gains, is_full_row),
            "the gains must be finite, in ", relays, " rows of ", sources, " for each antenna");
    require(std::isfinite(uplink.phase_step), "the phase must be finite");
    uplink.fading.check();
    const auto is_full_delay_row = [&](const std::vector<double>& row) {
        return Stagger(row).responses.size() == sources;
    };
    require(uplink.delays.empty() || (uplink.delays.size() == rows &&
                                      std::ranges::all_of(uplink.delays, is_full_delay_row)),
            "the delays must be in ", rows, " rows of ", sources);
}

Antenna uplink_antenna(const schemes::Uplink& uplink, size_t row)
{
    Antenna antenna{draws_at(row, "mac"), {}};
    for (size_t source = 0; source < uplink.gains[row].size(); ++source) {
        antenna.paths.push_back({uplink.gains[row][source],
                                 source == index_of(Source::b) ? uplink.phase_step : 0,
                                 uplink.fading, draws("fading", row), source});
    }
    antenna.delays = uplink.delays.empty() ? std::vector<double>() : uplink.delays[row];
    return antenna;
}

/// The sources are the first nodes. A terminal of a two-way relay is one of them.
void add_destination(Network& network, const schemes::Destination& destination, size_t number)
{
    const int sources = static_cast<int>(network.slots.front().senders.size());
    const std::optional<Source> known =
        destination.side == Side::none
            ? std::nullopt
            : std::optional(schemes::unwanted(destination.flows, sources));
    const auto same = std::ranges::find_if(network.nodes, [&](const Node& node) {
        return node.name == destination.name &&
               (node.relay || (destination.side == Side::own && node.source == known));
    });
    const size_t index = same == network.nodes.end() ? add_node(network, destination.name)
                                                     : same - network.nodes.begin();
    Node& node = network.nodes[index];
    node.flows = destination.flows;
    node.side = destination.side;
    if (known && destination.side == Side::own) {
        node.source = known;
    } else if (known) {
        const Antenna antenna{draws("hsi", index_of(destination.flows.front())), {Path()}};
        network.slots.front().receptions.push_back(
            {index, LinkKind::hsi, {index_of(*known)}, {antenna}});
    }
    for (size_t relay = 0; relay + 1 < network.slots.size(); ++relay) {
        Slot& slot = network.slots[relay + 1];
        const Antenna antenna{draws_at(relay, "bc", number), {Path()}};
        slot.receptions.push_back({index, LinkKind::bc, slot.senders, {antenna}});
    }
}

Reception reception_in(const Network& network,
                       int slot,
                       size_t listener,
                       const schemes::GraphSimulator::Links& links,
                       const schemes::Fading& fading)
{
    std::map<Source, size_t> by_signature;
    for (const size_t sender : network.slots[slot].senders) {
        if (links.contains({sender, listener})) {
            by_signature[network.nodes[sender].signature] = sender;
        }
    }
    Reception reception{listener, LinkKind::mac, {}, {{draws(listener, slot), {}}}};
    for (const auto& [signature, sender] : by_signature) {
        const auto [low, high] = std::minmax(sender, listener);
        reception.senders.push_back(sender);
        reception.antennas.front().paths.push_back(
            {links.at({sender, listener}), 0, fading, draws("fading", low, high)});
    }
    return reception;
}

} // namespace

Network compile(const schemes::Topology& topology, const schemes::Uplink& uplink)
{
    std::set<Source> flows;
    for (const schemes::Destination& destination : topology.destinations) {
        flows.insert(destination.flows.begin(), destination.flows.end());
    }
    require(!flows.empty() && index_of(*flows.rbegin()) < flows.size(),
            "the destinations must want the flows from a on, without a gap");
    check(uplink, topology.relays.size(), flows.size());

    Network network{{}, {Slot()}};
    for (const Source flow : flows) {
        network.slots.front().senders.push_back(add_node(network, name_of(flow)));
        network.nodes.back().source = flow;
    }
    const size_t antennas = uplink.gains.size() / topology.relays.size();
    for (size_t relay = 0; relay < topology.relays.size(); ++relay) {
        const size_t node = add_node(network, topology.relays[relay]);
        network.nodes[node].relay = relay;
        Reception collision{node, LinkKind::mac, network.slots.front().senders, {}};
        for (size_t antenna = 0; antenna < antennas; ++antenna) {
            collision.antennas.push_back(uplink_antenna(uplink, relay * antennas + antenna));
        }
        network.slots.front().receptions.push_back(std::move(collision));
        if (topology.destinations.front().name != topology.relays[relay]) {
            network.slots.push_back({{node}, {}});
        }
    }
    for (size_t number = 0; number < topology.destinations.size(); ++number) {
        add_destination(network, topology.destinations[number], number);
    }
    return network;
}

Network compile(const std::vector<schemes::GraphNode>& nodes,
                const schemes::GraphSimulator::Links& links,
                const schemes::Fading& fading)
{
    constexpr int most_slots = 1 << 16;
    fading.check();
    for (const auto& [ends, gain] : links) {
        require(std::max(ends.first, ends.second) < nodes.size() &&
                    std::isfinite(std::norm(gain)),
                "a link must join two of the nodes, with a finite gain");
    }
    Network network;
    const auto slot = [&](int stage) -> Slot& {
        require_range("a stage", stage, 0, most_slots - 1);
        network.slots.resize(std::max<size_t>(network.slots.size(), stage + 1));
        return network.slots[stage];
    };
    for (size_t node = 0; node < nodes.size(); ++node) {
        network.nodes.push_back({nodes[node]});
        for (const auto& [stage, weights] : nodes[node].sends) {
            slot(stage).senders.push_back(node);
        }
    }
    for (size_t node = 0; node < nodes.size(); ++node) {
        for (const auto& [stage, signatures] : nodes[node].hears) {
            std::vector<Reception>& receptions = slot(stage).receptions;
            receptions.push_back(reception_in(network, stage, node, links, fading));
        }
    }
    return network;
}

} // namespace network
} // namespace gr::wplnc
