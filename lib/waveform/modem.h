// SPDX-License-Identifier: GPL-3.0-or-later
//
// What differs between the kinds of waveform: how symbols become samples, and back.
#pragma once

#include <gnuradio/wplnc/waveform/burst_reader.h>

#include "waveform/blanking.h"

namespace gr::wplnc::waveform {

class Modulator
{
public:
    virtual ~Modulator() = default;

    /// `count` samples of unit mean power, with the preamble on this clock.
    virtual Samples modulate(const Header& header,
                             std::span<const Sample> data,
                             const SymbolClock& clock,
                             size_t count) const = 0;
};

/// What is known of a slot once its preambles are found.
struct Acquisition {
    Blanks blanks;
    /// The strongest first. Unwanted sources are among them.
    std::vector<Preamble> preambles;
};

class Demodulator
{
public:
    virtual ~Demodulator() = default;

    /// `reading` comes with a blank estimate for each wanted transmitter, and stays so if none
    /// is there. The window is overwritten.
    virtual void demodulate(std::span<Sample> window,
                            const Expectation& expected,
                            const Acquisition& found,
                            Reading& reading) const = 0;
};

/// Each format is that of the transmitters' slot.
std::unique_ptr<Modulator> make_single_carrier_modulator(const Format& format, int transmitter);
std::unique_ptr<Modulator> make_ofdm_modulator(const Format& format, int transmitter);
std::unique_ptr<Demodulator> make_single_carrier_demodulator(const Format& format);
/// `possible` has all that may send in the slot.
std::unique_ptr<Demodulator> make_ofdm_demodulator(const Format& format,
                                                   const std::vector<int>& possible);

} // namespace gr::wplnc::waveform
