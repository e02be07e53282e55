// SPDX-License-Identifier: GPL-3.0-or-later
//
// What multipath does to a waveform's symbols, at a receiver that knows it.
#pragma once

#include <gnuradio/wplnc/channel/multipath.h>
#include <gnuradio/wplnc/core/channel.h>
#include <gnuradio/wplnc/waveform/format.h>

#include "channel/fading_taps.h"

namespace gr::wplnc::network {

/// One link. Its times are as in channel::FadingTaps.
class LinkGains
{
public:
    LinkGains(const channel::Multipath& multipath, const waveform::Format& format);

    double linear_span() const { return d_taps.linear_span(); }
    bool is_flat() const { return d_taps.taps().size() == 1; }

    /// On each OFDM subcarrier, timed by the profile's mean delay; or across a single
    /// carrier's band.
    Samples response(double start, double elapsed) const;

    struct Cursors {
        /// The gain of a single carrier's own symbol, and the power that its neighbours add.
        Sample main;
        double interference;
    };
    /// The receiver samples where the pulse peaks at the start of the burst.
    Cursors cursors(double start, double elapsed) const;

    /// What an unbiased linear MMSE equaliser makes of a single carrier at this mean SNR.
    double equalised_snr(double start, double elapsed, double snr) const;

private:
    channel::FadingTaps d_taps;
    /// Each has a row for each tap: over frequency, and a single carrier's pulse over time.
    std::vector<Samples> d_phasors;
    std::vector<Samples> d_pulses;
};

/// Multiplies the senders' gains by what a single-carrier receiver is left with. It equalises a
/// sender that is alone, and otherwise takes inter-symbol interference (ISI) as more noise.
/// A link is null where it has no multipath.
void apply_single_carrier(const waveform::Format& format,
                          const std::vector<const LinkGains*>& links,
                          double start,
                          double noise_var,
                          size_t symbols,
                          size_t samples,
                          std::vector<Gain>& gains);

} // namespace gr::wplnc::network
