// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveform/pulse.h"

namespace gr::wplnc::waveform {

/// In place of shape(): samples of size 1 from which the matched filter gets nearly these
/// symbols. Their phase moves evenly from each symbol to the next, and is then refined.
Samples shape_flat(std::span<const Sample> symbols, const SymbolClock& clock, size_t count);

} // namespace gr::wplnc::waveform
