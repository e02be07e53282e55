// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/slot_clock.h"

namespace gr::wplnc::mac {

/// One slot's frame, ready for a demapper.
struct Reception {
    int slot = 0;
    /// The round of the data, which may be earlier than the round of the slot.
    Round round = 0;
    /// The gains of its burst estimates have moved to `channel`.
    waveform::Reading reading;
    Channel channel;
    /// When the node expected the burst, on its own clock.
    double due = 0;
};

/// What a node's transmitter does in one slot.
struct Plan {
    waveform::Header header;
    /// The round whose data the burst carries; none does if it is negative.
    Round frame = 0;
    /// Absent if the node must stay silent, as it does not know the time yet.
    std::optional<waveform::PreCorrection> correction;
    /// No later burst will start before this.
    int64_t silent_until = 0;
    /// Without, the burst is sent for its header alone, and waits for no frame.
    bool has_data = true;
    /// The node has data in other slots too, so the frame must be that for the header's slot.
    bool picks_by_slot = false;
    /// For a burst without data, which has another preamble than the node's data may have.
    std::optional<int> transmitter = {};
    /// How many of the receptions in its Events came before it.
    size_t after_receptions = 0;
};

struct Events {
    std::vector<Reception> receptions;
    std::vector<Plan> plans;
};

} // namespace gr::wplnc::mac
