// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sync_block.h>

namespace gr::wplnc::blocks {

/// A transmitter on the emulated air, which behaves like gr-uhd's sink: each burst has a length
/// tag and `tx_time`, and `async_msgs` gives `burst_ack` or `time_error`.
///
/// The air waits for every transmitter. A message on `silence` lets it advance to `time`, once
/// the stream has reached item `offset`.
class air_sink : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<air_sink>;
    static sptr make(const std::string& address,
                     const std::string& node,
                     double sample_rate,
                     const std::string& length_tag = "packet_len");
};

/// A receiver on the emulated air, which behaves like gr-uhd's source: `rx_time`, `rx_rate` and
/// `rx_freq` mark the start and each gap, and `async_msgs` reports the gaps as overflows.
class air_source : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<air_source>;
    static sptr make(const std::string& address,
                     const std::string& node,
                     double sample_rate,
                     double frequency_hz = 2.4e9);
};

} // namespace gr::wplnc::blocks
