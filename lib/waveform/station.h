// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/waveform/burst_reader.h>
#include <gnuradio/wplnc/waveform/burst_writer.h>

#include <map>
#include <memory>

namespace gr::wplnc::waveform {

/// One slot's frame, ready for a demapper.
struct Reception {
    Slot slot = Slot::mac;
    /// The round of the data, which in a broadcast is earlier than the round of the slot.
    Round round = 0;
    /// The sightings' gains have moved to `channel`.
    Reading reading;
    Channel channel;
    /// In a graph.
    std::optional<int> stage = {};
};

/// What a node's transmitter does in one round.
struct Plan {
    Header header;
    /// The round whose data the burst carries; none does if it is negative.
    Round frame = 0;
    /// Absent if the node must stay silent, as it does not know the time yet.
    std::optional<Aim> aim;
    /// No later burst will start before this.
    int64_t silent_until = 0;
    /// Without, the burst is sent for its header alone, and waits for no frame.
    bool has_data = true;
};

struct Events {
    std::vector<Reception> receptions;
    std::vector<Plan> plans;
};

/// A node's receiving side: it finds the slots in a stream of samples, reads them, and plans
/// the node's own bursts from what it heard.
///
/// Every round gives one reception for each slot that the node listens to and one plan if
/// it transmits, in order, whatever the samples hold. How they are cut up changes nothing.
class Station
{
public:
    static std::unique_ptr<Station> source(const Format& format, int transmitter);
    static std::unique_ptr<Station> relay(const Format& format, int relay = 0);
    /// It listens to every relay. `overheard` is the source that it listens to as well, if any.
    static std::unique_ptr<Station> destination(const Format& format,
                                                std::optional<int> overheard);
    /// For each stage of a graph that it listens in, the transmitters. It plans nothing.
    static std::unique_ptr<Station> in_graph(const Format& format,
                                             const std::map<int, std::vector<int>>& senders);
    /// For a recording: it needs no slot times, takes the rounds from the headers, and gives
    /// a reception for each burst that it finds. `wanted` is as for a BurstReader.
    static std::unique_ptr<Station> scanner(const Format& format,
                                            const std::vector<int>& wanted);

    virtual ~Station() = default;

    /// The plans of the first rounds, which depend on nothing that is received. Call it once.
    virtual Events start() = 0;

    /// Samples from time `first` on. A gap reads as silence, and an overlap is dropped.
    virtual Events receive(int64_t first, std::span<const Sample> samples) = 0;
    /// No more samples come. It reads a burst that is whole, although its slot is not.
    virtual Events finish() = 0;
};

} // namespace gr::wplnc::waveform
