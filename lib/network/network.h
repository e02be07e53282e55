// SPDX-License-Identifier: GPL-3.0-or-later
//
// A network is a TDMA frame: slots, each with its senders and with what each listener hears.
#pragma once

#include <gnuradio/wplnc/schemes/graph_simulator.h>

#include <functional>

namespace gr::wplnc::network {

/// Which of the SNRs a link has: multiple access, broadcast, or overheard side information.
enum class LinkKind : uint8_t { mac, bc, hsi };

/// Picks one link's random numbers out of those of a round.
using Draws = std::function<RandomSequence(const RandomSequence&)>;

/// The channel from one sender to one antenna.
struct Path {
    Sample gain = 1;
    /// The phase rotation from one symbol to the next, in radians.
    double phase_step = 0;
    schemes::Fading fading = {};
    Draws fading_draws = {};
    size_t first_fading_draw = 0;
};

struct Antenna {
    Draws noise_draws;
    /// One for each sender.
    std::vector<Path> paths;
    /// In symbols; none if the senders are symbol-synchronous.
    std::vector<double> delays = {};
};

/// What one node hears in one slot. Nodes are numbered by their place in the network.
struct Reception {
    size_t listener;
    LinkKind kind;
    /// In the order of their transmitter numbers.
    std::vector<size_t> senders;
    std::vector<Antenna> antennas;
};

struct Slot {
    std::vector<size_t> senders;
    std::vector<Reception> receptions;
};

/// A Forwarding reads the node's linear combinations, and a Scheme its roles.
struct Node : schemes::GraphNode {
    std::optional<int> relay = {};
    schemes::Side side = schemes::Side::none;
};

struct Network {
    std::vector<Node> nodes;
    /// Those that carry data, in the order in which a frame passes them.
    std::vector<Slot> slots;
};

/// A MAC slot for all sources, and then a broadcast slot for each relay that forwards.
Network compile(const schemes::Topology& topology, const schemes::Uplink& uplink);

/// A slot for each stage. A link fades alike in both directions, and for the whole round.
Network compile(const std::vector<schemes::GraphNode>& nodes,
                const schemes::GraphSimulator::Links& links,
                const schemes::Fading& fading);

} // namespace gr::wplnc::network
