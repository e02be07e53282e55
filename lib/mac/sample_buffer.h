// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/dsp.h"

#include <span>

namespace gr::wplnc::mac {

/// A receiver's recent samples by their time. What is missing reads as zero.
class SampleBuffer
{
public:
    /// Everything before this time has arrived or never will.
    int64_t end() const { return d_end; }

    /// Passes over a gap. Discard what is no longer needed before appending.
    void skip_to(int64_t time);
    /// The samples from end() on.
    void append(std::span<const Sample> samples);
    /// Also those that have yet to come.
    void discard_before(int64_t time);

    /// These samples read as zeros, whether they have arrived yet or not.
    void blank(int64_t first, int64_t end);

    void read(int64_t first, std::span<Sample> samples) const;

private:
    Samples d_samples;
    int64_t d_first = 0;
    int64_t d_end = 0;
    int64_t d_oldest = 0;
    std::vector<std::pair<int64_t, int64_t>> d_blanks;
};

/// Takes a receiver's DC offset out of its slots.
///
/// The mean of one slot's data would be a larger error than the offset, so the mean runs over
/// many slots, and is subtracted only when it stands out from what the data could explain.
class DcRemover
{
public:
    void
    remove_from(std::span<Sample> window, const dsp::Levels& levels, int samples_per_symbol);

private:
    std::complex<double> d_mean;
    double d_symbols = 0;
};

} // namespace gr::wplnc::mac
