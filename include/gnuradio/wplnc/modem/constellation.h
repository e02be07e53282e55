// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/types.h>

#include <span>

namespace gr::wplnc::modem {

constexpr int max_bits_per_symbol = 8;

/// One transmitter's points. Bit n of a point's index is the symbol's n-th bit.
class Constellation
{
public:
    /// Takes 2, 4, ... or 256 points, and does not normalise them.
    explicit Constellation(Samples points);

    /// Unit-energy rectangular Gray QAM of 1 to 8 bits. The first ceil(bits / 2) bits choose
    /// the real part and the rest the imaginary part, each with its sign bit first.
    static Constellation qam(int bits);

    /// Gray QAM with geometric shaping: on each axis, the evenly spaced levels u between -1 and
    /// 1 move to u + 0.4 u^3. With a code this saves up to 0.5 dB, and without one it loses. Up
    /// to 16 points it is plain QAM.
    static Constellation shaped_qam(int bits);

    int bits() const { return d_bits; }
    const Samples& points() const { return d_points; }

    /// Maps each group of bits() bits to its point.
    Samples modulate(std::span<const uint8_t> bits) const;

private:
    Samples d_points;
    int d_bits;
};

/// The bit positions of Constellation::qam(bits), most reliable first.
std::vector<int> qam_bits_by_reliability(int bits);

} // namespace gr::wplnc::modem
