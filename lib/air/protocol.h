// SPDX-License-Identifier: GPL-3.0-or-later
//
// Between a radio's DEALER socket and the air's ROUTER. docs/reference/formats.md has the
// layout.
#pragma once

#include <gnuradio/wplnc/core/types.h>

#include <zmq.hpp>

#include <chrono>
#include <optional>
#include <span>

namespace gr::wplnc::air {

enum class Kind : uint8_t {
    // From a radio.
    listen,
    burst,
    silent_until,
    // From the air.
    samples,
    burst_ack,
    time_error,
    refused,
    answer,
    // From a radio on paced air. Each but the first two gets an `answer`.
    more_of_burst,
    stop_listening,
    describe,
    read_clock,
    read_pps,
    set_clock,
    set_clock_at_pps,
    share_clock,
};

struct Message {
    Kind kind;
    /// In samples, on the node's clock.
    int64_t time = 0;
    /// The node's name, or the reason for a refusal.
    std::string text;
};

struct Received : Message {
    /// Empty on a DEALER socket.
    std::string peer;
    Samples samples;
};

/// A socket that closes without waiting.
///
/// Off loopback it uses CURVE with a new key, which the endpoint gives after a '#'. The
/// handshake does not show that key, so only those who were told the endpoint can connect.
class Socket
{
public:
    /// With `may_drop`, a peer that does not read loses messages.
    static Socket listen_on(const std::string& address, bool may_drop);
    static Socket connect_to(const std::string& address);

    std::string endpoint() const;

    void send(const Message& message,
              std::span<const Sample> samples = {},
              const std::string& peer = {});

    /// Nothing if the time runs out. A malformed message arrives as a refusal.
    std::optional<Received> receive(std::chrono::milliseconds patience);

private:
    explicit Socket(zmq::socket_type type);

    zmq::context_t d_context;
    zmq::socket_t d_socket;
    bool d_is_router;
    std::string d_key;
};

} // namespace gr::wplnc::air
