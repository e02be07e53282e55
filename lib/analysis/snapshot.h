// SPDX-License-Identifier: GPL-3.0-or-later
//
// A few symbols of a few rounds, for constellation plots.
#pragma once

#include <gnuradio/wplnc/core/channel.h>

namespace gr::wplnc::analysis {

/// Rounds 0, 1, 2, 3, 4, 6, 8, 12, 16, ...: two each time that the run doubles.
bool has_snapshot(Round round);

/// Up to 512 evenly spaced symbols, divided by their gain; erased ones are NaN.
Samples snapshot(std::span<const Sample> symbols, const Gain& gain = {1});

} // namespace gr::wplnc::analysis
