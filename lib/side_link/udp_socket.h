// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/types.h>

#include <netinet/in.h>

#include <chrono>
#include <optional>
#include <span>
#include <string>

namespace gr::wplnc::side_link {

/// An IPv4 socket.
class UdpSocket
{
public:
    struct Packet {
        Bytes bytes;
        sockaddr_in sender;
    };

    UdpSocket();
    ~UdpSocket();
    UdpSocket(const UdpSocket&) = delete;
    UdpSocket& operator=(const UdpSocket&) = delete;

    /// With port 0 the system chooses one.
    void bind(const std::string& host, int port) const;
    void connect(const std::string& host, int port) const;
    int port() const;

    /// Sends to the connected peer by default. A datagram that cannot be sent counts as lost.
    void send(std::span<const uint8_t> bytes, const sockaddr_in* to = nullptr) const;
    std::optional<Packet> receive(std::chrono::milliseconds patience) const;

private:
    int d_descriptor;
};

} // namespace gr::wplnc::side_link
