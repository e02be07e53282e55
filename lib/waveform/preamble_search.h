// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/waveform/format.h>

namespace gr::wplnc::waveform {

struct Preamble {
    int transmitter;
    /// The time of the first symbol, in samples from the start of the window.
    double time;
    double frequency;
    /// The channel gain at `time`.
    Sample gain;
};

/// Finds those of the transmitters whose preambles start within `reach` symbols of `time`.
///
/// Successive interference cancellation (SIC): the strongest is found first and subtracted, and
/// then all are fitted in turn against what the others leave. So a weak source is found under a
/// strong one, and neither biases the other's timing.
std::vector<Preamble> find_preambles(const Format& format,
                                     std::span<const Sample> window,
                                     std::vector<int> transmitters,
                                     double time,
                                     int reach);

} // namespace gr::wplnc::waveform
