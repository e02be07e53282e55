// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/lattice/equations.h>

namespace gr::wplnc::lattice {

/// Chooses a combination for each frame from its CSI, and decodes it.
class Receiver
{
public:
    Receiver(CodePtr code, int sources, const ReceiverSettings& settings = {});

    const CodePtr& code() const { return d_code; }
    int sources() const { return d_sources; }

    /// Integer forcing: turns the frames of several antennas, from combine_antennas(), into one
    /// whose gains are near the best coefficients. One antenna's frame stays as it is.
    Observation combine(const Observation& collision, int relay = 0) const;

    /// Chooses the coefficients, in the form that Code::spread() takes.
    Vector choose(const Observation& collision, int relay = 0) const;

    /// `round` keys the dithers; without it there are none.
    Equation
    decode(const Observation& collision, const Vector& a, std::optional<Round> round) const;

    /// The same for transmitters that have the dithers of these sources.
    Equation decode_from(std::span<const Source> senders,
                         const Observation& collision,
                         const Vector& a,
                         std::optional<Round> round) const;

    /// The message of one source that is heard alone.
    fec::Estimate decode_alone(const Observation& heard, Source source, Round round) const;

private:
    void check(const Observation& frame, int transmitters) const;

    CodePtr d_code;
    int d_sources;
    ReceiverSettings d_settings;
    DetectorPtr d_detector;
};

} // namespace gr::wplnc::lattice
