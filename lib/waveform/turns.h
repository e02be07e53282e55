// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/waveform/format.h>

#include <map>
#include <set>

namespace gr::wplnc::waveform {

template <typename Value>
std::set<int> stages_in(const std::map<int, Value>& by_stage)
{
    std::set<int> stages;
    for (const auto& entry : by_stage) {
        stages.insert(entry.first);
    }
    return stages;
}

/// Some of a graph's slots, in the order of time. The slot of stage s carries the data of
/// s * relay_delay rounds before, so a node has that long to answer what it heard.
class Turns
{
public:
    Turns(const Format& format, std::set<int> stages);

    const std::set<int>& stages() const { return d_stages; }
    int stage() const { return d_stage; }
    /// The round of the data.
    Round frame() const { return d_round - Round{d_stage} * d_format.relay_delay; }
    double time() const { return d_format.stage_time(d_round, d_stage); }

    void advance();
    void skip_rounds(Round count);

private:
    void pass_empty_slots();
    void step();

    Format d_format;
    std::set<int> d_stages;
    Round d_round;
    int d_stage = 0;
};

} // namespace gr::wplnc::waveform
