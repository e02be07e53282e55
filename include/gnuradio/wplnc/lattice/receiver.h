// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/lattice/equations.h>

namespace gr::wplnc::lattice {

/// A compute-and-forward receiver: it chooses integer coefficients from each frame's CSI, and
/// decodes that combination of the sources' words.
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

    /// Decodes the combination with the coefficients `a`. `round` selects the dithers; without
    /// it the words are taken as undithered.
    Equation
    decode(const Observation& collision, const Vector& a, std::optional<Round> round) const;

    /// As decode(), for transmitters that use the dithers of the sources in `senders`.
    Equation decode_from(std::span<const Source> senders,
                         const Observation& collision,
                         const Vector& a,
                         std::optional<Round> round) const;

    /// Decodes the message of one source that is heard without a collision.
    fec::Estimate decode_alone(const Observation& heard, Source source, Round round) const;

private:
    void check(const Observation& frame, int transmitters) const;

    CodePtr d_code;
    int d_sources;
    ReceiverSettings d_settings;
    DetectorPtr d_detector;
};

} // namespace gr::wplnc::lattice
