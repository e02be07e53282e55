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
    /// The channel gain at each symbol of the burst.
    Samples gains;
};

/// The data of symbol-asynchronous sources, as if no pilots came between its blocks.
///
/// Known symbols are subtracted, and what a late source sent during the pilots is added to the
/// start of the next block. Samples and gains are scaled there, so that the noise variance
/// stays constant.
Observation close_gaps(const Format& format, Samples burst, std::span<const Arrival> arrivals);

} // namespace gr::wplnc::waveform
