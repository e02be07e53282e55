// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/waveform/format.h>

#include <gnuradio/wplnc/core/channel.h>

namespace gr::wplnc::waveform {

/// A source in a slot that is sampled within a quarter symbol of the earliest one's time.
struct Arrival {
    int transmitter;
    /// In symbols.
    double delay;
    /// For each symbol of the burst.
    Samples gains;
};

/// The data of sources that are out of step, as if no pilots came between its blocks.
///
/// Known symbols are taken away, and what a late source sent during the pilots is added to the
/// start of the next block. Samples and gains are scaled there, so that the noise stays even.
Observation close_gaps(const Format& format, Samples burst, std::span<const Arrival> arrivals);

} // namespace gr::wplnc::waveform
