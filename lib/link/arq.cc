// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/arq.h"

#include <gnuradio/wplnc/core/random.h>

#include "core/require.h"

#include <numeric>

namespace gr::wplnc::link {
namespace {

constexpr int check_bytes = 2;
/// The rounds that the demand is averaged over, and in which it would clear the backlog.
constexpr double demand_rounds = 16;

/// Unrelated parts of the epoch.
uint64_t drawn(const ArqSettings& settings, int index)
{
    return settings.epoch ? RandomSequence(*settings.epoch).word(index) : 0;
}

} // namespace

Arq::Arq(ArqSettings settings)
    : d_settings(std::move(settings)), d_queue(d_settings.carries_ip),
      d_sender(
          d_settings.supply ? d_settings.supply : [this] { return d_queue.pop(); },
          static_cast<uint32_t>(drawn(d_settings, 0)))
{
    require_range("destinations", d_settings.destinations, 1, 16);
    for (const auto& [flow, number] : d_settings.inflows) {
        require_range("a destination's number", number, 0, 15);
        const std::optional<Offset> first =
            d_settings.epoch ? std::nullopt : std::optional<Offset>(0);
        d_inflows.emplace(flow, Inflow{Receiver(first), {}, {}});
    }
}

void Arq::offer(Bytes packet)
{
    require(d_settings.flow && !d_settings.supply, "this node takes no packets");
    require_range("a packet's length", packet.size(), size_t{0}, longest_packet);
    ++d_counts.taken_packets;
    d_queue.push(std::move(packet), d_frames, d_frame_bytes * d_settings.queue_rounds);
}

Bytes Arq::payload(Round round, std::span<const size_t> part_bytes, bool is_sent)
{
    require(d_settings.flow.has_value() && !part_bytes.empty(), "this node sends no flow");
    ++d_frames;
    d_frame_bytes = std::accumulate(part_bytes.begin(), part_bytes.end(), size_t{0});
    while (!d_in_flight.empty() &&
           d_in_flight.begin()->second.number < d_frames - d_settings.timeout) {
        std::vector<bool>& arrived = d_in_flight.begin()->second.arrived;
        arrived.assign(arrived.size(), false);
        settle(d_in_flight.begin());
    }
    if (!d_settings.supply) {
        d_queue.drop_before(d_frames - d_settings.patience);
        d_sender.abandon_before(d_frames - d_settings.patience);
    }
    if (!is_sent) {
        return {};
    }

    std::vector<Bytes> parts(part_bytes.size());
    std::vector<size_t> rooms(parts.size());
    bool has_acknowledged = false;
    for (const size_t part : d_sender.best_first(parts.size())) {
        const size_t with_all = header_bytes + d_inflows.size() * Acknowledgement::bytes;
        const bool acknowledges = !has_acknowledged && part_bytes[part] >= with_all;
        has_acknowledged |= acknowledges;
        parts[part] = part_bytes[part] < header_bytes ? Bytes() : header(round, acknowledges);
        rooms[part] = parts[part].empty() ? 0 : part_bytes[part] - parts[part].size();
    }
    const Sender::Counts before = d_sender.counts();
    const std::vector<Bytes> pieces = d_sender.cut(d_frames, rooms);
    const auto sent = static_cast<double>(d_sender.counts().new_bytes - before.new_bytes);
    d_mean_sent += (sent - d_mean_sent) / demand_rounds;
    d_in_flight[round] = {d_frames, std::vector<bool>(parts.size(), true),
                          (1U << d_settings.destinations) - 1};

    Bytes payload;
    for (size_t part = 0; part < parts.size(); ++part) {
        parts[part].insert(parts[part].end(), pieces[part].begin(), pieces[part].end());
        parts[part].resize(part_bytes[part]);
        payload.insert(payload.end(), parts[part].begin(), parts[part].end());
    }
    return payload;
}

Bytes Arq::header(Round round, bool with_acknowledgements) const
{
    Bytes fields;
    put_integer(fields, drawn(d_settings, 1), 2);
    put_integer(fields, d_sender.floor(), 4);
    put_integer(fields, with_acknowledgements ? d_inflows.size() : 0, 1);
    Bytes header;
    put_integer(header, check_of(d_settings.flow.value_or(Source::a), round, fields),
                check_bytes);
    header.insert(header.end(), fields.begin(), fields.end());
    for (const auto& [flow, inflow] : d_inflows) {
        if (with_acknowledgements) {
            Acknowledgement::append(inflow.acknowledgement, round, header);
        }
    }
    return header;
}

/// The CRC is linear, so a sum from which the wrong word was taken passes it. This check is
/// not.
uint16_t Arq::check_of(Source flow, Round round, std::span<const uint8_t> fields) const
{
    const RandomSequence key =
        RandomSequence(d_settings.network).branch(index_of(flow)).branch(round);
    return static_cast<uint16_t>(key.word(take_unsigned(fields, header_bytes - check_bytes)));
}

Arq::Delivered
Arq::receive(Round round, Source flow, const std::vector<std::optional<Bytes>>& parts)
{
    require(d_inflows.contains(flow), "flow ", name_of(flow), " does not end at this node");
    Delivered delivered;
    std::vector<bool> valid;
    valid.reserve(parts.size());
    for (const std::optional<Bytes>& part : parts) {
        valid.push_back(part && take_part(round, flow, *part, delivered));
    }
    std::optional<Acknowledgement>& own = d_inflows.at(flow).acknowledgement;
    if (!own) {
        own = {flow, d_settings.inflows.at(flow), static_cast<uint8_t>(drawn(d_settings, 2))};
    }
    own->add(round, valid);
    return delivered;
}

bool Arq::take_part(Round round,
                    Source flow,
                    std::span<const uint8_t> part,
                    Delivered& delivered)
{
    if (part.size() < header_bytes) {
        return true; // it was too short to hold anything
    }
    if (const uint64_t check = take_unsigned(part, check_bytes);
        check != check_of(flow, round, part)) {
        return false;
    }
    const auto epoch = static_cast<uint16_t>(take_unsigned(part, 2));
    const uint64_t floor = take_unsigned(part, 4);
    for (size_t count = take_unsigned(part, 1);
         count > 0 && part.size() >= Acknowledgement::bytes; --count) {
        if (const auto acknowledgement = Acknowledgement::take(part, round)) {
            hear(*acknowledgement);
        }
    }

    Inflow& inflow = d_inflows.at(flow);
    if (std::exchange(inflow.epoch, epoch).value_or(epoch) != epoch) {
        inflow.receiver = Receiver(std::nullopt);
    }
    const int64_t before = inflow.receiver.new_bytes();
    const auto keep = [&](std::vector<Bytes> packets) {
        std::ranges::move(packets, std::back_inserter(delivered.packets));
    };
    keep(inflow.receiver.skip_to(floor));
    keep(inflow.receiver.take(part));
    delivered.new_bytes += inflow.receiver.new_bytes() - before;
    return true;
}

void Arq::hear(const Acknowledgement& acknowledgement)
{
    const int destination = acknowledgement.destination;
    if (acknowledgement.flow != d_settings.flow || destination >= d_settings.destinations) {
        return;
    }
    uint8_t& epoch =
        d_their_epochs.try_emplace(destination, acknowledgement.epoch).first->second;
    // A new destination would pass over what the old one may have had.
    if (std::exchange(epoch, acknowledgement.epoch) != acknowledgement.epoch &&
        !d_settings.supply) {
        d_sender.abandon_before(d_frames - d_settings.timeout);
    }
    const unsigned own = 1U << destination;
    const auto end = d_in_flight.upper_bound(acknowledgement.latest);
    for (auto next = d_in_flight.begin(); next != end;) {
        const auto entry = next++;
        Frame& frame = entry->second;
        for (size_t part = 0; part < frame.arrived.size() && (frame.awaited & own) != 0;
             ++part) {
            frame.arrived[part] =
                frame.arrived[part] && acknowledgement.has(entry->first, part);
        }
        frame.awaited &= ~own;
        if (frame.awaited == 0) {
            settle(entry);
        }
    }
}

void Arq::hear_failure(Round round)
{
    if (const auto entry = d_in_flight.find(round); entry != d_in_flight.end()) {
        entry->second.is_repeated = true;
        if (d_trusts_relay) {
            d_sender.repeat_early(entry->second.number);
        }
    }
}

void Arq::settle(std::map<Round, Frame>::iterator entry)
{
    const Frame& frame = entry->second;
    const auto lost = std::ranges::count(frame.arrived, false);
    // A relay may have failed on another source's word alone, or on one layer.
    if (frame.is_repeated) {
        d_trusts_relay = lost == std::ssize(frame.arrived);
    }
    ++d_counts.frames;
    d_counts.lost_frames += lost > 0 ? 1 : 0;
    d_sender.settle(frame.number, frame.arrived);
    d_in_flight.erase(entry);
}

std::optional<Acknowledgement> Arq::acknowledgement_of(Source flow) const
{
    return d_inflows.at(flow).acknowledgement;
}

void Arq::forget_rounds()
{
    for (const auto& [round, frame] : std::exchange(d_in_flight, {})) {
        d_sender.settle(frame.number, {});
    }
    for (auto& [flow, inflow] : d_inflows) {
        inflow.acknowledgement.reset();
    }
}

double Arq::demand() const
{
    // A supply has no queue to show that it could give more.
    const bool is_full = d_settings.supply && d_sender.waiting_bytes() > 0;
    const auto backlog = static_cast<double>(backlog_bytes());
    return d_mean_sent +
           (is_full ? static_cast<double>(d_frame_bytes) : backlog / demand_rounds);
}

Arq::Counts Arq::counts() const
{
    Counts counts = d_counts;
    static_cast<Sender::Counts&>(counts) = d_sender.counts();
    counts.dropped_packets = d_queue.dropped();
    return counts;
}

} // namespace gr::wplnc::link
