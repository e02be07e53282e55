// SPDX-License-Identifier: GPL-3.0-or-later
//
// A precoder has a byte for each group of subcarriers: a level in its high half, and a phase
// in its low half. Zeros change nothing.
#pragma once

#include <gnuradio/wplnc/waveform/format.h>

namespace gr::wplnc::waveform::ofdm {

constexpr int precoder_groups = 26;

/// Multiplies evenly spaced values across the band by the precoder, whose mean power is at
/// most 1. An empty precoder changes nothing.
void precode(std::span<const uint8_t> precoder, std::span<Sample> across_band);

/// A precoder for each of the sources' responses, which aligns them to the first. With
/// `keeps_first` that one is another listener's to set, and its precoder is left at zeros.
std::vector<Bytes>
design_precoders(const std::vector<Samples>& responses, Precoding precoding, bool keeps_first);

} // namespace gr::wplnc::waveform::ofdm
