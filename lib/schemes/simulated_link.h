// SPDX-License-Identifier: GPL-3.0-or-later
//
// What the simulators share.
#pragma once

#include <gnuradio/wplnc/schemes/simulator.h>

#include "core/units.h"

namespace gr::wplnc::schemes {

/// What one receiver gets in one slot.
class Reception
{
public:
    Reception(size_t symbols, double snr_db, const RandomSequence& noise)
        : d_seen{Samples(symbols), {{}, noise_var_for(snr_db)}}
    {
        noise.add_noise(d_seen.symbols, d_seen.channel.noise_var);
        d_noise_power = mean_power(d_seen.symbols);
    }

    void add(const Samples& sent, const Gain& gain = {1})
    {
        const size_t gain_step = gain.size() == 1 ? 0 : 1;
        for (size_t i = 0; i < sent.size(); ++i) {
            d_seen.symbols[i] += gain[i * gain_step] * sent[i];
        }
        d_seen.channel.gains.push_back(gain);
    }

    void add_response(const Samples& response) { d_seen.channel.responses.push_back(response); }

    const Observation& seen() const { return d_seen; }

    /// With the energy spread over a frame of the nominal length, whatever the slot's.
    double snr_db(const Samples& sent, int frame_symbols, size_t transmitter = 0) const
    {
        const double energy = mean_power(sent) * static_cast<double>(sent.size()) *
                              mean_power(d_seen.channel.gains[transmitter]);
        return to_db(energy / frame_symbols / d_noise_power + 1e-30);
    }

private:
    Observation d_seen;
    double d_noise_power;
};

/// Multiplies the gain of a frame of so many symbols by its fades, which are the values
/// `first`, `first` + max_sources, ... of the sequence.
void fade(Gain& gain,
          size_t symbols,
          const Fading& fading,
          const RandomSequence& random,
          size_t first = 0);

/// Of two checks, either of which may be unknown.
inline std::optional<bool> both(std::optional<bool> first, std::optional<bool> second)
{
    return first == false || second == true ? first : second;
}

} // namespace gr::wplnc::schemes
