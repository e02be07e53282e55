// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <map>
#include <optional>
#include <vector>

namespace gr::wplnc::mac {

/// What one node does in the slots of a round.
struct Assignment {
    struct Listening {
        /// Their numbers, in order.
        std::vector<int> transmitters;
        /// Otherwise the slot serves only the node's own timing.
        bool is_reported = true;
    };
    struct Sending {
        int transmitter = 0;
        /// Otherwise the burst is sent for its header alone.
        bool has_data = true;
        /// The slot whose header has the feedback on this one.
        std::optional<int> steered_in = {};
        /// The slot that this one's header gives feedback on.
        std::optional<int> reports_on = {};
        /// A transmitter in that slot which another node steers; the rest are aligned to it.
        std::optional<int> reference = {};
    };

    std::map<int, Listening> listens;
    std::map<int, Sending> sends;
    /// The broadcast slot that gives the node its time and frequency. Without one the node
    /// goes by its own clock, as the time master does.
    std::optional<int> beacon = {};
};

} // namespace gr::wplnc::mac
