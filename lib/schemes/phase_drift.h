// SPDX-License-Identifier: GPL-3.0-or-later
//
// The phase between two sources drifts through a frame that a relay amplifies, and the pilots
// at its start then go stale. The relay shares the drift between the sources, in the ratio of
// their powers. A destination reads it off the source whose symbols it knows.
#pragma once

#include <gnuradio/wplnc/core/channel.h>

namespace gr::wplnc::schemes {

/// The gain for the relay to divide by, for each symbol or for all.
Gain common_gain(const Channel& collision);

/// `sum` has one gain for each source, from the pilots just before it. `means` are the expected
/// symbols of source `known`. The gains stay as they are unless they clearly drift.
Observation with_drift(Observation sum, Source known, const Samples& means);

} // namespace gr::wplnc::schemes
