// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/sender.h"

#include "core/require.h"

#include <numeric>

namespace gr::wplnc::link {
namespace {

/// How many bytes of the stream fit into one more piece.
Offset room_for_bytes(size_t room, const Bytes& part)
{
    const auto left = static_cast<Offset>(room - part.size() - Piece::header_bytes);
    return std::min(left, static_cast<Offset>(Piece::longest));
}

} // namespace

Sender::Sender(Supply supply, Offset first)
    : d_supply(std::move(supply)), d_floor(first), d_frontier(first)
{
}

std::vector<size_t> Sender::best_first(size_t parts)
{
    d_losses_in_a_row.resize(parts);
    std::vector<size_t> order(parts);
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {},
                      [&](size_t part) { return std::pair(d_losses_in_a_row[part], part); });
    return order;
}

std::vector<Bytes> Sender::cut(Round round, std::span<const size_t> rooms)
{
    std::vector<Bytes> parts(rooms.size());
    Frame& frame = d_in_flight[round] = {std::vector<ByteSet>(rooms.size())};
    // The oldest bytes get the best part, or one that never arrives would hold up the stream.
    for (const size_t part : best_first(rooms.size())) {
        add_repeats(rooms[part], parts[part], frame.parts[part]);
        add_new(round, rooms[part], parts[part], frame.parts[part]);
    }
    return parts;
}

void Sender::add_repeats(size_t room, Bytes& part, ByteSet& held)
{
    while (!d_lost.empty() && room_for_bytes(room, part) > 0) {
        const Range first = *d_lost.begin();
        const Range range(first.lower(),
                          std::min(first.upper(), first.lower() + room_for_bytes(room, part)));
        append(range, {}, part);
        d_lost -= range;
        held += range;
        d_counts.repeated_bytes += range.upper() - range.lower();
    }
}

void Sender::add_new(Round round, size_t room, Bytes& part, ByteSet& held)
{
    for (Offset most = 0; (most = room_for_bytes(room, part)) >= 0;) {
        while (end() - d_frontier < most && take_packet()) {
        }
        const Range range(d_frontier, std::min(end(), d_frontier + most));
        auto packet = std::ranges::upper_bound(d_packets, d_frontier, {}, &Packet::end);
        const Offset start = packet == d_packets.begin() ? d_floor : std::prev(packet)->end;
        const Offset fresh = start == d_frontier ? start : packet->end;
        const bool has_fresh = fresh <= range.upper();
        const bool is_empty = boost::icl::is_empty(range);
        // Even an empty piece tells a new receiver where to start.
        if (has_fresh || !is_empty) {
            append(range, has_fresh ? std::optional<size_t>(fresh - d_frontier) : std::nullopt,
                   part);
        }
        for (; packet != d_packets.end() && packet->end <= range.upper(); ++packet) {
            packet->sent = round;
        }
        held += range;
        d_unacknowledged += range;
        d_counts.new_bytes += range.upper() - d_frontier;
        d_frontier = range.upper();
        if (is_empty || range.upper() - range.lower() < most) {
            return;
        }
    }
}

bool Sender::take_packet()
{
    const auto longest = static_cast<Offset>(length_bytes + longest_packet);
    const std::optional<Bytes> packet =
        std::ssize(d_stream) + longest <= window_bytes ? d_supply() : std::nullopt;
    if (!packet) {
        return false;
    }
    require_range("a packet's length", packet->size(), size_t{0}, longest_packet);
    Bytes length;
    put_integer(length, packet->size(), length_bytes);
    d_stream.insert(d_stream.end(), length.begin(), length.end());
    d_stream.insert(d_stream.end(), packet->begin(), packet->end());
    d_packets.push_back({end(), {}});
    return true;
}

void Sender::append(Range range, std::optional<size_t> fresh, Bytes& part) const
{
    const Bytes bytes(d_stream.begin() + (range.lower() - d_floor),
                      d_stream.begin() + (range.upper() - d_floor));
    Piece{range.lower(), bytes, fresh}.append_to(part);
}

void Sender::settle(Round round, const std::vector<bool>& arrived)
{
    const auto entry = d_in_flight.extract(round);
    if (!entry) {
        return;
    }
    const Frame& frame = entry.mapped();
    d_losses_in_a_row.resize(std::max(d_losses_in_a_row.size(), frame.parts.size()));
    for (size_t part = 0; part < frame.parts.size(); ++part) {
        int& losses = d_losses_in_a_row[part];
        if (part < arrived.size() && arrived[part]) {
            losses = 0;
            d_unacknowledged -= frame.parts[part];
            d_lost -= frame.parts[part];
        } else {
            losses = std::min(losses + 1, 1000);
            d_lost += frame.is_repeated ? ByteSet() : frame.parts[part] & d_unacknowledged;
        }
    }
    const Offset needed =
        d_unacknowledged.empty() ? d_frontier : d_unacknowledged.begin()->lower();
    while (!d_packets.empty() && d_packets.front().end <= needed) {
        release_first_packet();
    }
}

void Sender::repeat_early(Round round)
{
    const auto entry = d_in_flight.find(round);
    if (entry != d_in_flight.end() && !std::exchange(entry->second.is_repeated, true)) {
        for (const ByteSet& held : entry->second.parts) {
            d_lost += held & d_unacknowledged;
        }
    }
}

void Sender::abandon_before(Round round)
{
    while (!d_packets.empty() && d_packets.front().sent.value_or(round) < round) {
        const Range range(d_floor, d_packets.front().end);
        d_counts.abandoned_packets += boost::icl::intersects(d_unacknowledged, range) ? 1 : 0;
        d_unacknowledged -= range;
        d_lost -= range;
        release_first_packet();
    }
}

void Sender::release_first_packet()
{
    const Offset end = d_packets.front().end;
    d_stream.erase(d_stream.begin(), d_stream.begin() + (end - d_floor));
    d_floor = end;
    d_packets.pop_front();
}

size_t Sender::waiting_bytes() const { return end() - d_frontier + boost::icl::length(d_lost); }

} // namespace gr::wplnc::link
