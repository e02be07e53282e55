// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/air/medium.h>

#include <atomic>
#include <chrono>
#include <map>
#include <mutex>

namespace gr::wplnc::air {

class Clocks;
class Pace;
class Socket;
struct Received;

/// Serves a Medium over ZMQ, to the air_sink and air_source blocks and to virtual USRPs.
///
/// On virtual time it waits for every transmitter. If it is `paced`, it follows the wall clock
/// from its creation on: late bursts are dropped, and slow receivers lose samples. With
/// `patience_seconds` it waits that long at the end of a sender's burst for the next.
class Server
{
public:
    /// Binds to the ZMQ `address`. With a port of *, the system chooses one.
    explicit Server(std::shared_ptr<Medium> medium,
                    const std::string& address = "tcp://127.0.0.1:*",
                    bool paced = false,
                    double patience_seconds = 0);
    ~Server();
    Server(const Server&) = delete;
    Server& operator=(const Server&) = delete;

    /// The address for clients to connect to. Unless it is on loopback, it holds the CURVE key,
    /// so keep it secret.
    std::string endpoint() const;

    /// Handles requests and delivers samples for about this long, and then returns.
    void serve(std::chrono::milliseconds duration);

    /// The true time that the air has reached; on virtual time, the end of the latest burst.
    /// Any thread may call it.
    double seconds() const { return d_seconds; }
    /// Calls Medium::take_changes_of() on the served medium. Any thread may call it.
    void take_changes_of(const Medium& other);

    /// The furthest that paced air has been behind the wall clock. Any thread may call it.
    double longest_lag_seconds() const { return d_longest_lag_seconds; }
    /// For paced air: the medium's changes and gaps count from this true time. Given a `node`,
    /// the time is a reading of its clock, which a radio may have set. Any thread may call it.
    void set_origin(double seconds, const std::string& node = "");

private:
    void handle_requests(std::chrono::milliseconds patience);
    void handle(const Received& request);
    void handle_burst(const Received& request);
    void handle_paced(const Received& request);
    void advance();
    double origin();
    bool send_samples(const std::string& node, const std::string& peer);

    std::shared_ptr<Medium> d_medium;
    std::unique_ptr<Socket> d_socket;
    /// Each listening node's peer.
    std::map<std::string, std::string> d_listeners;
    /// Only paced air has these two.
    std::unique_ptr<Clocks> d_clocks;
    std::unique_ptr<Pace> d_pace;
    std::atomic<double> d_seconds = 0;
    std::atomic<double> d_longest_lag_seconds = 0;
    /// Only a burst reads the links' changes.
    std::mutex d_changes_mutex;
    std::mutex d_origin_mutex;
    double d_origin_seconds = 0;
    std::string d_origin_node;
};

} // namespace gr::wplnc::air
