// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/lattice/coefficients.h>
#include <gnuradio/wplnc/lattice/demapping.h>

namespace gr::wplnc::lattice {

/// How a relay's receiver chooses its coefficients and detects their combination.
enum class Method : uint8_t {
    /// MMSE scaling and reduction, with the coefficients of the least effective noise. Each
    /// layer of a multilevel code has its own; for a code with delays it is an equaliser.
    scale,
    /// Exact posteriors from separate(), with the coefficients of the most mutual information.
    separation,
    /// As separation, with the extrinsics of the earlier layers as each layer's priors.
    multistage,
    /// As multistage, in repeated passes over the layers.
    iterative,
    /// For an asynchronous code: follows the delayed sources symbol by symbol, and decodes
    /// their words together.
    joint,
};

/// How the hierarchical strategy removes its auxiliary combination; DIWINE D4.03, section 6.2.
enum class Cancellation : uint8_t {
    /// Chooses the frame's scale and the multiple of the combination to subtract together.
    joint,
    /// Subtracts the multiple that brings the unscaled gains nearest to the wanted
    /// coefficients; see recursive_tap().
    recursive,
};

struct ReceiverSettings {
    Method method = Method::scale;
    Strategy strategy = Strategy::classical;
    /// Permits only coefficients that are all invertible, so that either source can solve for
    /// the other's word.
    bool two_way = false;
    Cancellation cancellation = Cancellation::joint;
};

/// The coefficients of an equation as ring elements: Code::rows() rows, each with one for each
/// source.
using Coefficients = std::vector<Vector>;

/// Turns a collision into an equation of one code. It takes up to as many transmitters as it
/// was made for, and relies on the receiver to check the frames.
class Detector
{
public:
    virtual ~Detector() = default;

    /// Chooses the coefficients, in the form that Code::spread() takes.
    virtual Vector choose(const Observation& collision, size_t relay) const = 0;
    /// Decodes the message of the combination `a`. `dithers` has one for each transmitter.
    virtual fec::Estimate decode(const Observation& collision,
                                 const Coefficients& a,
                                 std::span<const Labels> dithers) const = 0;
    /// The highest oversampling of a collision that it accepts.
    virtual size_t most_samples_per_symbol() const { return 1; }
};

using DetectorPtr = std::shared_ptr<const Detector>;

} // namespace gr::wplnc::lattice
