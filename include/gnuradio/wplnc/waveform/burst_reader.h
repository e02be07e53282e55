// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/waveform/header.h>

namespace gr::wplnc::waveform {

/// What a receiver learned about one transmitter from a slot.
struct Sighting {
    int transmitter = 0;
    bool detected = false;
    /// Close enough to the others in time for its pilots to be read.
    bool in_step = false;
    std::optional<Header> header;
    /// In symbols, against the expected time.
    double delay = 0;
    double frequency = 0;
    /// At the middle of the burst.
    double phase = 0;
    double amplitude = 0;
    /// Es/N0, with any interference counted as noise.
    double snr = 0;
    /// For each data symbol, without the phase rotation; a single 0 if it was not detected.
    Gain gains{0};
    /// For OFDM: the gain that its data met at 52 points across the band, at the middle of the
    /// burst. The squared size is the SNR there.
    Samples response = {};
    /// The share of the response's power that one path explains.
    double flatness = 1;
    /// On a single carrier: the Es/N0 of data that all send at once, with the error of the
    /// gains counted as noise; and of data that has a turn and an equaliser to itself.
    double data_snr = 0;
    double turn_snr = 0;
};

using BurstEstimate = Sighting;

struct Reading {
    /// The data symbols; zeros if no wanted transmitter was detected.
    Samples symbols;
    /// Noise, interference and the error of the gains together.
    float noise_var = 1;
    bool equalised = false;
    /// Of the first symbol of the first transmitter that was detected.
    std::optional<double> time;
    /// The largest I or Q in the slot's samples, where a radio's full scale is 1.
    float peak = 0;
    /// One for each wanted transmitter.
    std::vector<Sighting> sightings;
    /// As in Channel; none, unless the timing loop is off.
    std::vector<Samples> responses;
    /// The share of the burst's samples that interference has hit.
    float blanked = 0;
    /// The shares of the noise that look like multipath, and like a tone. Each scatters by
    /// about 0.1 from burst to burst.
    float multipath = 0;
    float narrowband = 0;
    /// The slot was not read, because the host had fallen behind.
    bool dropped = false;
};

/// Where to look for a burst.
struct Expectation {
    Round round = 0;
    /// Of the first symbol, in samples from the start of the window.
    double time = 0;
    /// In symbols, to either side.
    int reach = 0;
    /// See Format::stretch().
    double stretch = 1;
    Slot slot = Slot::mac;
};

class Demodulator;

/// Turns the samples of one slot into symbols and channel estimates, from nothing else.
class BurstReader
{
public:
    /// `wanted` is a relay alone, or some sources. Other sources count as interference.
    BurstReader(const Format& format, std::vector<int> wanted);

    /// The samples must be finite, and are overwritten.
    Reading read(std::span<Sample> window, const Expectation& expected) const;
    /// Where interference has hit the preamble, the timing and the CFO of the `last` burst
    /// hold.
    Reading read(std::span<Sample> window,
                 const Expectation& expected,
                 std::span<const BurstEstimate> last) const;

    /// The reading of a slot without a burst.
    Reading nothing() const;

private:
    Format d_format;
    std::vector<int> d_wanted;
    std::vector<int> d_possible;
    std::shared_ptr<const Demodulator> d_demodulator;
};

} // namespace gr::wplnc::waveform
