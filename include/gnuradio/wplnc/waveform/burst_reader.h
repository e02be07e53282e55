// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/waveform/header.h>

namespace gr::wplnc::waveform {

/// A burst estimate: one transmitter's timing, carrier frequency offset (CFO) and channel, as a
/// receiver measured them in one slot. Prefer the name BurstEstimate.
struct Sighting {
    int transmitter = 0;
    bool detected = false;
    /// Whether it arrived close enough in time to the others for its pilots to be read.
    bool in_step = false;
    /// The decoded header; empty if it could not be read.
    std::optional<Header> header;
    /// The timing offset in symbols; positive if the burst came later than expected.
    double delay = 0;
    /// The CFO, in radians per symbol.
    double frequency = 0;
    /// The carrier phase at the middle of the burst, in radians.
    double phase = 0;
    /// The magnitude of the channel gain, linear.
    double amplitude = 0;
    /// The linear Es/N0, with any interference counted as noise.
    double snr = 0;
    /// The channel gain of each data symbol, without a source's deliberate phase rotation; a
    /// single 0 if the burst was not detected.
    Gain gains{0};
    /// For OFDM: the frequency response that the data saw, at 52 points across the band and at
    /// the middle of the burst. Its squared magnitude is the linear SNR at each point.
    Samples response = {};
    /// The fraction of the response's power that a single path explains; 1 on a flat channel.
    double flatness = 1;
    /// On a single carrier: the linear Es/N0 of data that all sources send at once, with the
    /// channel estimation error counted as noise.
    double data_snr = 0;
    /// On a single carrier: the linear Es/N0 of data that a source sends alone in its turn,
    /// with an equaliser of its own.
    double turn_snr = 0;
};

/// The preferred name of Sighting.
using BurstEstimate = Sighting;

/// The result of receiving one slot: the data symbols, and each transmitter's burst estimate.
struct Reading {
    /// The data symbols; zeros if no wanted transmitter was detected.
    Samples symbols;
    /// The variance of the noise, interference and channel estimation error together.
    float noise_var = 1;
    /// Whether the symbols have passed a single-carrier multipath equaliser.
    bool equalised = false;
    /// When the first detected transmitter's first symbol arrived; empty if none was detected.
    /// BurstReader gives it in samples from the start of the window.
    std::optional<double> time;
    /// The largest magnitude of I or Q in the slot's samples, where a radio's full scale is 1.
    /// The receiver blocks set it, and BurstReader leaves it 0.
    float peak = 0;
    /// The burst estimates, one for each wanted transmitter.
    std::vector<Sighting> sightings;
    /// The impulse responses of asynchronous sources, as in Channel; empty unless the timing
    /// loop is off.
    std::vector<Samples> responses;
    /// The fraction of the burst's samples that were blanked because interference hit them.
    float blanked = 0;
    /// The fraction of the noise that looks like multipath. It varies by about 0.1 from burst
    /// to burst.
    float multipath = 0;
    /// The fraction of the noise that looks like a tone. It varies by about 0.1 from burst to
    /// burst.
    float narrowband = 0;
    /// The slot was not read, because the host had fallen behind.
    bool dropped = false;
};

/// Where to look for a burst.
struct Expectation {
    /// The expected round, which resolves the header's round number modulo 2^32.
    Round round = 0;
    /// The expected time of the first symbol, in samples from the start of the window.
    double time = 0;
    /// How far to search to either side of `time`, in symbols.
    int reach = 0;
    /// The sender's symbol period over the nominal one; see Format::stretch().
    double stretch = 1;
    Slot slot = Slot::mac;
};

class Demodulator;

/// The burst receiver: it synchronises to one slot, and turns its samples into symbols and
/// channel estimates. It keeps no state between slots.
class BurstReader
{
public:
    /// `wanted` lists the transmitters to read: one relay, or some sources in ascending order.
    /// Other sources count as interference.
    BurstReader(const Format& format, std::vector<int> wanted);

    /// Finds and demodulates the bursts in `window`, whose samples must be finite and are
    /// overwritten.
    Reading read(std::span<Sample> window, const Expectation& expected) const;
    /// Reads a slot with a fallback: where interference has hit a preamble, it takes the timing
    /// and the CFO from the `last` burst.
    Reading read(std::span<Sample> window,
                 const Expectation& expected,
                 std::span<const BurstEstimate> last) const;

    /// The result for a slot without a burst: all symbols are 0, and nobody is detected.
    Reading nothing() const;

private:
    Format d_format;
    std::vector<int> d_wanted;
    std::vector<int> d_possible;
    std::shared_ptr<const Demodulator> d_demodulator;
};

} // namespace gr::wplnc::waveform
