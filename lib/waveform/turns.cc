// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/turns.h"

#include "core/require.h"

namespace gr::wplnc::waveform {

Turns::Turns(const Format& format, std::set<int> stages)
    : d_format(format), d_stages(std::move(stages)), d_round(format.first_round())
{
    require(!d_stages.empty(), "the node has no such stage");
    require(*d_stages.begin() >= 0 && *d_stages.rbegin() < format.stages, "the waveform has ",
            format.stages, " stages; the node needs ", *d_stages.rbegin() + 1);
    pass_empty_slots();
}

void Turns::advance()
{
    step();
    pass_empty_slots();
}

void Turns::skip_rounds(Round count)
{
    d_round += count;
    pass_empty_slots();
}

void Turns::pass_empty_slots()
{
    while (!d_stages.contains(d_stage) || frame() < d_format.first_round()) {
        step();
    }
}

void Turns::step()
{
    d_stage = (d_stage + 1) % d_format.stages;
    d_round += d_stage == 0 ? 1 : 0;
}

} // namespace gr::wplnc::waveform
