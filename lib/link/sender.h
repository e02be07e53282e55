// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/byte_set.h"

#include <deque>
#include <functional>
#include <map>

namespace gr::wplnc::link {

/// The sending end of selective-repeat ARQ. It cuts its stream anew for each frame, so bytes
/// that were lost in one mode fit any other. It does not know how acknowledgements travel.
class Sender
{
public:
    /// Gives the next packet, if one waits.
    using Supply = std::function<std::optional<Bytes>()>;
    struct Counts {
        /// Of the stream, the first time that they were sent, and again.
        int64_t new_bytes = 0;
        int64_t repeated_bytes = 0;
        int64_t abandoned_packets = 0;
    };

    explicit Sender(Supply supply, Offset first = 0);

    /// The pieces for each part of a frame, within its room and without padding.
    std::vector<Bytes> cut(Round round, std::span<const size_t> rooms);
    /// Says which parts of a round's frame have arrived. The others are sent again.
    void settle(Round round, const std::vector<bool>& arrived);
    /// Sends a round's bytes again without waiting for that.
    void repeat_early(Round round);
    /// Abandons each packet whose last byte was first sent before this round.
    void abandon_before(Round round);

    /// The parts of a frame, from the one that has arrived most reliably.
    std::vector<size_t> best_first(size_t parts);
    /// The start of the first packet that it still cares about.
    Offset floor() const { return d_floor; }
    /// What it has taken from the supply and has yet to send, or to send again.
    size_t waiting_bytes() const;
    const Counts& counts() const { return d_counts; }

private:
    struct Packet {
        Offset end;
        /// When its last byte was first sent.
        std::optional<Round> sent;
    };
    struct Frame {
        std::vector<ByteSet> parts;
        bool is_repeated = false;
    };

    Offset end() const { return d_floor + std::ssize(d_stream); }
    void add_repeats(size_t room, Bytes& part, ByteSet& held);
    void add_new(Round round, size_t room, Bytes& part, ByteSet& held);
    bool take_packet();
    void append(Range range, std::optional<size_t> fresh, Bytes& part) const;
    void release_first_packet();

    Supply d_supply;
    Offset d_floor;
    /// The first byte that was never sent.
    Offset d_frontier;
    /// From d_floor on.
    std::deque<uint8_t> d_stream;
    std::deque<Packet> d_packets;
    ByteSet d_unacknowledged;
    ByteSet d_lost;
    std::map<Round, Frame> d_in_flight;
    std::vector<int> d_losses_in_a_row;
    Counts d_counts;
};

} // namespace gr::wplnc::link
