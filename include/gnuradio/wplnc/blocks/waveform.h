// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/schemes/graph.h>
#include <gnuradio/wplnc/waveform/format.h>

#include <gnuradio/sync_block.h>

namespace gr::wplnc::blocks {

enum class Role : uint8_t { source, relay, destination };

/// Finds the bursts in a radio's samples, demodulates them and estimates their channels. The
/// input stream has `rx_time` tags. `mac` and `broadcast`: a PDU of symbols and channel
/// estimates for each round, if the role listens to that slot. `report`: each slot's estimates.
/// `plan`: the header and pre-correction of each burst that the node's burst_transmitter is to
/// send. `anchor`: the `time` of item `offset` at the start and after each gap, with the
/// samples that were `lost`.
///
/// `source` is the node's own number or, at a destination, that of the source it overhears.
/// `relay` is a relay's own number. A PDU on `broadcast` has its sender's number in `relay`.
class burst_receiver : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<burst_receiver>;
    static sptr make(const waveform::Format& format,
                     Role role,
                     std::optional<int> source = {},
                     int relay = 0);
    /// Makes the receiver of a graph's node, which gives each `stage` that it hears on `mac`.
    /// Its plans have no timing advance.
    static sptr make(const waveform::Format& format, const schemes::GraphNode& node);

    /// A text that says which transmitters it hears, or why it does not. A reason is also
    /// logged, once.
    virtual std::string status() const = 0;
};

/// Turns the symbols on `in` into timed bursts, with the tags `packet_len` and `tx_time`, as
/// each `plan` says. `request` asks for the frame of a round, and `silence` tells an air_sink
/// how long nothing more will come. Without a `source` number, it sends as relay number
/// `relay`.
///
/// A message on `gain` sets `gain_db` from the frame of `round` on. If it has an `until`, the
/// frame of that round waits for the next message. Its `advances` are a timing advance in
/// symbols for the data in each slot. `padding` zeros go on either side of a burst, for a radio
/// that takes time to switch.
///
/// `lo_offset_hz` is a USRP's analogue LO frequency minus its carrier frequency, which is minus
/// the tune result's actual_dsp_freq. The phase that this gives each burst is undone.
///
/// Without `feedback` it takes no plans. It sends in its slot of every round from the first,
/// uncorrected and as fast as the stream is read, and ends after its last frame.
class burst_transmitter : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<burst_transmitter>;
    static sptr make(const waveform::Format& format,
                     std::optional<int> source = {},
                     int padding = 0,
                     int relay = 0,
                     double lo_offset_hz = 0,
                     bool feedback = true);

    /// Sets the transmit gain from the next burst on, in place of what messages on `gain` have
    /// set.
    virtual void set_gain_db(double gain_db) = 0;
};

} // namespace gr::wplnc::blocks
