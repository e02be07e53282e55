// SPDX-License-Identifier: GPL-3.0-or-later
#include "schemes/path_pilots.h"

#include <gnuradio/wplnc/core/bits.h>
#include <gnuradio/wplnc/core/random.h>
#include <gnuradio/wplnc/modem/constellation.h>

#include <bit>

namespace gr::wplnc::schemes {

PathPilots::PathPilots(int sources, size_t count)
{
    Bytes bytes(count / 4);
    RandomSequence(7).scramble(bytes);
    d_pilots.assign(sources, modem::Constellation::qam(2).modulate(unpack(bytes)));
    for (size_t source = 0; source < d_pilots.size(); ++source) {
        for (size_t i = 0; i < count; ++i) {
            d_pilots[source][i] *= std::popcount(i & source) % 2 == 0 ? 1.0F : -1.0F;
        }
    }
}

PathPilots::Estimate PathPilots::estimate(std::span<const Sample> heard) const
{
    heard = heard.first(d_pilots.front().size());
    Samples rest(heard.begin(), heard.end());
    const auto count = static_cast<float>(rest.size());
    Samples gains(d_pilots.size());
    for (size_t source = 0; source < gains.size(); ++source) {
        for (size_t i = 0; i < rest.size(); ++i) {
            gains[source] += rest[i] * std::conj(d_pilots[source][i]) / count;
        }
        for (size_t i = 0; i < rest.size(); ++i) {
            rest[i] -= gains[source] * d_pilots[source][i];
        }
    }
    // Each gain took a degree of freedom from the noise, and its error adds as much.
    const auto fitted = static_cast<float>(gains.size());
    return {gains, static_cast<float>(mean_power(rest)) * (count + fitted) / (count - fitted)};
}

} // namespace gr::wplnc::schemes
