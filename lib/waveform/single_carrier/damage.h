// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveform/blanking.h"

namespace gr::wplnc::waveform {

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
