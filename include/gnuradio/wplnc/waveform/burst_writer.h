// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/waveform/header.h>

namespace gr::wplnc::waveform {

/// What the loop may add. At the highest amplitude every constellation then just stays
/// inside full scale.
constexpr double highest_gain_db = 3;

/// When and how a transmitter sends a burst, so that it arrives as the receiver wants it.
struct Aim {
    /// Of the first symbol; it may fall between samples.
    double time = 0;
    double frequency = 0;
    /// At the middle of the burst.
    double phase = 0;
    double gain_db = 0;
};

using PreCorrection = Aim;

struct Burst {
    int64_t first_sample = 0;
    Samples samples;
};

class Modulator;

class BurstWriter
{
public:
    BurstWriter(const Format& format, int transmitter);

    /// `data` has format.symbols symbols of unit mean energy, or none for a training burst.
    Burst write(const Header& header, std::span<const Sample> data, const Aim& aim) const;

private:
    Format d_format;
    int d_transmitter;
    std::shared_ptr<const Modulator> d_modulator;
};

} // namespace gr::wplnc::waveform
