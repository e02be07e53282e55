// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cmath>

namespace gr::wplnc {

/// A mean that forgets: plain at first, for a quick start, and exponential later.
class RunningMean
{
public:
    /// A value further than `jump` from the mean starts it afresh.
    RunningMean(int memory, double jump) : d_memory(memory), d_jump(jump) {}

    double value() const { return d_value; }

    void add(double value)
    {
        d_count = std::abs(value - d_value) > d_jump ? 1 : std::min(d_count + 1, d_memory);
        d_value += (value - d_value) / d_count;
    }

    void shift(double by) { d_value += by; }

private:
    int d_memory;
    double d_jump;
    int d_count = 0;
    double d_value = 0;
};

} // namespace gr::wplnc
