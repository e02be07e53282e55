// SPDX-License-Identifier: GPL-3.0-or-later
//
// Multi-hop networks. A round's data passes through half-duplex time slots, called stages.
#pragma once

#include <gnuradio/wplnc/lattice/receiver.h>
#include <gnuradio/wplnc/schemes/scheme.h>

#include <map>
#include <string>

namespace gr::wplnc::schemes {

/// The key in GraphNode::sends that stands for a source's own data, in place of a stage.
constexpr int own_data = -1;

/// One node's part in the schedule: what it receives and sends in each round.
struct GraphNode {
    std::string name;
    /// Selects the node's preamble and dither, which are those of this source. Senders that are
    /// heard together need different signatures.
    Source signature = Source::a;
    /// The flow that starts at this node, if any.
    std::optional<Source> source;
    /// For each stage in which the node listens, the signatures of the senders, in order.
    std::map<int, std::vector<Source>> hears;
    /// For each stage in which the node sends, the linear combination to send: a weight for the
    /// packet of each earlier stage, or for own_data.
    std::map<int, std::map<int, int>> sends;
    /// The flows whose destination is this node.
    std::vector<Source> flows;
};

/// What a node stores of a stage: a lattice code's message, or symbols if it does not decode.
using Packet = std::variant<Labels, Samples>;

/// The relaying method of a graph: how its nodes make, receive, combine and solve packets.
/// Threads may share one.
class Forwarding
{
public:
    /// The result of receive().
    struct Received {
        Packet packet;
        /// Whether the decoder's checks held; empty if there are none.
        std::optional<bool> ok;
    };
    /// A packet with its integer weight in a linear combination.
    struct Term {
        const Packet* packet;
        int weight;
    };
    /// A source's own packet, which it uses as side information.
    struct Own {
        const Packet* packet;
        Source source;
    };

    virtual ~Forwarding() = default;

    virtual int sources() const = 0;
    /// The data symbols in a frame, to which rates refer.
    virtual int symbols() const = 0;
    /// The symbols that send() returns: the data, and any pilots that the method adds.
    virtual int slot_symbols() const { return symbols(); }
    virtual size_t payload_bytes() const = 0;

    /// Turns a source's payload of payload_bytes() into its packet, with a CRC.
    virtual Packet
    originate(Source source, Round round, std::span<const uint8_t> payload) const = 0;
    /// Turns one received stage into a packet. `signatures` names the senders, in the order of
    /// the channel's gains.
    virtual Received receive(Round round,
                             const Observation& heard,
                             std::span<const Source> signatures) const = 0;
    /// Returns the symbols that carry the weighted sum of the packets. Amplify-and-forward
    /// ignores the weights.
    virtual Samples send(Round round, Source signature, std::span<const Term> terms) const = 0;
    /// Recovers the payload of `flow` from a destination's received packets and its own, if
    /// any.
    virtual Delivery recover(Source flow,
                             Round round,
                             std::span<const Packet* const> received,
                             std::optional<Own> own) const = 0;
};

using ForwardingPtr = std::shared_ptr<Forwarding>;

/// Compute-and-forward on a graph: each node decodes a combination of the words that it hears,
/// and encodes a new word. A message begins with a digit for each source, which is 1 for its
/// own and otherwise 0, so every sum carries its coefficients.
///
/// `code` must be a Construction A lattice. A node hears at most `senders` at once.
ForwardingPtr
make_computing(const lattice::CodePtr& code, int sources, lattice::Method method, int senders);

/// Amplify-and-forward on a graph, with the source words of make_computing(). Each node
/// retransmits what it hears at unit power. Each of the frame's `fades` fading blocks is scaled
/// separately, and starts with pilots that are forwarded end to end.
ForwardingPtr
make_amplifying(const lattice::CodePtr& code, int sources, lattice::Method method, int fades);

/// Runs one node's steps for one round. Its inputs may come in any order.
class NodeRound
{
public:
    /// `forwarding` and `node` must outlive this object.
    NodeRound(const Forwarding& forwarding, const GraphNode& node, Round round);

    /// Takes the node's own payload, and throws if the node is no source.
    void give(std::span<const uint8_t> payload);
    /// Takes a received stage. Returns whether the decoder's checks held, if there are any.
    std::optional<bool> hear(int stage, const Observation& heard);

    /// Returns the symbols to send, by stage, for each stage whose inputs have become complete
    /// since the last call.
    std::map<int, Samples> take_sendings();
    /// Whether the node has every stage that it listens to, and its payload if it is a source.
    bool has_all_inputs() const;
    /// Recovers the payload of `flow`. Call it once has_all_inputs() is true.
    Delivery recover(Source flow) const;

private:
    const Forwarding* d_forwarding;
    const GraphNode* d_node;
    Round d_round;
    std::map<int, Packet> d_packets;
    std::map<int, std::map<int, int>> d_unsent;
};

} // namespace gr::wplnc::schemes
