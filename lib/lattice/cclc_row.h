// SPDX-License-Identifier: GPL-3.0-or-later
//
// One row of a concatenated convolutional lattice code (CCLC).
#pragma once

#include <gnuradio/wplnc/lattice/ring.h>

#include <array>

namespace gr::wplnc::lattice {

/// The taps of (1 + 0.98 exp(0.09 pi j) / z)^3, after the first, which is 1. They are written
/// out, since both ends must agree to the last bit.
constexpr std::array<Complex, 3> cclc_taps{
    Complex(2.823263, 0.820234), Complex(2.432678, 1.543824), Complex(0.622421, 0.705999)};

/// The filter of one row. Its integers grow far beyond a float's reach.
class RowFilter
{
public:
    Complex isi() const
    {
        return d_past[0] * cclc_taps[0] + d_past[1] * cclc_taps[1] + d_past[2] * cclc_taps[2];
    }
    void take(Complex integer) { d_past = {integer, d_past[0], d_past[1]}; }

    /// Takes the integer of this element's class that brings the output nearest to `target`.
    Complex advance_towards(Complex element, double q, Complex target)
    {
        const Complex interference = isi();
        take(element + q * nearest(Ring::gaussian, (target - interference - element) / q));
        return d_past[0] + interference;
    }

private:
    std::array<Complex, cclc_taps.size()> d_past{};
};

/// The likelihoods that a row's later symbols give to the 3 by 3 integers around a central one.
/// That which lies i - 1 from it on I and j - 1 on Q is at 3 i + j. A value of 1 is neutral.
using Extrinsics = std::array<float, 9>;

} // namespace gr::wplnc::lattice
