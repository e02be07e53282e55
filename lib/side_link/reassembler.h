// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/channel.h>

#include "side_link/datagram.h"

#include <chrono>
#include <map>

namespace gr::wplnc::side_link {

/// Counts of datagrams since the start.
struct Counts {
    /// Present and missing when their frame was given out.
    uint64_t received = 0;
    uint64_t lost = 0;
    uint64_t repeated = 0;
    uint64_t reordered = 0;
    /// Counted as lost, but then came after all.
    uint64_t late = 0;
    /// Malformed, or of another stream or sender.
    uint64_t foreign = 0;
};

struct Frame {
    Round round;
    Samples symbols;
    /// 1, or a value for each symbol with 0 where it was lost.
    Gain gain;
    size_t lost_symbols;
};

/// Puts frames together from datagrams, and gives out every round from 0 once and in order.
class Reassembler
{
public:
    using Clock = std::chrono::steady_clock;

    /// An incomplete frame is given out `grace` after it is due.
    Reassembler(uint64_t stream, int symbols, Clock::duration grace);

    const Counts& counts() const { return d_counts; }

    /// Returns an acknowledgement if the sender needs one. The first `sender` that knows the
    /// stream's number is the only one from then on.
    std::optional<Datagram>
    accept(std::span<const uint8_t> bytes, uint64_t sender, Clock::time_point now);

    /// This round and those before it have been sent. A later round's datagram says so too.
    void mark_due(Round round, Clock::time_point now);
    /// These rounds are not in use, so none of them is waited for or counted.
    void leave_out(Round first, Round end);

    std::optional<Frame> take(Clock::time_point now);

private:
    struct Assembly {
        Samples symbols;
        std::vector<bool> has_datagram;
        size_t missing = 0;
        Clock::time_point deadline = Clock::time_point::max();
    };
    bool is_ours(const Datagram& datagram) const;
    Assembly& assembly(Round round);
    void store(const Datagram& datagram);

    uint64_t d_stream;
    std::optional<uint64_t> d_sender;
    size_t d_symbols;
    Clock::duration d_grace;
    Counts d_counts;
    /// This also keeps the last rounds given out, to tell a repeated datagram from a late one.
    std::map<Round, Assembly> d_assemblies;
    std::map<Round, Round> d_left_out;
    Round d_next = 0;
    Round d_first_not_due = 0;
    std::optional<uint32_t> d_highest_sequence;
    uint32_t d_acknowledged = 0;
};

} // namespace gr::wplnc::side_link
