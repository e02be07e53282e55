// SPDX-License-Identifier: GPL-3.0-or-later
//
// The blocks for a node of a graph. Their PDUs have a `stage` besides their `round`.
#pragma once

#include <gnuradio/wplnc/schemes/graph.h>
#include <gnuradio/wplnc/waveform/format.h>

#include <gnuradio/block.h>

namespace gr::wplnc::blocks {

/// Runs one node of a multi-hop network: source, relay and destination, as its stages say.
/// `in`: a source's payloads, which are padded with zeros. `heard`: each stage's symbols with
/// their channel. `out`: the symbols to send. `report`: whether each stage decoded. `payload`
/// and `frames`: as in network_decoder.
class graph_node : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<graph_node>;
    static sptr make(const schemes::ForwardingPtr& forwarding, const schemes::GraphNode& node);
};

/// Schedules a graph_node's bursts. `in`: that node's symbols. `plan` and `out` give them to a
/// burst_transmitter in the order of their slots, with the training bursts.
class stage_planner : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<stage_planner>;
    static sptr make(const waveform::Format& format,
                     const schemes::GraphNode& node,
                     double advance = 0,
                     double gain_db = 0);

    /// Sets the pre-correction of the data bursts in one `stage`, or in all: a timing advance
    /// in symbols, and a gain.
    virtual void set_aim(double advance, double gain_db, std::optional<int> stage = {}) = 0;
};

} // namespace gr::wplnc::blocks
