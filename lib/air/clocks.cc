// SPDX-License-Identifier: GPL-3.0-or-later
#include "air/clocks.h"

#include "core/require.h"

#include <cmath>
#include <utility>

namespace gr::wplnc::air {

Clocks::Clocks(Medium& medium) : d_medium(&medium)
{
    for (const std::string& node : medium.nodes()) {
        d_clocks[node].master = node;
    }
}

Clocks::Clock& Clocks::own_clock(const std::string& node)
{
    require(d_clocks.contains(node), "the air has no node named '", node, "'");
    return d_clocks[node];
}

int64_t Clocks::in_medium(const std::string& node, double time) const
{
    return std::llround(d_medium->own_time(node, time));
}

void Clocks::advance(double time)
{
    const double second = d_medium->sample_rate();
    const double edge = std::floor(time / second) * second;
    if (edge > std::exchange(d_time, time)) {
        for (auto& [node, clock] : d_clocks) {
            if (const std::optional<int64_t> reading = std::exchange(clock.at_next_pps, {})) {
                clock.offset = *reading - in_medium(node, edge);
            }
            clock.last_pps = in_medium(node, edge) + clock.offset;
        }
    }
}

void Clocks::set(const std::string& node, int64_t reading)
{
    own_clock(node).offset = reading - present(node);
}

void Clocks::set_at_pps(const std::string& node, int64_t reading)
{
    own_clock(node).at_next_pps = reading;
}

void Clocks::share(const std::string& node, const std::string& master)
{
    own_clock(master);
    own_clock(node).master = master;
}

} // namespace gr::wplnc::air
