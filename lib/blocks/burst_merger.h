// SPDX-License-Identifier: GPL-3.0-or-later
//
// The channels of one radio have one stream, in which their bursts start and end together.
#pragma once

#include <gnuradio/sync_block.h>

namespace gr::wplnc::blocks {

/// Turns a burst_transmitter's stream into a PDU for each burst, on `out`.
class burst_collector : virtual public gr::block
{
public:
    static std::shared_ptr<burst_collector> make();
};

/// Takes those PDUs on `in0`, `in1` and so on, and has a stream for each of the radio's
/// channels. Only the channels in `senders` have bursts; the others get zeros. A channel that
/// has just sent is taken to be silent once another is more than `patience` bursts ahead.
class burst_merger : virtual public gr::sync_block
{
public:
    static std::shared_ptr<burst_merger> make(double sample_rate,
                                              const std::vector<double>& lo_offsets_hz,
                                              const std::vector<int>& senders,
                                              int patience);
};

} // namespace gr::wplnc::blocks
