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
/// slots up to SlotClock::delay() rounds before it are read. In a quick loop, it waits for the
/// head of the loop's next slot too.
///
/// A node that starts late and has link headers outlives its time master: without the beacon it
/// falls silent, and its rounds then jump to those of the next beacon that it hears.
class Station : public Listener
{
public:
    Station(const waveform::Format& format, Assignment assignment);

    /// The plans of the first rounds, which depend on nothing that is received. Call it once.
    Events start();

    /// Slots before this time are not read, so that a host that is behind catches up.
    void drop_before(int64_t time) { d_drop_before = time; }
    /// From this frame on, only those whose number is a multiple of `period` are sent and
    /// read. The others give no event at all.
    void thin_out(Round first, int period);
    int period_at(Round frame) const;

private:
    Expectation next_slot() const override;
    int64_t next_end() const override;
    void handle_slot(Events& events) override;
    void skip_rounds(Round count) override;
    bool may_search() const override { return d_assignment.beacon.has_value(); }

    bool awaits_head() const;
    Expectation next_head() const;
    void handle_head(Events& events);
    void steer(const waveform::Header& feedback);
    bool is_due(const SlotCursor& sending) const;

    void handle_beacon(Events& events);
    /// Takes the beacon's round for its own. Returns whether the slot shall give events.
    bool join(const std::optional<waveform::Header>& header);
    Reading read_if_in_time();
    bool is_in_use(Round frame) const { return frame % period_at(frame) == 0; }
    /// In symbols, for a slot that is not searched for.
    int reach_in(int slot) const;
    /// Uses the reading of the next slot, and moves on.
    void take(Reading reading, Events& events);
    void move_on(Events& events);
    void plan_due_bursts(Events& events);
    Plan plan(SlotCursor& cursor);
    /// The earliest sample that this node may send in one of its slots, on its own clock.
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
    /// The slots in which a sender was last missing, or at the edge of the guard.
    std::set<int> d_unsettled;
    int64_t d_drop_before = std::numeric_limits<int64_t>::min();
    /// By the frame that each holds from.
    std::map<Round, int> d_periods;
    int d_data_slots = 0;
    int d_missed_beacons = 0;
    bool d_rejoins;

    /// Of a quick loop: the slot in which this node hears the loop's other side.
    struct Head {
        int slot;
        std::unique_ptr<Waveform> waveform;
        std::unique_ptr<Waveform::Reader> reader;
        /// Where the burst may begin, and how many of those places were tried in this round.
        std::vector<int64_t> starts;
        size_t tried = 0;
        bool has_header = false;

        bool is_done() const { return has_header || tried == starts.size(); }
    };
    std::optional<Head> d_head;
};

} // namespace gr::wplnc::mac
