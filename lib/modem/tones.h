// SPDX-License-Identifier: GPL-3.0-or-later
//
// Constant-envelope modulations whose XOR keeps its distance at any phase between the sources,
// after sections 6.3.3 and 6.3.4 of SAPHYRE D3.2b.
#pragma once

#include <gnuradio/wplnc/core/channel.h>

namespace gr::wplnc::modem {

/// Each label is a tone of several chips, and a chip is one of a frame's symbols.
class Tones
{
public:
    /// Frequency-shift keying (FSK). The tones lie `spacing` cycles apart, and each starts
    /// anew.
    static Tones fsk(int size, double spacing, int chips);
    /// Continuous-phase modulation (CPM) of index 1/2 and full response. Its phase pulse is
    /// (t - pulse sin(2 pi t) / (2 pi)) / 2.
    static Tones cpm(int size, double pulse, int chips);

    int size() const { return d_size; }
    int bits() const;
    int chips() const { return d_chips; }

    /// Bit n of a label is the tone's n-th bit.
    Samples modulate(std::span<const uint8_t> bits) const;

    /// For each tone, the posterior of each label; with two transmitters, of their XOR. Each
    /// antenna has `symbols` chips, of which those past the last whole tone are left out.
    std::vector<float> posteriors(const Observation& heard, size_t symbols) const;
    Llrs demap(const Observation& heard, size_t symbols) const;

private:
    Tones(int size, int chips, bool is_continuous);

    /// What the phase at the start of a tone is, but for its sign.
    Sample start_of(size_t tone) const;
    /// The likelihoods of one tone's branches, by state and then by the pair of labels.
    void weigh_branches(const Observation& heard,
                        size_t symbols,
                        size_t tone,
                        std::span<float> branches) const;

    int d_size;
    int d_chips;
    /// A transmitter's state is then a sign, which flips after each odd label.
    bool d_is_continuous;
    /// By label and chip.
    Samples d_waveforms;
};

} // namespace gr::wplnc::modem
