// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/air/medium.h>

#include <chrono>
#include <map>

namespace gr::wplnc::air {

class Socket;
struct Received;

/// Offers a medium to the air_sink and air_source blocks, over ZMQ.
class Server
{
public:
    /// With a port of * the system chooses one.
    explicit Server(std::shared_ptr<Medium> medium,
                    const std::string& address = "tcp://127.0.0.1:*");
    ~Server();
    Server(const Server&) = delete;
    Server& operator=(const Server&) = delete;

    std::string endpoint() const;

    /// Serves for about this long.
    void serve(std::chrono::milliseconds duration);

private:
    void handle(const Received& request);
    bool send_samples(const std::string& node, const std::string& peer);

    std::shared_ptr<Medium> d_medium;
    std::unique_ptr<Socket> d_socket;
    /// Each listening node's peer.
    std::map<std::string, std::string> d_listeners;
};

} // namespace gr::wplnc::air
