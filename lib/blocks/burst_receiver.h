// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/blocks/waveform.h>

#include "mac/assignment.h"

namespace gr::wplnc::blocks {

/// A burst_receiver for any node of any network. Only one that `explains` has a status(), as
/// the search behind it takes time.
burst_receiver::sptr make_burst_receiver(const waveform::Format& format,
                                         const mac::Assignment& assignment,
                                         bool explains);

/// From any thread: slots before this time are reported as dropped, and not read.
void drop_before(burst_receiver& receiver, int64_t time);
/// From any thread; see mac::Station::thin_out(). The PDUs then state the `period`.
void thin_out(burst_receiver& receiver, Round first, int period);

} // namespace gr::wplnc::blocks
