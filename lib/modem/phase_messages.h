// SPDX-License-Identifier: GPL-3.0-or-later
//
// Joint phase tracking and demapping for one sender, by messages that are Fourier series. It
// follows section 7.1 of SAPHYRE D3.2b.
#pragma once

#include <gnuradio/wplnc/core/channel.h>

namespace gr::wplnc::modem {

/// A message is multiplied at so many phases.
constexpr int phase_grid = 128;

/// y = gain * point * exp(j phase) + noise, where the phase is a Wiener process.
struct PhaseModel {
    Samples points;
    /// The rms steps of the phase that are tried, in radians; the likeliest is taken.
    std::vector<double> steps;
    /// Of a travelling message: an odd number, or phase_grid for all.
    int terms = phase_grid;
    /// A cut series rings below zero, unless it is clipped there or has Fejér's weights.
    enum class Cut : uint8_t { clipped, fejer, plain };
    Cut cut = Cut::clipped;
    /// The gains' own phase counts as much as this share of known symbols.
    float pilot_share = 0;
};

struct PhaseTrack {
    /// The mean of exp(j phase) at each symbol, given all the others.
    Samples phasors;
    /// By symbol and point.
    std::vector<float> posteriors;
    double step;
};

/// `priors` has the probability of each point at each symbol, or is empty.
PhaseTrack
track_phase(const Observation& heard, const PhaseModel& model, std::span<const float> priors);

} // namespace gr::wplnc::modem
