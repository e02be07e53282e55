// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/subcarriers.h"
#include "waveform/header_code.h"

/// The OFDM waveform. docs/reference/ofdm.md gives its burst.
namespace gr::wplnc::waveform::ofdm {

using channel::Subcarriers;

/// One subcarrier of one OFDM symbol, which counts from the first training symbol.
struct Cell {
    int symbol;
    int subcarrier;
};

/// Where everything lies in the bursts of one slot.
class Layout
{
public:
    explicit Layout(const Format& format);

    const Subcarriers& subcarriers() const { return *d_subcarriers; }
    int fft_size() const { return d_subcarriers->fft_size(); }
    int prefix() const { return d_prefix; }
    int period() const { return fft_size() + d_prefix; }
    /// A receiver's FFT begins so many samples before the prefix ends, as its strongest path
    /// is seldom the first.
    int window_advance() const { return d_prefix * 3 / 8; }

    int training_symbols() const { return d_training; }
    int first_data_symbol() const { return d_training + d_header; }
    int symbols() const { return first_data_symbol() + d_data; }
    /// From the preamble's first symbol to an OFDM symbol's prefix.
    int start_of(int symbol) const;
    int samples() const { return start_of(symbols()); }

    Cell data_cell(size_t i) const
    {
        return {first_data_symbol() + static_cast<int>(i / d_subcarriers->payload()),
                d_subcarriers->of_data(i)};
    }
    /// Those of a whole frame, which saves the divisions.
    std::vector<Cell> data_cells() const;

    /// Outside the data, a transmitter has one cell in so many, at as many times the power.
    int comb(int transmitter) const { return is_relay(transmitter) ? 1 : d_comb; }
    /// Its training and its pilots, in the order of time.
    std::vector<Cell> known_cells(int transmitter) const;
    /// +1 or -1
    static float known_value(int transmitter, Cell cell);
    std::vector<Cell> header_cells(int transmitter) const;
    HeaderCode::Content header_content(int transmitter) const;

private:
    const Subcarriers* d_subcarriers;
    int d_prefix;
    Format d_format;
    int d_comb;
    int d_training;
    int d_header;
    int d_data;
};

} // namespace gr::wplnc::waveform::ofdm
