// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/assignment.h"
#include "mac/listener.h"
#include "mac/timeline.h"

namespace gr::wplnc::mac {

/// Any node's medium access: it follows its beacon, reads its slots and plans its bursts.
///
/// Every round gives a reception for each slot that the node listens in, and a plan for each
/// that it sends in, in order, whatever the samples hold. A burst is planned as soon as all
/// slots up to SlotClock::delay() rounds before it are read.
class Station : public Listener
{
public:
    Station(const waveform::Format& format, Assignment assignment);

    /// The plans of the first rounds, which depend on nothing that is received. Call it once.
    Events start();

private:
    Expectation next_slot() const override;
    void handle_slot(Events& events) override;
    void skip_rounds(Round count) override;
    bool may_search() const override { return d_assignment.beacon.has_value(); }

    void handle_beacon(Events& events);
    Reading read_if_in_time();
    /// Uses the reading of the next slot, and moves on.
    void take(Reading reading, Events& events);
    void plan_due_bursts(Events& events);
    Plan plan(SlotCursor& cursor);
    /// The first sample of a slot in which this node sends, on its own clock.
    int64_t start_of(const SlotCursor& cursor) const;

    Assignment d_assignment;
    Timeline d_timeline;
    /// A node that listens in no slot keeps time by those that it sends in.
    SlotCursor d_reading;
    std::optional<SlotCursor> d_planning;
    /// By the slot that they read, report on and steer.
    std::map<int, std::unique_ptr<Waveform::Reader>> d_readers;
    std::map<int, std::unique_ptr<Waveform::Reporter>> d_reporters;
    std::map<int, std::unique_ptr<Waveform::Steering>> d_steerings;
    int d_data_slots = 0;
    int d_missed_beacons = 0;
};

} // namespace gr::wplnc::mac
