// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/waveform/format.h>

namespace gr::wplnc::waveform {

/// Where symbols stand among samples: symbol k at first + k * samples_per_symbol * stretch.
struct SymbolClock {
    double first = 0;
    int samples_per_symbol = 2;
    double stretch = 1;

    double time_of(double symbol) const
    {
        return first + symbol * samples_per_symbol * stretch;
    }
    SymbolClock later_by(double symbols) const
    {
        return {time_of(symbols), samples_per_symbol, stretch};
    }
};

/// The pulse at a time in symbols. Its energy is that of a rectangle of height and length 1.
float pulse_at(double t);

/// The pulse after its matched filter.
double raised_cosine(double t);

/// `count` samples of root-raised-cosine (RRC) pulses, with the symbols' mean power.
Samples shape(std::span<const Sample> symbols, const SymbolClock& clock, size_t count);

/// The matched filter, which undoes shape(). Samples outside the span count as zeros.
Samples match(std::span<const Sample> samples, const SymbolClock& clock, size_t count);

} // namespace gr::wplnc::waveform
