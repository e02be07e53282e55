// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/packet_queue.h"

#include "link/piece.h"

#include <algorithm>

namespace gr::wplnc::link {
namespace {

constexpr size_t packets_always_admitted = 4;

/// The addresses, the protocol, and the ports of TCP and UDP.
std::string conversation_of(std::span<const uint8_t> packet)
{
    constexpr uint8_t tcp = 6;
    constexpr uint8_t udp = 17;
    const int version = packet.empty() ? 0 : packet[0] >> 4;
    const bool is_v4 = version == 4 && packet.size() >= 20;
    if (!is_v4 && !(version == 6 && packet.size() >= 40)) {
        return {};
    }
    const std::span addresses = is_v4 ? packet.subspan(12, 8) : packet.subspan(8, 32);
    const uint8_t protocol = packet[is_v4 ? 9 : 6];
    const size_t ports = is_v4 ? size_t{4} * (packet[0] & 15) : 40;
    const bool is_fragment = is_v4 && ((packet[6] & 0x3F) | packet[7]) != 0;
    std::string key(addresses.begin(), addresses.end());
    key.push_back(static_cast<char>(protocol));
    if ((protocol == tcp || protocol == udp) && !is_fragment && ports + 4 <= packet.size()) {
        std::ranges::copy(packet.subspan(ports, 4), std::back_inserter(key));
    }
    return key;
}

} // namespace

void PacketQueue::push(Bytes packet, Round now, size_t most_bytes)
{
    Conversation& own = d_conversations[d_holds_ip ? conversation_of(packet) : ""];
    if (own.packets.empty()) {
        own.start = std::max(own.start, d_virtual_time);
    }
    own.bytes += length_bytes + packet.size();
    d_bytes += length_bytes + packet.size();
    ++d_count;
    own.packets.emplace_back(now, std::move(packet));
    while (d_bytes > most_bytes && d_count > packets_always_admitted) {
        const auto bytes_of = [](const auto& entry) { return entry.second.bytes; };
        remove_first(std::ranges::max_element(d_conversations, {}, bytes_of)->second);
        ++d_dropped;
    }
}

std::optional<Bytes> PacketQueue::pop()
{
    if (d_count == 0) {
        d_conversations.clear();
        return {};
    }
    const auto urgency = [](const auto& entry) {
        return std::tuple(entry.second.packets.empty(), entry.second.start, entry.second.bytes);
    };
    Conversation& next = std::ranges::min_element(d_conversations, {}, urgency)->second;
    Bytes packet = remove_first(next);
    d_virtual_time = next.start;
    next.start += static_cast<int64_t>(length_bytes + packet.size());
    return packet;
}

void PacketQueue::drop_before(Round round)
{
    for (auto& [key, conversation] : d_conversations) {
        while (!conversation.packets.empty() && conversation.packets.front().first < round) {
            remove_first(conversation);
            ++d_dropped;
        }
    }
    std::erase_if(d_conversations, [&](const auto& entry) {
        return entry.second.packets.empty() &&
               (d_count == 0 || entry.second.start <= d_virtual_time);
    });
}

Bytes PacketQueue::remove_first(Conversation& conversation)
{
    Bytes packet = std::move(conversation.packets.front().second);
    conversation.packets.pop_front();
    conversation.bytes -= length_bytes + packet.size();
    d_bytes -= length_bytes + packet.size();
    --d_count;
    return packet;
}

} // namespace gr::wplnc::link
