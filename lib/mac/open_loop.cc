// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/open_loop.h"

#include "core/require.h"

namespace gr::wplnc::mac {
namespace {

/// With nothing to hear, there is no round to join late.
waveform::Format from_first_round(waveform::Format format)
{
    format.late_start = false;
    return format;
}

Assignment only_sending(const waveform::Format& format, int transmitter)
{
    require(format.stages == 0,
            "a graph's transmitter must be told its stages: leave feedback "
            "on, and take the plans from a Stage Planner, which needs none");
    if (!waveform::is_relay(transmitter)) {
        return {{}, {{0, {transmitter}}}};
    }
    return {
        {},
        {{1 + transmitter - waveform::relay_transmitter, {transmitter, format.relays > 0}}}};
}

} // namespace

OpenLoop::OpenLoop(const waveform::Format& format, int transmitter)
    : d_station(from_first_round(format), only_sending(format, transmitter)),
      d_time(static_cast<int64_t>(d_station.clock().burst_time(format.first_round(), 0)))
{
    std::ranges::move(d_station.start().plans, std::back_inserter(d_plans));
}

Plan OpenLoop::next()
{
    while (d_plans.empty()) {
        d_time += d_station.clock().round_samples();
        std::ranges::move(d_station.receive(d_time, {}).plans, std::back_inserter(d_plans));
    }
    Plan plan = std::move(d_plans.front());
    d_plans.pop_front();
    return plan;
}

} // namespace gr::wplnc::mac
