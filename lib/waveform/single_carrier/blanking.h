// SPDX-License-Identifier: GPL-3.0-or-later
//
// Interference that comes and goes: its samples are blanked, and its symbols weighed down.
#pragma once

#include "waveform/single_carrier/preamble_search.h"
#include "waveform/single_carrier/pulse.h"

namespace gr::wplnc::waveform {

/// The places of the samples that were set to zero, in order.
using Blanks = std::vector<int>;

/// Zeroes the samples that stand far above the burst that begins at `time`, from `reach`
/// symbols before it to as many after its end.
Blanks
blank_interference(const Format& format, std::span<Sample> window, double time, int reach);

/// The share of `symbols` symbols from `time` on that is blanked.
double blanked_share(const Format& format, const Blanks& blanks, double time, int symbols);

/// What the blanks have done to a burst after its matched filter.
class Damage
{
public:
    Damage(const Format& format, const Blanks& blanks, const SymbolClock& clock);

    /// Replaces each damaged group of known symbols by what the whole groups on either side
    /// predict. `cfo` is the one that the burst is corrected by. Returns the share of the
    /// groups that still have their own noise.
    double repair(Samples& burst, const std::vector<Preamble>& preambles, double cfo) const;

    /// Scales each data symbol and its gains so that all have the noise `noise_var`, which
    /// gives every demapper the noise symbol by symbol. `power` is that of the signal.
    void weigh(Samples& symbols,
               std::span<Samples* const> gains,
               double power,
               double noise_var) const;

private:
    const Format& d_format;
    /// For each symbol of the burst: the share of its pulse's energy that is blanked.
    std::vector<float> d_losses;
};

} // namespace gr::wplnc::waveform
