// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/station.h"

#include <deque>

namespace gr::wplnc::mac {

/// The plans of a source or a relay that listens to nobody: a burst in its slot of every round,
/// by its own clock and without pre-correction.
class OpenLoop
{
public:
    OpenLoop(const waveform::Format& format, int transmitter);

    Plan next();

private:
    Station d_station;
    std::deque<Plan> d_plans;
    int64_t d_time;
};

} // namespace gr::wplnc::mac
