// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/air/server.h>

#include "air/clocks.h"
#include "air/pace.h"
#include "air/protocol.h"
#include "core/require.h"

#include <iomanip>

namespace gr::wplnc::air {

using namespace std::chrono;

Server::Server(std::shared_ptr<Medium> medium,
               const std::string& address,
               bool paced,
               double patience_seconds)
    : d_medium(std::move(medium)),
      d_socket(std::make_unique<Socket>(Socket::listen_on(address, paced))),
      d_clocks(paced ? std::make_unique<Clocks>(*d_medium) : nullptr),
      d_pace(paced ? std::make_unique<Pace>(patience_seconds) : nullptr)
{
}

Server::~Server() = default;

std::string Server::endpoint() const { return d_socket->endpoint(); }

void Server::serve(milliseconds duration)
{
    const auto end = steady_clock::now() + duration;
    while (steady_clock::now() < end) {
        if (d_pace) {
            handle_requests(d_pace->until_next_step());
            advance();
            continue;
        }
        bool is_busy = false;
        for (const auto& [node, peer] : d_listeners) {
            is_busy |= send_samples(node, peer);
        }
        handle_requests(is_busy ? 0ms : duration);
    }
}

void Server::handle_requests(milliseconds patience)
{
    while (const std::optional<Received> request = d_socket->receive(patience)) {
        try {
            handle(*request);
        } catch (const std::invalid_argument& error) {
            d_socket->send({Kind::refused, request->time, error.what()}, {}, request->peer);
        }
        patience = 0ms;
    }
}

void Server::set_origin(double seconds, const std::string& node)
{
    require(node.empty() || std::ranges::count(d_medium->nodes(), node) > 0,
            "the air has no node named '", node, "'");
    const std::lock_guard lock(d_origin_mutex);
    d_origin_seconds = seconds;
    d_origin_node = node;
}

void Server::take_changes_of(const Medium& other)
{
    const std::lock_guard lock(d_changes_mutex);
    d_medium->take_changes_of(other);
}

double Server::origin()
{
    const std::lock_guard lock(d_origin_mutex);
    const int64_t ahead = d_origin_node.empty() ? 0 : d_clocks->offset(d_origin_node);
    return d_origin_seconds * d_medium->sample_rate() - static_cast<double>(ahead);
}

void Server::advance()
{
    if (!d_pace->step()) {
        return;
    }
    d_longest_lag_seconds = std::max(d_longest_lag_seconds.load(), d_pace->lag_seconds());
    d_seconds = d_pace->seconds();
    d_clocks->advance(d_seconds * d_medium->sample_rate());
    d_medium->set_origin(origin());

    const std::vector<std::string> nodes = d_medium->nodes();
    for (const std::string& node : nodes) {
        d_medium->stay_silent(node, d_clocks->present(node));
    }
    for (const std::string& node : nodes) {
        const auto listener = d_listeners.find(node);
        if (listener == d_listeners.end()) {
            d_medium->pass_over(node, d_clocks->present(node));
            continue;
        }
        while (send_samples(node, listener->second)) {
        }
    }
}

void Server::handle(const Received& request)
{
    const std::string& node = request.text;
    require(request.kind != Kind::refused, request.text);
    require_range("the time in samples", request.time, -(int64_t{1} << 61), int64_t{1} << 61);
    if (request.kind == Kind::listen) {
        send_samples(node, request.peer);
        d_listeners[node] = request.peer;
    } else if (request.kind == Kind::burst || request.kind == Kind::more_of_burst) {
        handle_burst(request);
    } else if (request.kind == Kind::silent_until) {
        if (!d_clocks) {
            d_medium->stay_silent(node, request.time);
        }
    } else {
        require(request.kind > Kind::answer, "only the air sends that");
        require(d_clocks != nullptr, "a virtual USRP needs paced air");
        handle_paced(request);
    }
}

void Server::handle_burst(const Received& request)
{
    const std::string& node = request.text;
    const int64_t first = request.time - (d_clocks ? d_clocks->offset(node) : 0);
    const std::lock_guard lock(d_changes_mutex);
    const bool is_sent =
        d_medium->transmit(node, first, request.samples, request.kind == Kind::more_of_burst);
    const auto end = static_cast<double>(first + std::ssize(request.samples));
    const double end_seconds = d_medium->true_time(node, end) / d_medium->sample_rate();
    if (d_pace) { // also after a late burst, so that its sender can catch up
        d_pace->sent_until(node, end_seconds);
    } else {
        d_seconds = std::max(d_seconds.load(), end_seconds);
    }
    d_socket->send({is_sent ? Kind::burst_ack : Kind::time_error, request.time, node}, {},
                   request.peer);
}

void Server::handle_paced(const Received& request)
{
    const std::string node = request.text.substr(0, request.text.find(' '));
    Message answer{Kind::answer, d_clocks->present(node) + d_clocks->offset(node), {}};
    if (request.kind == Kind::stop_listening) {
        d_listeners.erase(node);
        return;
    }
    if (request.kind == Kind::describe) {
        std::ostringstream text;
        text << std::setprecision(17) << d_medium->sample_rate() << ' '
             << d_medium->frequency_hz() << ' ' << d_pace->patience_seconds() << ' '
             << d_medium->noise_var(node);
        answer.text = text.str();
    } else if (request.kind == Kind::read_pps) {
        answer.time = d_clocks->last_pps(node);
    } else if (request.kind == Kind::set_clock) {
        d_clocks->set(node, request.time);
    } else if (request.kind == Kind::set_clock_at_pps) {
        d_clocks->set_at_pps(node, request.time);
    } else if (request.kind == Kind::share_clock) {
        d_clocks->share(node, request.text.substr(request.text.find(' ') + 1));
    }
    d_socket->send(answer, {}, request.peer);
}

bool Server::send_samples(const std::string& node, const std::string& peer)
{
    constexpr size_t samples_per_message = 1 << 15;
    const Stretch stretch =
        d_clocks ? d_medium->receive(node, samples_per_message, d_clocks->present(node))
                 : d_medium->receive(node, samples_per_message);
    if (!stretch.samples.empty()) {
        const int64_t time = stretch.first + (d_clocks ? d_clocks->offset(node) : 0);
        d_socket->send({Kind::samples, time, node}, stretch.samples, peer);
    }
    return !stretch.samples.empty();
}

} // namespace gr::wplnc::air
