// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/waveform/format.h>

#include <array>

namespace gr::wplnc::waveform {

/// What is left of a received preamble once its transmitters are taken away. Its structure
/// tells noise from multipath and from a tone.
class PreambleResidual
{
public:
    /// `gains` has a value for each symbol of the burst.
    void add(int transmitter, std::span<const Sample> gains);

    struct Shares {
        /// Of its energy: what delayed copies of the preambles explain, beyond chance.
        float multipath;
        /// The size of its correlation from one symbol to the next.
        float narrowband;
    };
    Shares measure(std::span<const Sample> burst) const;

private:
    std::vector<std::array<Sample, preamble_symbols>> d_preambles;
};

} // namespace gr::wplnc::waveform
