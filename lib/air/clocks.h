// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/air/medium.h>

#include <map>
#include <optional>

namespace gr::wplnc::air {

/// The radios' clocks on paced air, which can be set as a USRP's are. One PPS reaches them
/// all, at each whole second of true time.
class Clocks
{
public:
    explicit Clocks(Medium& medium);

    /// Moves on to this true time.
    void advance(double time);

    /// What the node's clock reads, minus its time in the medium.
    int64_t offset(const std::string& node) { return clock(node).offset; }
    /// The present, as the medium counts it for this node.
    int64_t present(const std::string& node) const { return in_medium(node, d_time); }
    int64_t last_pps(const std::string& node) { return clock(node).last_pps; }

    void set(const std::string& node, int64_t reading);
    void set_at_pps(const std::string& node, int64_t reading);
    /// Gives the node its master's clock, as a MIMO cable does. A node that is its own master
    /// has its own clock again.
    void share(const std::string& node, const std::string& master);

private:
    struct Clock {
        std::string master;
        int64_t offset = 0;
        int64_t last_pps = 0;
        std::optional<int64_t> at_next_pps;
    };
    Clock& own_clock(const std::string& node);
    Clock& clock(const std::string& node) { return own_clock(own_clock(node).master); }
    int64_t in_medium(const std::string& node, double time) const;

    Medium* d_medium;
    std::map<std::string, Clock> d_clocks;
    double d_time = 0;
};

} // namespace gr::wplnc::air
