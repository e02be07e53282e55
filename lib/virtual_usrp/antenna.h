// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "air/protocol.h"
#include "virtual_usrp/model.h"

#include <uhd/types/time_spec.hpp>

#include <atomic>
#include <mutex>

/// A UHD device whose antenna is the paced air. docs/reference/virtual-usrp.md lists its
/// arguments.
namespace gr::wplnc::virtual_usrp {

/// The settings of the TX or RX chain. The streamers read them while the user may change them.
struct Chain {
    std::atomic<double> rate = 0;
    std::atomic<double> frequency_hz = 0;
    std::atomic<double> gain_db = 0;
    /// The digital mixer's part of the frequency.
    std::atomic<double> shift_hz = 0;
    std::atomic<double> decimation = 1;
};

/// One node of the air, shared by a device and its streamers.
class Antenna
{
public:
    Antenna(std::string address, std::string node, const Model* model);

    const std::string& node() const { return d_node; }
    /// Null for the ideal radio.
    const Model* model() const { return d_model; }
    double noise_var() const { return d_noise_var; }
    double sample_rate() const { return d_sample_rate; }
    double frequency_hz() const { return d_frequency_hz; }
    double patience_seconds() const { return d_patience_seconds; }

    /// For a streamer, which needs a socket of its own.
    air::Socket connect() const { return air::Socket::connect_to(d_address); }

    /// Returns the time in the answer. `other` is a second node, if the request names one.
    int64_t ask(air::Kind kind, int64_t time = 0, const std::string& other = {});
    int64_t now() { return ask(air::Kind::read_clock); }

    /// Waits for the air's reply to a request, and throws if that is a refusal.
    air::Received reply_on(air::Socket& socket) const;

    int64_t to_sample(const uhd::time_spec_t& time) const;
    uhd::time_spec_t to_time(int64_t sample) const;

    /// Throws unless the chain has the air's sample rate.
    void check_rate(const Chain& chain) const;

    /// Applies a gain and the chain's offset from the air's frequency; `direction`
    /// is 1 for sending and -1 for receiving. Beyond half the sample rate nothing passes.
    void pass(const Chain& chain,
              int direction,
              int64_t first,
              double gain_db,
              std::span<Sample> samples) const;

    Chain tx;
    Chain rx;

private:
    std::string d_address;
    std::string d_node;
    const Model* d_model;
    std::mutex d_mutex;
    air::Socket d_socket;
    double d_sample_rate = 0;
    double d_frequency_hz = 0;
    double d_patience_seconds = 0;
    double d_noise_var = 0;
};

} // namespace gr::wplnc::virtual_usrp
