// SPDX-License-Identifier: GPL-3.0-or-later
//
// These blocks emulate a radio's timed streaming, so that any stock block can be the channel.
#pragma once

#include <gnuradio/wplnc/waveform/format.h>

#include <gnuradio/block.h>

namespace gr::wplnc::blocks {

/// Turns timed bursts into a continuous stream without tags, with zeros between the bursts. The
/// stream begins at `start_seconds`, and anything earlier is dropped.
///
/// A burst_transmitter's `silence` lets it write the zeros before the next burst exists, which
/// a closed loop needs. Half a round of zeros follows the last burst, to flush a channel.
class bursts_to_stream : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<bursts_to_stream>;
    static sptr make(const waveform::Format& format, double start_seconds = 0);
};

/// Gives a continuous stream an `rx_time` tag in place of any that it has. The first sample's
/// time is `start_seconds` less a channel's `delay` in samples; those before time 0 are
/// dropped.
class time_stamper : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<time_stamper>;
    static sptr
    make(const waveform::Format& format, double start_seconds = 0, int64_t delay = 0);
};

} // namespace gr::wplnc::blocks
