// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/lattice/coefficients.h>
#include <gnuradio/wplnc/lattice/equations.h>

namespace gr::wplnc::lattice {

enum class Method : uint8_t {
    /// MMSE scaling and reduction, with the coefficients of the least effective noise.
    scale,
    /// separate(), with the coefficients of the most mutual information.
    separation,
};

struct ReceiverSettings {
    Method method = Method::scale;
    Strategy strategy = Strategy::classical;
    /// Only coefficients that are all invertible, so that each source's word gives the other's.
    bool two_way = false;
};

/// Chooses a combination for each frame from its estimated channel, and decodes it.
class Receiver
{
public:
    Receiver(CodePtr code, int sources, const ReceiverSettings& settings = {});

    const CodePtr& code() const { return d_code; }
    int sources() const { return d_sources; }

    Vector choose(const Observation& collision, int relay = 0) const;

    /// `round` keys the dithers; without it there are none.
    Equation
    decode(const Observation& collision, const Vector& a, std::optional<Round> round) const;

    /// The message of one source that is heard alone.
    fec::Estimate decode_alone(const Observation& heard, Source source, Round round) const;

private:
    void check(const Observation& frame, int transmitters) const;
    Labels dither_of(const Vector& a, std::optional<Round> round) const;
    fec::Estimate decode_scaled(Scaled scaled, const Labels& dither) const;
    fec::Estimate
    decode_separated(const Observation& heard, const Labels& a, const Labels& dither) const;
    Scaled scale_and_cancel(const Observation& collision,
                            const Vector& a,
                            std::optional<Round> round) const;

    CodePtr d_code;
    int d_sources;
    ReceiverSettings d_settings;
};

} // namespace gr::wplnc::lattice
