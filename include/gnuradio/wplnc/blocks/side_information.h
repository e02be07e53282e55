// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/types.h>

#include <gnuradio/block.h>

namespace gr::wplnc::blocks {

/// Sends a source's symbols over UDP, in place of an overheard radio link. It takes them on
/// `in`, and then passes them to `out`. Both ends of a link need the same `stream` number.
/// `loss` is the fraction of datagrams to drop on purpose.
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

/// Receives a side_information_sender's symbols, and adds noise for an Es/N0 of `snr_db`.
/// `out`: each round's symbols; those of a lost datagram get a gain of 0. `report`: the
/// measured SNR and the datagram counts. `snr` takes messages with `snr_db` and `round`.
///
/// An incomplete frame goes out as it is, `grace_seconds` after a later frame has arrived or a
/// message on `due` has named its `round`.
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

    /// The UDP port in use, which the system chose if make() was given 0.
    virtual int port() const = 0;
    /// Sets the Es/N0 from `round` on, and discards any settings for later rounds.
    virtual void set_snr_db(double snr_db, Round round = 0) = 0;
};

} // namespace gr::wplnc::blocks
