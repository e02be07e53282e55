// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/byte_set.h"

#include <deque>

namespace gr::wplnc::link {

/// The receiving end of selective-repeat ARQ. It gives each packet once, whole and in order.
class Receiver
{
public:
    /// Without a `first` byte it starts at the first packet that nobody can have had before.
    /// With `skips_gaps` it waits for no repeats.
    explicit Receiver(std::optional<Offset> first = 0, bool skips_gaps = false);

    /// Takes the pieces of a part, and returns the packets that they complete.
    std::vector<Bytes> take(std::span<const uint8_t> pieces);
    /// The sender has abandoned all before the packet at this offset, given by its low bits.
    std::vector<Bytes> skip_to(uint64_t floor);

    /// Bytes of the stream that it has got, each counted once, in order or not.
    int64_t new_bytes() const { return d_new_bytes; }

private:
    void store(const Piece& piece);
    void start_at(Offset first);
    void drop_before(Offset first);
    void take_whole_packets(std::vector<Bytes>& packets);

    bool d_skips_gaps;
    bool d_has_started;
    /// The start of the next packet.
    Offset d_next;
    /// From d_next on, with zeros in the holes.
    std::deque<uint8_t> d_stream;
    ByteSet d_arrived;
    int64_t d_new_bytes = 0;
};

} // namespace gr::wplnc::link
