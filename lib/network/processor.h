// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "network/network.h"

namespace gr::wplnc::network {

/// One node in one round.
class NodeProcessor
{
public:
    virtual ~NodeProcessor() = default;

    /// Gives a source its payload.
    virtual void originate(std::span<const uint8_t> payload) = 0;
    /// Returns whether the decoder's checks held, if it has any.
    virtual std::optional<bool> receive(int slot, const Observation& heard) = 0;
    /// Absent until the node has received what goes into that slot.
    virtual std::optional<Samples> transmit(int slot) = 0;
    /// Absent until the node has received all of its slots.
    virtual std::optional<schemes::Delivery> deliver(Source flow) = 0;
    /// What a relay of a scheme has made of the collision.
    virtual const schemes::Word* relayed() const { return nullptr; }
    /// The same node in a later round, if it remembers anything of this one.
    virtual std::unique_ptr<NodeProcessor> later(Round /*round*/) { return nullptr; }
};

/// What all nodes of a network do to a frame. Threads may share one.
class Protocol
{
public:
    virtual ~Protocol() = default;

    virtual size_t payload_bytes(Source source) const = 0;
    /// An SNR spreads a burst's energy over this many symbols, whatever its slot's length.
    virtual int nominal_symbols() const = 0;
    virtual bool takes_turns() const { return false; }
    /// The protocol and the node must outlive the processor.
    virtual std::unique_ptr<NodeProcessor> processor(const Node& node, Round round) const = 0;
    /// The rounds that a frame depends on, in order. A node passes from each to the next with
    /// later(), and delivers after the last.
    virtual std::vector<Round> rounds_for(Round round) const { return {round}; }
    /// Where a frame was lost, from what its destination saw and from the relays' own checks.
    virtual schemes::Loss blame(schemes::Loss seen, std::optional<bool> relays_ok) const = 0;
    /// A graph has none.
    virtual const schemes::Scheme* scheme() const { return nullptr; }
};

using ProtocolPtr = std::shared_ptr<Protocol>;

ProtocolPtr protocol_of(schemes::SchemePtr scheme);
ProtocolPtr protocol_of(schemes::ForwardingPtr forwarding);

} // namespace gr::wplnc::network
