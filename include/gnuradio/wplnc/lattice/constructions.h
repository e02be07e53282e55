// SPDX-License-Identifier: GPL-3.0-or-later
//
// The lattice codes. docs/theory/lattices.md and docs/theory/lattice-codes.md explain them.
#pragma once

#include <gnuradio/wplnc/fec/block_code.h>
#include <gnuradio/wplnc/fec/convolutional.h>
#include <gnuradio/wplnc/lattice/code.h>

namespace gr::wplnc::lattice {

/// Construction A: the vectors whose labels are a word of `code`, followed by zeros up to
/// `symbols`.
CodePtr construction_a(const Alphabet& alphabet, const fec::FieldCodePtr& code, int symbols);

/// Construction D: c0 + 2 c1 + 4 c2 + ... on each axis, in as many blocks as fit, decoded level
/// by level. The chain must have no fec::chain_fault(). A message has the bits of I and then of
/// Q, each from the lowest level up; over Z the two axes are one.
CodePtr construction_d(Ring ring, const std::vector<fec::Generator>& chain, int symbols);

/// Construction D on the rows of the (7,5) code, added as integers. Level 1 has all of them,
/// and level 0 the sums of five that follow each other without overlap. A third level is
/// uncoded.
CodePtr convolutional_d(Ring ring, int levels, int symbols, fec::TrellisSearch search);

/// The elementary divisor construction in Z[w] modulo 2 (1 + 2w). A symbol has a label of a
/// code over F3, and one of a code over F4. Shorter words are followed by zeros. The iterative
/// receiver decodes both layers up to `passes` times.
CodePtr multilevel(const fec::FieldCodePtr& over_3,
                   const fec::FieldCodePtr& over_4,
                   int symbols,
                   int passes = 8);
/// As multilevel(), but modulo the product of any primes of Z[i] or of Z[w], with a code over
/// each one's field. The fields must differ in size, and the product of their sizes is at most
/// 256.
CodePtr multilevel_over(const std::vector<Alphabet>& fields,
                        const std::vector<fec::FieldCodePtr>& codes,
                        int symbols,
                        int passes = 8);
/// The 12 points of multilevel(), indexed by the label in F3 plus 3 times the label in F4.
Samples multilevel_points();
/// For each symbol of a multilevel() collision, the posteriors of the 12 labels of a sum. `a`
/// has a row for each layer.
fec::Likelihoods separate_layers(const Observation& collision, const Coefficients& a);

/// A complex low density lattice code (LDLC) of degree 5, in as many words of `length` symbols
/// as fit. Shaping keeps each symbol near a square whose side is `size`. A word is its own
/// message, and has a layer for each Gaussian prime in use.
CodePtr ldlc(int symbols, int length = 100, int size = 4, int iterations = 10);

/// What cclc() gives each column's decoder: the likelihoods, or only the likeliest labels.
enum class Decisions : uint8_t { soft, hard };

/// A concatenated convolutional lattice code (CCLC). Columns are words of `code`, and as many
/// are sent as fit. A symbol has two labels of a prime field F_q, or one of GF(q^2), which
/// words and messages hold as two digits. Each row passes through the filter
/// (1 + 0.98 exp(0.09 pi j) / z)^3 with Tomlinson-Harashima shaping.
///
/// A decision looks at `depth` columns, from 1 to 64; beyond 4 it takes a stack decoder. The
/// last columns have fewer to look at, so they take the codes of the `tail`, of lower rates.
CodePtr cclc(const fec::FieldCodePtr& code,
             int symbols,
             Decisions decisions = Decisions::soft,
             int depth = 4,
             const std::vector<fec::FieldCodePtr>& tail = {});

/// A lattice code for asynchronous sources: a quasi-cyclic LDPC code of rate 3/4, framed so
/// that a delay of up to `max_delay` symbols turns a word into another. It serves up to four
/// sources. The alphabet is a prime field of up to 7 labels, with one in each symbol.
CodePtr asynchronous(const Alphabet& alphabet,
                     int symbols,
                     int max_delay = 5,
                     int sources = 2,
                     int iterations = 200);

} // namespace gr::wplnc::lattice
