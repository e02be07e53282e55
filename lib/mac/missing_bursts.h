// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/events.h"

#include <string>

namespace gr::wplnc::mac {

/// Why a station does not read a transmitter's bursts.
struct Diagnosis {
    enum class Cause : uint8_t {
        burst_tags,
        not_finite,
        zeros,
        no_preamble,
        other_transmitter,
        header,
        period,
        carrier,
        time,
        out_of_step,
        unknown,
    };
    Cause cause = Cause::unknown;
    /// In sentences.
    std::string text;
    /// If the cause is the time: how late the bursts are, in samples.
    int64_t delay = 0;
};

/// A transmitter that a station listens for.
struct Wanted {
    int slot = 0;
    int transmitter = 0;

    auto operator<=>(const Wanted&) const = default;
};

/// As in "source A". A graph's transmitters are known only by their signatures.
std::string name_of(const waveform::Format& format, const Wanted& wanted);

/// Searches a few rounds' samples for the bursts, at every time and at the widest CFO.
/// `first` is the time of the first sample, on the time master's clock as the station has it.
Diagnosis diagnose(const waveform::Format& format,
                   const Wanted& wanted,
                   double first,
                   std::span<const Sample> samples);

} // namespace gr::wplnc::mac
