// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "network/channels.h"
#include "network/processor.h"

#include <deque>
#include <future>
#include <mutex>

namespace gr::wplnc::network {

/// Any network at symbol level, with receivers that know the channel. Threads may share one.
struct Simulator {
    ProtocolPtr protocol;
    Channels channels;
    int flows;

    /// Rounds that depend on each other are simulated together, and kept for their turn.
    struct Recent {
        /// The first round, and the SNRs.
        using Key = std::pair<Round, std::array<double, 3>>;
        using Results = std::shared_future<std::vector<schemes::SimulatedRound>>;
        std::mutex mutex;
        std::deque<std::pair<Key, Results>> results;
    };
    std::unique_ptr<Recent> recent = std::make_unique<Recent>();

    /// The result depends only on the seed and the arguments.
    schemes::SimulatedRound run(Round round, const schemes::Snrs& snrs) const;
};

} // namespace gr::wplnc::network
