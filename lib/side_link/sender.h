// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/random.h>

#include "side_link/udp_socket.h"

namespace gr::wplnc::side_link {

/// Sends frames of symbols as datagrams, no faster than the receiver reads them. There is no
/// ARQ: the acknowledgements only keep the receiver's socket buffer from overflowing.
class Sender
{
public:
    /// `loss` is the share of datagrams to drop on purpose, chosen by `seed`.
    Sender(const std::string& host, int port, uint64_t stream, double loss, uint64_t seed);

    void send(Round round, std::span<const Sample> symbols);

private:
    void wait_for_room();

    UdpSocket d_socket;
    uint64_t d_stream;
    double d_loss;
    RandomSequence d_random;
    uint32_t d_next = 0;
    uint32_t d_first_unacknowledged = 0;
    /// After a timeout the sender stops waiting for the receiver, until it answers again.
    bool d_is_receiver_gone = false;
};

} // namespace gr::wplnc::side_link
