// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/types.h>

#include <span>

namespace gr::wplnc::channel {

/// A frequency response is reported at so many evenly spaced points.
constexpr int response_points = 52;

/// Where OFDM puts data and pilots. The used subcarriers are numbered from 0, lowest first, and
/// the OFDM symbols from the first one with data.
class Subcarriers
{
public:
    /// One subcarrier in so many has a pilot.
    static constexpr int pilot_spacing = 13;

    /// For an FFT of 128, 256 or 512.
    static const Subcarriers& of(int fft_size);

    int fft_size() const { return d_fft_size; }
    int used() const { return pilots() * pilot_spacing; }
    /// In each OFDM symbol.
    int pilots() const { return d_fft_size / 16; }
    int payload() const { return used() - pilots(); }

    /// In subcarrier spacings from the carrier, which is itself left empty.
    int frequency(int subcarrier) const
    {
        return subcarrier - used() / 2 + (subcarrier >= used() / 2 ? 1 : 0);
    }
    static int of_pilot(int symbol, int pilot);
    /// The subcarriers without a pilot, in order.
    static int of_payload(int symbol, int cell);
    /// Data symbol i lies in OFDM symbol i / payload(). Neighbours lie far apart in frequency.
    int of_data(size_t i) const { return d_of_data[i % d_of_data.size()]; }

    /// The means of a value for each subcarrier, at response_points points.
    Samples summarise(std::span<const Sample> response) const;

private:
    explicit Subcarriers(int fft_size);

    int d_fft_size;
    /// Until the pilots' pattern repeats.
    std::vector<int> d_of_data;
};

} // namespace gr::wplnc::channel
