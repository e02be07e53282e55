// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveform/ofdm/grid.h"
#include "waveform/ofdm/response_fit.h"

namespace gr::wplnc::waveform::ofdm {

/// What a receiver knows of a transmitter before it has heard it.
struct Signature {
    Signature(const Layout& layout, int number);

    int transmitter;
    /// Their values are the inverse of what is sent.
    std::vector<Pilot> pilots;
    std::vector<Cell> header_cells;
    HeaderCode header_code;
};

/// The channel estimate (CSI) of one transmitter, on every cell of a burst.
class LinkEstimate
{
public:
    /// Against the grid: the delay of the strongest path in samples, and a coarse CFO in
    /// radians per OFDM symbol.
    struct Guess {
        double delay;
        double frequency;
    };

    /// From the guess that suits the training best. Absent if none shows the transmitter.
    static std::optional<LinkEstimate> find(const Layout& layout,
                                            const DelayBasis& basis,
                                            const Signature& signature,
                                            const Grid& grid,
                                            std::span<const Guess> guesses);

    Sample at(Cell cell) const { return d_gains[cell.symbol * d_used + cell.subcarrier]; }
    /// On each subcarrier, halfway through the burst.
    std::span<const Sample> response() const { return d_response; }

    /// The mean of |gain|^2, and of the squared error.
    double power = 0;
    double error_var = 0;
    /// In radians per OFDM symbol.
    double frequency = 0;
    /// Of each pilot: its squared residual in the units of a cell, made up for the fit.
    std::vector<double> noises;

private:
    size_t d_used = 0;
    Samples d_gains;
    Samples d_response;
};

} // namespace gr::wplnc::waveform::ofdm
