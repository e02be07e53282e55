// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveform/single_carrier/gain_tracker.h"

namespace gr::wplnc::waveform {

/// Detects multipath: whether the errors in the known symbols correlate with their neighbours.
bool has_multipath(const Format& format,
                   std::span<const Sample> burst,
                   int transmitter,
                   const GainTrack& track);

struct Equalised {
    Samples burst;
    /// By how much the known symbols understate the noise, as the taps were fitted to them.
    double overfit;
};

/// A fractionally spaced (T/2) least-squares equaliser, for a burst from one transmitter.
/// `halfway` holds the matched filter's output half a symbol after each of `burst`.
Equalised equalise(const Format& format,
                   std::span<const Sample> burst,
                   std::span<const Sample> halfway,
                   int transmitter,
                   const GainTrack& track);

} // namespace gr::wplnc::waveform
