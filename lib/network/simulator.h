// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "network/channels.h"
#include "network/processor.h"

namespace gr::wplnc::network {

/// Any network at symbol level, with receivers that know the channel. Threads may share one.
struct Simulator {
    ProtocolPtr protocol;
    Channels channels;
    int flows;

    /// The result depends only on the seed and the arguments.
    schemes::SimulatedRound run(Round round, const schemes::Snrs& snrs) const;
};

} // namespace gr::wplnc::network
