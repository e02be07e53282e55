// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/receiver.h"

namespace gr::wplnc::link {

Receiver::Receiver(std::optional<Offset> first, bool skips_gaps)
    : d_skips_gaps(skips_gaps), d_has_started(first.has_value()), d_next(first.value_or(0))
{
}

std::vector<Bytes> Receiver::take(std::span<const uint8_t> pieces)
{
    std::vector<Bytes> packets;
    while (const std::optional<Piece> piece = Piece::take(pieces, d_next)) {
        const Offset ahead = piece->offset - d_next;
        // Outside the window it is another stream that has the same epoch by chance.
        if (std::abs(ahead) > window_bytes || (d_skips_gaps && ahead != std::ssize(d_stream))) {
            d_has_started = false;
        }
        // Nothing may be under way where a packet begins, or the frame before was wrong.
        const bool may_start = !d_has_started || (d_skips_gaps && piece->fresh == 0U);
        if (may_start && piece->fresh) {
            start_at(piece->offset + static_cast<Offset>(*piece->fresh));
        }
        if (d_has_started) {
            store(*piece);
            take_whole_packets(packets);
        }
    }
    return packets;
}

std::vector<Bytes> Receiver::skip_to(uint64_t floor)
{
    std::vector<Bytes> packets;
    if (const Offset first = unwrap(floor, d_next); d_has_started && first > d_next) {
        drop_before(first);
        take_whole_packets(packets);
    }
    return packets;
}

void Receiver::store(const Piece& piece)
{
    const Offset first = std::max(piece.offset, d_next);
    const Offset end = piece.offset + std::ssize(piece.bytes);
    if (first >= end) {
        return;
    }
    d_stream.resize(std::max<size_t>(d_stream.size(), end - d_next));
    std::ranges::copy(piece.bytes.last(end - first), d_stream.begin() + (first - d_next));
    const Range range(first, end);
    d_new_bytes += end - first - boost::icl::length(d_arrived & range);
    d_arrived += range;
}

void Receiver::start_at(Offset first)
{
    d_has_started = true;
    d_next = first;
    d_stream.clear();
    d_arrived.clear();
}

void Receiver::drop_before(Offset first)
{
    d_stream.erase(d_stream.begin(),
                   d_stream.begin() + std::min<Offset>(first - d_next, std::ssize(d_stream)));
    d_arrived -= Range(d_next, first);
    d_next = first;
}

void Receiver::take_whole_packets(std::vector<Bytes>& packets)
{
    constexpr auto prefix = static_cast<Offset>(length_bytes);
    while (boost::icl::contains(d_arrived, Range(d_next, d_next + prefix))) {
        const Offset size = prefix + (d_stream[0] << 8 | d_stream[1]);
        if (!boost::icl::contains(d_arrived, Range(d_next, d_next + size))) {
            return;
        }
        packets.emplace_back(d_stream.begin() + prefix, d_stream.begin() + size);
        drop_before(d_next + size);
    }
}

} // namespace gr::wplnc::link
