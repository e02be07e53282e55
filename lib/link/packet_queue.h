// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/types.h>

#include <deque>
#include <map>
#include <optional>
#include <string>

namespace gr::wplnc::link {

/// Start-time fair queueing between IP conversations, so that a ping or TCP's acknowledgements
/// do not wait behind a transfer. Each conversation keeps its order.
class PacketQueue
{
public:
    /// Packets that are not IP are all one conversation.
    explicit PacketQueue(bool holds_ip) : d_holds_ip(holds_ip) {}

    /// Past `most_bytes`, the longest conversation loses its oldest packets. There is always
    /// room for a few, without which TCP would stall.
    void push(Bytes packet, Round now, size_t most_bytes);
    std::optional<Bytes> pop();
    void drop_before(Round round);

    size_t bytes() const { return d_bytes; }
    int64_t dropped() const { return d_dropped; }

private:
    struct Conversation {
        std::deque<std::pair<Round, Bytes>> packets;
        size_t bytes = 0;
        /// The virtual time at which its next packet may start, in bytes.
        int64_t start = 0;
    };

    Bytes remove_first(Conversation& conversation);

    bool d_holds_ip;
    /// By addresses, protocol and ports.
    std::map<std::string, Conversation> d_conversations;
    int64_t d_virtual_time = 0;
    size_t d_bytes = 0;
    size_t d_count = 0;
    int64_t d_dropped = 0;
};

} // namespace gr::wplnc::link
