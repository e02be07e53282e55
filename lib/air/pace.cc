// SPDX-License-Identifier: GPL-3.0-or-later
#include "air/pace.h"

#include "core/require.h"

#include <algorithm>

namespace gr::wplnc::air {
namespace {

using namespace std::chrono;

/// Shorter steps cost more wake-ups in every node.
constexpr double step_seconds = 0.004;
/// A longer pause is a stall of the emulator itself, and does not count as elapsed time.
constexpr double longest_step_seconds = 0.02;
/// The limit while the air catches up; at full speed the nodes would have no time to answer.
constexpr double highest_speed = 1.25;

} // namespace

Pace::Pace(double patience_seconds) : d_patience_seconds(patience_seconds)
{
    require_range("patience_seconds", patience_seconds, 0, 5);
}

double Pace::wall_seconds() const
{
    return duration<double>(steady_clock::now() - d_created).count();
}

milliseconds Pace::until_next_step() const
{
    const duration<double> left(d_wall_seconds_at_step + step_seconds - wall_seconds());
    return std::max(0ms, ceil<milliseconds>(left));
}

void Pace::sent_until(const std::string& node, double seconds)
{
    if (d_patience_seconds > 0) {
        d_sent_until[node] = seconds;
    }
}

bool Pace::step()
{
    const double wall = wall_seconds();
    const double elapsed = std::min(wall - d_wall_seconds_at_step, longest_step_seconds);
    if (elapsed < step_seconds) {
        return false;
    }
    d_wall_seconds_at_step = wall;
    d_lag_seconds = wall - d_seconds;

    if (d_waited_seconds > d_patience_seconds) {
        // Those whose bursts end at about the same time have had the same patience.
        std::erase_if(d_sent_until, [&](const auto& sent) {
            return sent.second <= d_seconds + longest_step_seconds;
        });
    }
    double goal = std::min(wall, d_seconds + highest_speed * elapsed);
    for (const auto& [node, seconds] : d_sent_until) {
        goal = std::min(goal, seconds);
    }
    const bool moves = goal > d_seconds;
    d_waited_seconds = moves ? 0 : d_waited_seconds + elapsed;
    d_seconds = std::max(d_seconds, goal);
    return moves;
}

} // namespace gr::wplnc::air
