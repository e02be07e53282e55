// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/waveform/header.h>

namespace gr::wplnc::waveform {

/// The most gain that the closed loop may add, in dB. At highest_amplitude, every constellation
/// then just stays within full scale.
constexpr double highest_gain_db = 3;

/// A pre-correction: the timing, frequency, phase and gain with which a transmitter sends a
/// burst, so that it arrives aligned. Prefer the name PreCorrection.
struct Aim {
    /// The time of the first symbol, in samples; it may be fractional.
    double time = 0;
    /// The carrier frequency offset to apply, in radians per symbol.
    double frequency = 0;
    /// The carrier phase at the middle of the burst, in radians.
    double phase = 0;
    /// The gain relative to Settings::amplitude.
    double gain_db = 0;
};

/// The preferred name of Aim.
using PreCorrection = Aim;

/// A burst's baseband samples, and the time of the first on the transmitter's sample clock.
struct Burst {
    int64_t first_sample = 0;
    Samples samples;
};

class Modulator;

/// The burst modulator of one transmitter: it adds the preamble, header and pilots to a frame's
/// symbols, and makes single-carrier or OFDM samples of them.
class BurstWriter
{
public:
    BurstWriter(const Format& format, int transmitter);

    /// Makes one burst, with the pre-correction `aim`. `data` has the slot's number of symbols,
    /// of unit mean energy. If it is empty, this is a training burst of random QPSK.
    Burst write(const Header& header, std::span<const Sample> data, const Aim& aim) const;

private:
    Format d_format;
    int d_transmitter;
    std::shared_ptr<const Modulator> d_modulator;
};

} // namespace gr::wplnc::waveform
