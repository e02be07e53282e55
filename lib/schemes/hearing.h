// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/schemes/graph.h>

#include "core/require.h"

namespace gr::wplnc::schemes {

/// What a node of a graph makes of one stage. It refuses a frame that does not fit the stage.
inline Forwarding::Received receive_at(const Forwarding& forwarding,
                                       const GraphNode& node,
                                       Round round,
                                       int stage,
                                       const Observation& heard)
{
    require(node.hears.contains(stage), "node ", node.name, " does not listen in stage ",
            stage);
    const std::vector<Source>& signatures = node.hears.at(stage);
    require(std::ssize(heard.symbols) == forwarding.slot_symbols(), "the frame has ",
            heard.symbols.size(), " symbols; a slot has ", forwarding.slot_symbols());
    heard.channel.check(signatures.size(), heard.symbols.size());
    return forwarding.receive(round, heard, signatures);
}

} // namespace gr::wplnc::schemes
