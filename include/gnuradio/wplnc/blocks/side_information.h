// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/types.h>

#include <gnuradio/block.h>

namespace gr::wplnc::blocks {

/// Sends the symbols on `in` over UDP, and then passes them to `out`. Both ends of a link
/// have the same `stream` number. `loss` is the share of datagrams to drop on purpose.
class side_information_sender : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<side_information_sender>;
    static sptr make(const std::string& host,
                     int port,
                     uint64_t stream = 0,
                     double loss = 0,
                     uint64_t seed = 1);
};

/// Gives each round's symbols on `out` with noise added, and a `report` with the measured
/// SNR and the datagram counts. A lost datagram's symbols get a gain of 0.
///
/// A frame that is still incomplete `grace_seconds` after a later frame, or a message on
/// `due` with its `round`, goes out as it is. `snr` takes messages with `snr_db` and `round`.
class side_information_receiver : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<side_information_receiver>;
    static sptr make(int symbols,
                     double snr_db,
                     const std::string& host = "127.0.0.1",
                     int port = 0,
                     uint64_t stream = 0,
                     uint64_t seed = 1,
                     double grace_seconds = 0.05);

    /// The system's choice, if the port was 0.
    virtual int port() const = 0;
    /// From this round on, in place of later settings.
    virtual void set_snr_db(double snr_db, Round round = 0) = 0;
};

} // namespace gr::wplnc::blocks
