// SPDX-License-Identifier: GPL-3.0-or-later
//
// The slots of the roles that the burst_receiver block knows by name.
#pragma once

#include <gnuradio/wplnc/schemes/graph.h>
#include <gnuradio/wplnc/waveform/format.h>

#include "mac/assignment.h"

namespace gr::wplnc::mac {

Assignment of_source(const waveform::Format& format, int source);
Assignment of_relay(const waveform::Format& format, int relay);
/// It listens to every relay. `overheard` is the source that it listens to as well, if any.
Assignment of_destination(const waveform::Format& format, std::optional<int> overheard);
/// On a shared clock, and without feedback.
Assignment of_graph_node(const waveform::Format& format, const schemes::GraphNode& node);

} // namespace gr::wplnc::mac
