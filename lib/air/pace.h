// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <chrono>
#include <map>
#include <string>

namespace gr::wplnc::air {

/// Real-time pacing. The air follows the wall clock from its creation on, never runs much
/// faster, and does not pass a sender that it waits for. Times are true ones, in seconds.
class Pace
{
public:
    explicit Pace(double patience_seconds);

    double patience_seconds() const { return d_patience_seconds; }
    double seconds() const { return d_seconds; }
    /// How far the air was behind the wall clock at the start of the last step.
    double lag_seconds() const { return d_lag_seconds; }
    std::chrono::milliseconds until_next_step() const;

    /// The air will wait at this time for the node's next samples.
    void sent_until(const std::string& node, double seconds);

    /// Advances the time if a step is due, and returns whether it moved.
    bool step();

private:
    double wall_seconds() const;

    double d_patience_seconds;
    std::chrono::steady_clock::time_point d_created = std::chrono::steady_clock::now();
    double d_seconds = 0;
    double d_lag_seconds = 0;
    double d_wall_seconds_at_step = 0;
    double d_waited_seconds = 0;
    std::map<std::string, double> d_sent_until;
};

} // namespace gr::wplnc::air
