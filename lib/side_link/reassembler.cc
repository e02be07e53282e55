// SPDX-License-Identifier: GPL-3.0-or-later
#include "side_link/reassembler.h"

#include "core/require.h"

#include <algorithm>

namespace gr::wplnc::side_link {
namespace {

constexpr Round rounds_remembered = 256;
constexpr Round most_rounds_ahead = 4096;

} // namespace

Reassembler::Reassembler(uint64_t stream, int symbols, Clock::duration grace)
    : d_stream(stream), d_symbols(symbols), d_grace(grace)
{
    require_range("symbols", symbols, 1, 1 << 24);
}

bool Reassembler::is_ours(const Datagram& datagram) const
{
    const size_t first = datagram.first_symbol;
    return datagram.stream == d_stream && datagram.frame_symbols == d_symbols &&
           datagram.round >= 0 && datagram.round < d_next + most_rounds_ahead &&
           first < d_symbols && first % symbols_per_datagram == 0 &&
           datagram.symbols.size() == std::min(symbols_per_datagram, d_symbols - first);
}

Reassembler::Assembly& Reassembler::assembly(Round round)
{
    const auto [entry, is_new] = d_assemblies.try_emplace(round);
    if (is_new) {
        entry->second.missing = (d_symbols + symbols_per_datagram - 1) / symbols_per_datagram;
        entry->second.has_datagram.resize(entry->second.missing);
    }
    return entry->second;
}

std::optional<Datagram>
Reassembler::accept(std::span<const uint8_t> bytes, uint64_t sender, Clock::time_point now)
{
    const std::optional<Datagram> datagram = Datagram::from_bytes(bytes);
    if (!datagram || !is_ours(*datagram) || d_sender.value_or(sender) != sender) {
        ++d_counts.foreign;
        return {};
    }
    d_sender = sender;
    store(*datagram);
    mark_due(datagram->round - 1, now);
    if (d_highest_sequence && lead(datagram->sequence, *d_highest_sequence) <= 0) {
        return {};
    }
    d_highest_sequence = datagram->sequence;
    if (datagram->sequence - d_acknowledged < datagrams_per_acknowledgement) {
        return {};
    }
    d_acknowledged = datagram->sequence;
    Datagram acknowledgement;
    acknowledgement.stream = d_stream;
    acknowledgement.sequence = d_acknowledged;
    return acknowledgement;
}

void Reassembler::store(const Datagram& datagram)
{
    if (datagram.round < d_next - rounds_remembered) {
        ++d_counts.late;
        return;
    }
    Assembly& frame = assembly(datagram.round);
    const size_t index = datagram.first_symbol / symbols_per_datagram;
    if (frame.has_datagram[index]) {
        ++d_counts.repeated;
        return;
    }
    frame.has_datagram[index] = true;
    if (datagram.round < d_next) {
        ++d_counts.late;
        return;
    }
    if (d_highest_sequence && lead(datagram.sequence, *d_highest_sequence) < 0) {
        ++d_counts.reordered;
    }
    frame.symbols.resize(d_symbols);
    std::ranges::copy(datagram.symbols, frame.symbols.begin() + datagram.first_symbol);
    --frame.missing;
}

void Reassembler::mark_due(Round round, Clock::time_point now)
{
    d_first_not_due = std::max(d_first_not_due, d_next);
    for (; d_first_not_due <= std::min(round, d_next + most_rounds_ahead); ++d_first_not_due) {
        assembly(d_first_not_due).deadline = now + d_grace;
    }
}

void Reassembler::leave_out(Round first, Round end)
{
    if (first < end) {
        d_left_out[first] = end;
    }
}

std::optional<Frame> Reassembler::take(Clock::time_point now)
{
    while (!d_left_out.empty() && d_left_out.begin()->first <= d_next) {
        d_next = std::max(d_next, d_left_out.extract(d_left_out.begin()).mapped());
    }
    Assembly& next = assembly(d_next);
    if (next.missing > 0 && now < next.deadline) {
        return {};
    }
    Frame frame{d_next++, std::move(next.symbols), Gain{1}, 0};
    frame.symbols.resize(d_symbols);
    d_counts.received += next.has_datagram.size() - next.missing;
    if (next.missing > 0) {
        d_counts.lost += next.missing;
        frame.gain.resize(d_symbols);
        for (size_t i = 0; i < d_symbols; ++i) {
            const bool has_arrived = next.has_datagram[i / symbols_per_datagram];
            frame.gain[i] = has_arrived ? 1 : 0;
            frame.lost_symbols += has_arrived ? 0 : 1;
        }
    }
    d_assemblies.erase(d_assemblies.begin(),
                       d_assemblies.lower_bound(d_next - rounds_remembered));
    return frame;
}

} // namespace gr::wplnc::side_link
