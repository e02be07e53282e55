// SPDX-License-Identifier: GPL-3.0-or-later
#include "air/protocol.h"

#include "core/require.h"
#include "core/wire.h"

#include <zmq_addon.hpp>

#include <array>
#include <cstring>

namespace gr::wplnc::air {
namespace {

constexpr uint8_t version = 1;
constexpr size_t fixed_bytes = 10;
constexpr int64_t largest_message_bytes = 1 << 28;
constexpr int queued_messages = 256;

bool is_loopback(const std::string& address)
{
    return !address.starts_with("tcp://") || address.starts_with("tcp://127.");
}

/// Z85 has characters that UHD's device arguments cannot hold.
std::string to_letters(const std::string& key)
{
    std::string letters;
    for (const char byte : key) {
        letters += {static_cast<char>('a' + (byte >> 4)), static_cast<char>('a' + (byte & 15))};
    }
    return letters;
}

std::string from_letters(const std::string& letters)
{
    std::string key;
    for (size_t i = 0; i + 1 < letters.size(); i += 2) {
        key += static_cast<char>((letters[i] - 'a') * 16 + (letters[i + 1] - 'a'));
    }
    return key;
}

struct KeyPair {
    KeyPair()
    {
        require(zmq_curve_keypair(shown.data(), secret.data()) == 0,
                "this libzmq has no CURVE, which the air needs off loopback");
    }

    std::array<char, 41> shown{};
    std::array<char, 41> secret{};
};

Received parse(std::span<const zmq::message_t> parts)
{
    Received received{
        {Kind::refused, 0, "the message is not of air protocol version 1"}, {}, {}};
    if (parts.size() != 2 || parts[0].size() < fixed_bytes ||
        parts[1].size() % sizeof(Sample) != 0) {
        return received;
    }
    std::span head(parts[0].data<uint8_t>(), parts[0].size());
    if (take_unsigned(head, 1) != version ||
        head[0] > static_cast<uint8_t>(Kind::share_clock)) {
        return received;
    }
    received.kind = static_cast<Kind>(take_unsigned(head, 1));
    received.time = take_signed(head, 8);
    received.text.assign(head.begin(), head.end());
    // ZMQ does not align its buffers.
    received.samples.resize(parts[1].size() / sizeof(Sample));
    if (!received.samples.empty()) {
        std::memcpy(received.samples.data(), parts[1].data(), parts[1].size());
    }
    return received;
}

} // namespace

Socket::Socket(zmq::socket_type type)
    : d_socket(d_context, type), d_is_router(type == zmq::socket_type::router)
{
    d_socket.set(zmq::sockopt::linger, 0);
    d_socket.set(zmq::sockopt::maxmsgsize, largest_message_bytes);
    // A full receive queue only holds the sender back. Virtual time bounds what is in flight.
    d_socket.set(zmq::sockopt::rcvhwm, queued_messages);
    d_socket.set(zmq::sockopt::sndhwm, 0);
}

Socket Socket::listen_on(const std::string& address, bool may_drop)
{
    Socket socket(zmq::socket_type::router);
    socket.d_socket.set(zmq::sockopt::sndhwm, may_drop ? queued_messages : 0);
    if (!is_loopback(address)) {
        const KeyPair keys;
        socket.d_socket.set(zmq::sockopt::curve_server, true);
        socket.d_socket.set(zmq::sockopt::curve_secretkey, keys.secret.data());
        socket.d_key.assign(1, '#').append(to_letters(keys.shown.data()));
    }
    try {
        socket.d_socket.bind(address);
    } catch (const zmq::error_t& error) {
        refuse("the air cannot listen on '", address, "': ", error.what());
    }
    return socket;
}

Socket Socket::connect_to(const std::string& address)
{
    Socket socket(zmq::socket_type::dealer);
    const size_t mark = address.find('#');
    try {
        if (mark != std::string::npos) {
            const KeyPair keys;
            socket.d_socket.set(zmq::sockopt::curve_serverkey,
                                from_letters(address.substr(mark + 1)));
            socket.d_socket.set(zmq::sockopt::curve_publickey, keys.shown.data());
            socket.d_socket.set(zmq::sockopt::curve_secretkey, keys.secret.data());
        }
        socket.d_socket.connect(address.substr(0, mark));
    } catch (const zmq::error_t& error) {
        refuse("the air's address is '", address, "' (", error.what(),
               "); it must be like tcp://127.0.0.1:5555");
    }
    return socket;
}

std::string Socket::endpoint() const
{
    return d_socket.get(zmq::sockopt::last_endpoint) + d_key;
}

void Socket::send(const Message& message,
                  std::span<const Sample> samples,
                  const std::string& peer)
{
    Bytes head{version, static_cast<uint8_t>(message.kind)};
    put_integer(head, message.time, 8);
    head.insert(head.end(), message.text.begin(), message.text.end());
    if (d_is_router) {
        d_socket.send(zmq::buffer(peer), zmq::send_flags::sndmore);
    }
    d_socket.send(zmq::buffer(head), zmq::send_flags::sndmore);
    d_socket.send(zmq::buffer(samples.data(), samples.size_bytes()), zmq::send_flags::none);
}

std::optional<Received> Socket::receive(std::chrono::milliseconds patience)
{
    std::vector<zmq::message_t> parts;
    d_socket.set(zmq::sockopt::rcvtimeo, static_cast<int>(patience.count()));
    try {
        if (!zmq::recv_multipart(d_socket, std::back_inserter(parts))) {
            return {};
        }
    } catch (const zmq::error_t& error) {
        if (error.num() != EINTR) {
            throw;
        }
        return {};
    }
    Received received = parse(std::span(parts).subspan(d_is_router ? 1 : 0));
    received.peer = d_is_router ? parts[0].to_string() : std::string();
    return received;
}

} // namespace gr::wplnc::air
