// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "network/link_gains.h"
#include "network/network.h"

namespace gr::wplnc::network {

/// The gains that a network's symbols meet, in any round. Threads may share them.
class Channels
{
public:
    Channels(Network network,
             uint64_t seed,
             const std::optional<schemes::Propagation>& propagation);

    const Network& network() const { return d_network; }
    uint64_t seed() const { return d_seed; }
    /// 0 for a single carrier.
    int fft_size() const;
    bool is_flexible() const { return d_format && d_format->flexible; }
    RandomSequence draws_of(Round round) const;

    /// Where and when a frame is heard.
    struct Place {
        Round round;
        int slot;
        const Reception& reception;
        size_t antenna = 0;
        size_t sending_antenna = 0;
    };
    /// For each sender, at `samples` evenly spaced times in a frame of `symbols`. Only a
    /// flexible format heeds `has_turns`.
    std::vector<Gain> gains(const Place& place,
                            size_t symbols,
                            size_t samples,
                            float noise_var,
                            bool has_turns = false) const;
    /// Of OFDM: for each sender, at channel::response_points points.
    std::vector<Samples> responses(const Place& place) const;

    /// For bounds: precoders then follow from the round's own channel.
    void make_feedback_instant() { d_has_instant_feedback = true; }

private:
    void add_links(const Reception& reception, const schemes::Propagation& propagation);
    const LinkGains* link_of(const Place& place, size_t sender) const;
    double time_of(const Place& place) const;
    Gain flat_gain(const Place& place, size_t sender, size_t symbols, size_t samples) const;
    /// On each subcarrier, `elapsed` samples into the burst, and before the precoder.
    Samples response(const Place& place, size_t sender, double elapsed) const;
    Samples bare_points(const Place& place, size_t sender) const;
    /// By the number of the sending node.
    std::map<size_t, Bytes> precoders(Round round, int slot) const;
    void apply_ofdm(const Place& place, std::vector<Gain>& gains, size_t symbols) const;

    Network d_network;
    uint64_t d_seed;
    std::optional<waveform::Format> d_format;
    /// Of round 0's data, by slot.
    std::vector<double> d_times;
    double d_round_samples = 0;
    /// By sender, listener, and the antenna of each.
    std::map<std::array<size_t, 4>, LinkGains> d_links;
    bool d_has_instant_feedback = false;
};

} // namespace gr::wplnc::network
