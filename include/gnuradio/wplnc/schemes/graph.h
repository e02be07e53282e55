// SPDX-License-Identifier: GPL-3.0-or-later
//
// Networks of several hops. A round's data passes half-duplex stages one after the other.
#pragma once

#include <gnuradio/wplnc/lattice/receiver.h>
#include <gnuradio/wplnc/schemes/scheme.h>

#include <map>
#include <string>

namespace gr::wplnc::schemes {

/// Stands for a source's own data among the stages that a node has heard.
constexpr int own_data = -1;

/// What one node does in each round. Senders that are heard together differ in their signature,
/// which picks the preamble and the dither of a source.
struct GraphNode {
    std::string name;
    Source signature = Source::a;
    std::optional<Source> source;
    /// By stage: the signatures of the senders, in order.
    std::map<int, std::vector<Source>> hears;
    /// By stage: the weight of each earlier stage, or of own_data, in what it sends.
    std::map<int, std::map<int, int>> sends;
    /// Those that end here.
    std::vector<Source> flows;
};

/// What a node keeps: a lattice's message, or symbols if it does not decode.
using Packet = std::variant<Labels, Samples>;

/// What the nodes of a graph do to a frame. Threads may share one.
class Forwarding
{
public:
    struct Received {
        Packet packet;
        /// Whether the decoder's checks held, if there are any.
        std::optional<bool> ok;
    };
    struct Term {
        const Packet* packet;
        int weight;
    };
    struct Own {
        const Packet* packet;
        Source source;
    };

    virtual ~Forwarding() = default;

    virtual int sources() const = 0;
    /// What rates refer to; a slot may have pilots besides.
    virtual int symbols() const = 0;
    virtual int slot_symbols() const { return symbols(); }
    virtual size_t payload_bytes() const = 0;

    virtual Packet
    originate(Source source, Round round, std::span<const uint8_t> payload) const = 0;
    virtual Received receive(Round round,
                             const Observation& heard,
                             std::span<const Source> signatures) const = 0;
    virtual Samples send(Round round, Source signature, std::span<const Term> terms) const = 0;
    virtual Delivery recover(Source flow,
                             Round round,
                             std::span<const Packet* const> received,
                             std::optional<Own> own) const = 0;
};

using ForwardingPtr = std::shared_ptr<Forwarding>;

/// Each node decodes a combination of what it hears, and sends on a new word. A message begins
/// with a digit for each source, which is 1 for its own; so every sum tells its coefficients.
///
/// The code is a Construction A. At most `senders` are heard at once.
ForwardingPtr
make_computing(const lattice::CodePtr& code, int sources, lattice::Method method, int senders);

/// The same words, but each node repeats what it hears at unit power. Each of the frame's
/// `fades` is scaled alone, and starts with pilots that make the whole trip.
ForwardingPtr
make_amplifying(const lattice::CodePtr& code, int sources, lattice::Method method, int fades);

/// One node in one round. Its inputs may come in any order.
class NodeRound
{
public:
    /// Both must outlive it.
    NodeRound(const Forwarding& forwarding, const GraphNode& node, Round round);

    void give(std::span<const uint8_t> payload);
    std::optional<bool> hear(int stage, const Observation& heard);

    /// The symbols of each stage whose inputs have come since the last call.
    std::map<int, Samples> take_sendings();
    bool has_all_inputs() const;
    /// Needs all inputs.
    Delivery recover(Source flow) const;

private:
    const Forwarding* d_forwarding;
    const GraphNode* d_node;
    Round d_round;
    std::map<int, Packet> d_packets;
    std::map<int, std::map<int, int>> d_unsent;
};

} // namespace gr::wplnc::schemes
