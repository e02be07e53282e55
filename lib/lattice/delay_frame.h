// SPDX-License-Identifier: GPL-3.0-or-later
//
// The framing of Wang (2018), section 3.3. A word is 32 circulants, sent one after the other.
// Those of the message end in zeros, and those of the parity get a cyclic prefix, so a delay
// shifts each of them cyclically. That gives another word, since the code is quasi-cyclic.
#pragma once

#include <gnuradio/wplnc/lattice/code.h>

#include "fec/propagation.h"

namespace gr::wplnc::lattice {

class DelayFrame
{
public:
    static constexpr size_t message_blocks = 24;
    static constexpr size_t parity_blocks = 8;

    DelayFrame(const fec::FiniteRing& field, int symbols, int max_delay, int sources);

    size_t max_delay() const { return d_max_delay; }
    size_t sources() const { return d_sources; }
    size_t lift() const { return d_graph.lift; }
    /// Digits in one block, of a source's message and of an equation's.
    size_t digits() const { return lift() - d_sources * d_max_delay; }
    size_t sum_digits() const { return digits() + d_max_delay; }

    /// The graph that the decoder runs on. The places below are positions in it.
    const fec::FieldGraph& tiled() const { return d_tiled; }
    /// For each place, the symbol that it is read from.
    const std::vector<size_t>& times() const { return d_times; }
    /// Whether a word that is `delay` late has a zero here, whatever its message.
    bool is_frozen(size_t place, size_t delay) const;

    /// What is sent, filled up with zeros.
    Labels encode(std::span<const uint8_t> message) const;
    Labels message_of_sum(const Labels& places) const;

private:
    size_t d_symbols;
    size_t d_max_delay;
    size_t d_sources;
    fec::FieldGraph d_graph;
    fec::FieldGraph d_tiled;
    std::vector<size_t> d_times;
};

/// The code of asynchronous(), as its detectors see it.
struct DelayCode {
    const Code& code;
    const DelayFrame& frame;
    int iterations;
};

DetectorPtr make_forcing_detector(const DelayCode& code, const ReceiverSettings& settings);
DetectorPtr make_joint_detector(const DelayCode& code, const ReceiverSettings& settings);

} // namespace gr::wplnc::lattice
