// SPDX-License-Identifier: GPL-3.0-or-later
//
// Interference that comes and goes: its samples are blanked.
#pragma once

#include "waveform/preamble_search.h"
#include "waveform/pulse.h"

namespace gr::wplnc::waveform {

/// The places of the samples that were set to zero, in order.
using Blanks = std::vector<int>;

/// Zeroes the samples that stand far above the burst that begins at `time`, from `reach`
/// symbols before it to as many after its end.
Blanks
blank_interference(const Format& format, std::span<Sample> window, double time, int reach);

/// The share of `symbols` symbols from `time` on that is blanked.
double blanked_share(const Format& format, const Blanks& blanks, double time, int symbols);

} // namespace gr::wplnc::waveform
