// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/fec/block_code.h>
#include <gnuradio/wplnc/fec/convolutional.h>
#include <gnuradio/wplnc/lattice/demapping.h>

namespace gr::wplnc::lattice {

/// A lattice modulo its alphabet's modulus. Any combination of its words, with coefficients
/// from the ring, is a word again. Threads may share a code.
class Code
{
public:
    virtual ~Code() = default;

    const Alphabet& alphabet() const { return d_alphabet; }
    int symbols() const { return d_symbols; }
    /// The labels in a word.
    int n() const { return d_symbols * d_alphabet.labels_per_symbol(); }
    /// A message is k() digits below radix().
    virtual int k() const = 0;
    virtual int radix() const = 0;

    virtual Labels encode(std::span<const uint8_t> message) const = 0;
    /// The inverse of encode(); some message, for what is no word.
    virtual Labels message_of(std::span<const uint8_t> word) const = 0;
    virtual fec::Estimate decode(const Scaled& scaled) const = 0;

    /// Whether it can decode from the chances of each label alone.
    virtual bool is_separable() const { return false; }
    virtual fec::Estimate decode_separated(std::span<const float> likelihoods) const;

    /// The word of a message with its source's dither, ready for Alphabet::modulate().
    Labels encode_dithered(std::span<const uint8_t> message, Source source, Round round) const;

protected:
    Code(Alphabet alphabet, int symbols);

private:
    Alphabet d_alphabet;
    int d_symbols;
};

using CodePtr = std::shared_ptr<Code>;

/// The vectors whose labels are a word of `code`, followed by zeros up to `symbols`.
CodePtr construction_a(const Alphabet& alphabet, const fec::FieldCodePtr& code, int symbols);

/// c0 + 2 c1 + 4 c2 + ... on each axis, in as many blocks as fit, decoded level by level. The
/// chain must have no fec::chain_fault(). A message has the bits of I and then of Q, each from
/// the lowest level up; over Z the two axes are one.
CodePtr construction_d(Ring ring, const std::vector<fec::Generator>& chain, int symbols);

/// Construction D on the rows of the (7,5) code, added as integers. Level 1 has all of them,
/// and level 0 the sums of five that follow each other without overlap. A third level is
/// uncoded.
CodePtr convolutional_d(Ring ring, int levels, int symbols, fec::TrellisSearch search);

} // namespace gr::wplnc::lattice
