// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/types.h>

#include <span>

namespace gr::wplnc {

/// One transmitter's complex gain: a single value, or one per symbol. 0 marks an erasure.
using Gain = Samples;

/// A receiver's channel state information (CSI) for y = sum of gain * symbol + noise.
struct Channel {
    /// Each transmitter's gain; at a relay, in the order of the sources A, B and so on.
    std::vector<Gain> gains;
    /// N0, the variance of the complex noise.
    float noise_var = 1;
    /// Each transmitter's impulse response before its gain, centred on the first sample of the
    /// symbol's own period; empty if all are symbol-synchronous. Only an asynchronous lattice
    /// code reads them.
    std::vector<Samples> responses = {};
    /// The FFT size of the OFDM waveform that carried the symbols, or 0. It tells each symbol's
    /// subcarrier, for a receiver that estimates the channel itself.
    int fft_size = 0;

    /// Throws unless this describes `symbols` symbols from `transmitters` transmitters.
    void check(size_t transmitters, size_t symbols) const;
};

/// A frame's received symbols, with their CSI.
struct Observation {
    Samples symbols;
    Channel channel;

    /// Extracts `count` symbols from `first` on, with the gains of one transmitter alone.
    Observation part(size_t first, size_t count, size_t transmitter = 0) const;
};

/// Concatenates the antennas' frames, each scaled to noise of variance 1.
Observation combine_antennas(std::span<const Observation> antennas);

/// Symbol-asynchronous transmitters, as the papers model them: rectangular pulses, and an
/// integrate-and-dump receiver that dumps at every symbol edge.
struct Stagger {
    /// Takes a delay from 0 to 16 symbols for each of up to four transmitters. The smallest
    /// becomes time 0.
    explicit Stagger(std::span<const double> delays);

    /// Returns the receiver's samples of one transmitter's symbols, before its gain and the
    /// noise.
    Samples apply(size_t transmitter, std::span<const Sample> symbols) const;

    /// The number of distinct fractional parts among the delays; 1 if they differ by whole
    /// symbols.
    size_t samples_per_symbol = 1;
    /// Each transmitter's impulse response, as in Channel.
    std::vector<Samples> responses;
};

/// Mean of |x|^2; 0 for no samples.
double mean_power(std::span<const Sample> samples);

/// The noise variance that gives a unit-energy transmitter this Es/N0: 10^(-snr_db / 10).
float noise_var_for(double snr_db);

} // namespace gr::wplnc
