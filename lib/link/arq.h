// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/acknowledgement.h"
#include "link/packet_queue.h"
#include "link/receiver.h"
#include "link/sender.h"

namespace gr::wplnc::link {

struct ArqSettings {
    int network = 0;
    /// The flow that starts at this node, if one does, and how many destinations it has.
    std::optional<Source> flow = {};
    int destinations = 1;
    /// The flows that end here, each with this node's number among its destinations.
    std::map<Source, int> inflows = {};
    /// Another at each start of the node. Without one, all nodes have started together, and
    /// each stream is delivered from its first byte.
    std::optional<uint64_t> epoch = {};
    /// In rounds. A frame that no acknowledgement has covered by then counts as lost.
    int timeout = 16;
    /// A packet is dropped once it has waited so long in the queue, or for its acknowledgement.
    int patience = 100;
    /// The queue holds what so many frames carry.
    int queue_rounds = 24;
    bool carries_ip = false;
    /// Takes the queue's place, for data that can wait and must all arrive.
    Sender::Supply supply = {};
};

/// One node's end-to-end ARQ over the air, for the flow that it sends and those that it gets.
/// Each part of a payload stands alone: a short header, any acknowledgements, and pieces.
class Arq
{
public:
    /// Of a part without an acknowledgement.
    static constexpr size_t header_bytes = 9;
    struct Counts : Sender::Counts {
        int64_t taken_packets = 0;
        int64_t dropped_packets = 0;
        /// Each frame once its fate is known, and those of which some part was lost.
        int64_t frames = 0;
        int64_t lost_frames = 0;
    };
    struct Delivered {
        std::vector<Bytes> packets;
        /// Of the stream, in order or not.
        int64_t new_bytes = 0;
    };

    explicit Arq(ArqSettings settings);
    Arq(const Arq&) = delete;
    Arq& operator=(const Arq&) = delete;
    ~Arq() = default;

    void offer(Bytes packet);
    /// Call it for each round, in order. A frame that `is_sent` has the parts' sizes; a silent
    /// node's is empty.
    Bytes payload(Round round, std::span<const size_t> part_bytes, bool is_sent = true);
    /// Takes each round of an inflow, with the parts that have arrived.
    Delivered receive(Round round, Source flow, const std::vector<std::optional<Bytes>>& parts);

    /// For one that has come in a header.
    void hear(const Acknowledgement& acknowledgement);
    /// The relay says that it could not decode this round.
    void hear_failure(Round round);
    std::optional<Acknowledgement> acknowledgement_of(Source flow) const;
    /// A new relay counts its rounds afresh.
    void forget_rounds();

    size_t backlog_bytes() const { return d_queue.bytes() + d_sender.waiting_bytes(); }
    /// The bytes in a round that would carry what the node is offered.
    double demand() const;
    Counts counts() const;

private:
    struct Frame {
        /// Counts the frames, whatever the rounds do; the sender knows it by this number.
        Round number;
        std::vector<bool> arrived;
        /// A bit for each destination that has not covered it yet.
        unsigned awaited;
        bool is_repeated = false;
    };
    struct Inflow {
        Receiver receiver;
        std::optional<uint16_t> epoch;
        std::optional<Acknowledgement> acknowledgement;
    };

    Bytes header(Round round, bool with_acknowledgements) const;
    uint16_t check_of(Source flow, Round round, std::span<const uint8_t> fields) const;
    bool
    take_part(Round round, Source flow, std::span<const uint8_t> part, Delivered& delivered);
    void settle(std::map<Round, Frame>::iterator entry);

    ArqSettings d_settings;
    PacketQueue d_queue;
    Sender d_sender;
    std::map<Source, Inflow> d_inflows;
    std::map<Round, Frame> d_in_flight;
    /// By destination.
    std::map<int, uint8_t> d_their_epochs;
    Round d_frames = 0;
    /// Until the first frame says how much one carries, the queue is short.
    size_t d_frame_bytes = 0;
    double d_mean_sent = 0;
    bool d_trusts_relay = true;
    Counts d_counts;
};

} // namespace gr::wplnc::link
