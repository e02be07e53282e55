// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/random.h>

#include <cmath>

namespace gr::wplnc {

/// Draw number `index`, of unit mean power. `factor` is Rice's K: the power of the line of
/// sight over that of the scattered part.
inline Sample
rice_gain(double factor, double phase, const RandomSequence& random, uint64_t index)
{
    Sample gain(std::polar(std::sqrt(factor / (factor + 1)), phase));
    random.add_noise({&gain, 1}, static_cast<float>(1 / (factor + 1)), index);
    return gain;
}

} // namespace gr::wplnc
