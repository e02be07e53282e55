// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/blocks/waveform.h>
#include <gnuradio/wplnc/schemes/timetable.h>

#include "mac/assignment.h"

namespace gr::wplnc::blocks {

/// A burst_receiver for any node of any network. Only one that `explains` has a status(), as
/// the search behind it takes time.
burst_receiver::sptr make_burst_receiver(const waveform::Format& format,
                                         const mac::Assignment& assignment,
                                         bool explains);

struct Relaying {
    schemes::Timetable timetable;
    int relay;
    /// How many threads decode rounds, the block's own included.
    int threads;
    /// Otherwise `mac` has only the rounds of which snapshots are kept.
    bool shows_all;
};

/// Before it starts: the receiver also does the work of a relay_decoder and a
/// broadcast_encoder, with no PDU between them. It gets their `out`, and the decoder's report
/// on `decoded`.
void relay_within(burst_receiver& receiver, const Relaying& relaying);

/// From any thread: slots before this time are reported as dropped, and not read.
void drop_before(burst_receiver& receiver, int64_t time);
/// From any thread; see mac::Station::thin_out(). The PDUs then state the `period`.
void thin_out(burst_receiver& receiver, Round first, int period);

} // namespace gr::wplnc::blocks
