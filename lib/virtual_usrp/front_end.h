// SPDX-License-Identifier: GPL-3.0-or-later
//
// What lies between a stream and the air: gain and tuning, and a model's faults.
#pragma once

#include "virtual_usrp/antenna.h"

#include <gnuradio/wplnc/core/random.h>

namespace gr::wplnc::virtual_usrp {

/// A packet of a burst, with its times on the device's clock.
struct Packet {
    int64_t burst_start;
    int64_t first;
    bool is_last;
};

/// Returns the time at which the samples reach the air.
int64_t radiate(const Antenna& antenna, const Packet& packet, std::span<Sample> samples);

/// One channel of a receive stream.
class RxFrontEnd
{
public:
    /// A lone channel starts at any tick of the master clock, and two start on a sample.
    RxFrontEnd(std::shared_ptr<Antenna> antenna, bool is_alone);

    /// Takes the air's samples from time `first` on, and returns the time stamp of the result.
    uhd::time_spec_t receive(int64_t first, std::span<Sample> samples);

private:
    void restart(int64_t first);

    std::shared_ptr<Antenna> d_antenna;
    bool d_is_alone;
    RandomSequence d_random;
    std::optional<int64_t> d_next;
    /// Of the sampling instant, in samples.
    double d_fraction = 0;
    double d_phase = 0;
    Samples d_history;
};

} // namespace gr::wplnc::virtual_usrp
