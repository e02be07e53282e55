// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/subcarriers.h"
#include "core/fft.h"

namespace gr::wplnc::waveform::ofdm {

/// Between the used subcarriers and one period of samples, which have the same mean power.
/// Threads may share one.
class Transform
{
public:
    explicit Transform(const channel::Subcarriers& subcarriers);

    void to_samples(std::span<const Sample> cells, std::span<Sample> samples) const;
    void to_cells(std::span<const Sample> samples, std::span<Sample> cells) const;

    /// Makes the cells those of a signal that is so many samples later.
    void delay(std::span<Sample> cells, double samples) const;

private:
    const channel::Subcarriers& d_subcarriers;
    Fft d_fft;
};

} // namespace gr::wplnc::waveform::ofdm
