// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/air/server.h>

#include "air/protocol.h"

namespace gr::wplnc::air {

Server::Server(std::shared_ptr<Medium> medium, const std::string& address)
    : d_medium(std::move(medium)),
      d_socket(std::make_unique<Socket>(Socket::listen_on(address)))
{
}

Server::~Server() = default;

std::string Server::endpoint() const { return d_socket->endpoint(); }

void Server::serve(std::chrono::milliseconds duration)
{
    using namespace std::chrono;
    const auto end = steady_clock::now() + duration;
    while (steady_clock::now() < end) {
        bool is_busy = false;
        for (const auto& [node, peer] : d_listeners) {
            is_busy |= send_samples(node, peer);
        }
        milliseconds patience = is_busy ? 0ms : duration;
        while (const std::optional<Received> request = d_socket->receive(patience)) {
            try {
                handle(*request);
            } catch (const std::invalid_argument& error) {
                d_socket->send({Kind::refused, request->time, error.what()}, {}, request->peer);
            }
            patience = 0ms;
        }
    }
}

void Server::handle(const Received& request)
{
    const std::string& node = request.text;
    if (request.kind == Kind::listen) {
        send_samples(node, request.peer);
        d_listeners[node] = request.peer;
    } else if (request.kind == Kind::burst) {
        const bool is_sent = d_medium->transmit(node, request.time, request.samples);
        d_socket->send({is_sent ? Kind::burst_ack : Kind::time_error, request.time, node}, {},
                       request.peer);
    } else if (request.kind == Kind::silent_until) {
        d_medium->stay_silent(node, request.time);
    } else {
        throw std::invalid_argument(request.kind == Kind::refused ? request.text
                                                                  : "only the air sends that");
    }
}

bool Server::send_samples(const std::string& node, const std::string& peer)
{
    constexpr size_t samples_per_message = 1 << 15;
    const Stretch stretch = d_medium->receive(node, samples_per_message);
    if (!stretch.samples.empty()) {
        d_socket->send({Kind::samples, stretch.first, node}, stretch.samples, peer);
    }
    return !stretch.samples.empty();
}

} // namespace gr::wplnc::air
