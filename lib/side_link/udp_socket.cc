// SPDX-License-Identifier: GPL-3.0-or-later
#include "side_link/udp_socket.h"

#include "core/require.h"

#include <netdb.h>
#include <poll.h>
#include <unistd.h>

#include <system_error>

namespace gr::wplnc::side_link {
namespace {

sockaddr resolve(const std::string& host, int port)
{
    require(!host.empty(), "the host is empty; name one, such as 127.0.0.1");
    addrinfo wanted{};
    wanted.ai_family = AF_INET;
    addrinfo* found = nullptr;
    const int error = getaddrinfo(host.c_str(), std::to_string(port).c_str(), &wanted, &found);
    require(error == 0, "the host is '", host, "': ", gai_strerror(error));
    const sockaddr address = *found->ai_addr;
    freeaddrinfo(found);
    return address;
}

void check(int result, const char* action, const std::string& host, int port)
{
    if (result != 0) {
        refuse("cannot ", action, " UDP ", host, ":", port, ": ",
               std::generic_category().message(errno));
    }
}

} // namespace

UdpSocket::UdpSocket() : d_descriptor(socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0))
{
    if (d_descriptor < 0) {
        throw std::system_error(errno, std::generic_category(), "cannot open a UDP socket");
    }
    // The kernel caps this size at its own limit.
    const int buffer_bytes = 1 << 20;
    setsockopt(d_descriptor, SOL_SOCKET, SO_RCVBUF, &buffer_bytes, sizeof buffer_bytes);
}

UdpSocket::~UdpSocket() { close(d_descriptor); }

void UdpSocket::bind(const std::string& host, int port) const
{
    require_range("port", port, 0, 65535);
    const sockaddr address = resolve(host, port);
    check(::bind(d_descriptor, &address, sizeof address), "listen on", host, port);
}

void UdpSocket::connect(const std::string& host, int port) const
{
    require_range("port", port, 1, 65535);
    const sockaddr address = resolve(host, port);
    check(::connect(d_descriptor, &address, sizeof address), "send to", host, port);
}

int UdpSocket::port() const
{
    sockaddr_in address{};
    socklen_t size = sizeof address;
    getsockname(d_descriptor, reinterpret_cast<sockaddr*>(&address), &size);
    return ntohs(address.sin_port);
}

void UdpSocket::send(std::span<const uint8_t> bytes, const sockaddr_in* to) const
{
    sendto(d_descriptor, bytes.data(), bytes.size(), 0, reinterpret_cast<const sockaddr*>(to),
           to != nullptr ? sizeof *to : 0);
}

std::optional<UdpSocket::Packet> UdpSocket::receive(std::chrono::milliseconds patience) const
{
    pollfd readable{d_descriptor, POLLIN, 0};
    if (poll(&readable, 1, static_cast<int>(patience.count())) <= 0) {
        return {};
    }
    // The buffer exceeds any valid datagram, so a truncated one is never taken for valid.
    Packet packet{Bytes(2048), {}};
    socklen_t size = sizeof packet.sender;
    const ssize_t count =
        recvfrom(d_descriptor, packet.bytes.data(), packet.bytes.size(), MSG_DONTWAIT,
                 reinterpret_cast<sockaddr*>(&packet.sender), &size);
    if (count < 0) {
        return {};
    }
    packet.bytes.resize(count);
    return packet;
}

} // namespace gr::wplnc::side_link
