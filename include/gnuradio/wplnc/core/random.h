// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/types.h>

#include <span>
#include <string_view>

namespace gr::wplnc {

/// A counter-based random sequence. Any stretch of it can be computed on its own, so
/// results depend neither on threads nor on how a stream is cut into pieces.
class RandomSequence
{
public:
    explicit RandomSequence(uint64_t seed) : d_key(seed) {}

    /// An independent sequence for each label.
    RandomSequence branch(uint64_t label) const;
    RandomSequence branch(std::string_view label) const;

    /// The 64 random bits at position `index`, from SplitMix64.
    uint64_t word(uint64_t index) const;

    /// word(index) as a uniform angle from 0 to 2 pi.
    double angle(uint64_t index) const;

    /// XORs the sequence's words into `bytes`, each with its least significant byte first.
    void scramble(std::span<uint8_t> bytes) const;

    /// Adds circular Gaussian noise, from position `first` of the sequence.
    void add_noise(std::span<Sample> samples, float variance, uint64_t first = 0) const;

private:
    uint64_t d_key;
};

} // namespace gr::wplnc
