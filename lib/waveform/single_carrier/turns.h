// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/waveform/format.h>

namespace gr::wplnc::waveform {

struct EqualisedTurns {
    /// The data, in noise of variance 1. Each source's gain is the root of its SNR.
    Samples symbols;
    std::array<double, 2> snrs;
};

/// Equalises two sources that take turns with their data, although their preambles and pilots
/// overlap. Both channels are estimated at once from the preambles, and each gets a
/// fractionally spaced (T/2) MMSE equaliser.
///
/// `phases` are the matched filter's output at the symbols and halfway between them, and
/// `frequencies` the sources' CFOs in those.
EqualisedTurns equalise_turns(const Format& format,
                              const std::array<Samples, 2>& phases,
                              std::array<double, 2> frequencies);

} // namespace gr::wplnc::waveform
