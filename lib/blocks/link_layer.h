// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/schemes/timetable.h>

#include "link/signalling.h"

#include <gnuradio/block.h>

namespace gr::wplnc::blocks {

struct LinkSettings {
    link::ArqSettings arq;
    bool is_time_master = false;
    link::Turns turns = {};
    /// It comes by UDP, with a report of its own.
    bool awaits_side_information = false;
    /// Builds any mode but 0. It throws for a number that has no mode.
    std::function<schemes::SchemePtr(link::ModeNumber)> build = {};
    /// The time master asks it before each header, with what it has heard.
    std::function<link::ModeNumber(const pmt::pmt_t& survey)> choose = {};
};

/// A node's link layer, between its burst_receiver and the rest. It sets the timetable's modes.
///
/// `station` takes the receiver's `plan`, `report` and `broadcast`, on one port so that they
/// keep their order. `decoded` takes the `frames` of the node's destination, the `report` of
/// its relay and that of its side information. Each reception is decoded before the next plan
/// is made, so the results do not depend on the threads' timing.
///
/// `plan` is for the burst_transmitter, `payload` for the source, and `broadcast` for the
/// destination. `in` takes packets to send, and `out` gives those that arrive, with their
/// `flow`. `frames` passes on the destination's, and `report` gives the link's state in each
/// round.
class link_layer : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<link_layer>;
    static sptr make(const waveform::Format& format,
                     const schemes::Timetable& timetable,
                     const LinkSettings& settings);
};

} // namespace gr::wplnc::blocks
