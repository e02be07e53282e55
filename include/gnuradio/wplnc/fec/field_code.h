// SPDX-License-Identifier: GPL-3.0-or-later
//
// Linear codes over a finite field of q labels.
#pragma once

#include <gnuradio/wplnc/fec/finite_ring.h>

#include <memory>

namespace gr::wplnc::fec {

/// For each position in turn, the likelihoods of its q labels, up to a common factor.
using Likelihoods = std::vector<float>;

/// A decoder's hard decision on a message.
struct Estimate {
    Labels message;
    /// Whether every parity check holds; empty if the decoder always finds some codeword.
    std::optional<bool> ok;

    /// Appends the next word of a longer message. The result is ok only if all words are.
    void append(const Estimate& next);
};

/// A decoded message, with soft output for an iterative receiver.
struct SoftEstimate : Estimate {
    /// The extrinsic information on each position of the word, which omits its own input.
    Likelihoods extrinsics;
};

/// A linear code over a finite field, with its decoder. A message has k() labels, and a word
/// n(). It holds no state between words, so threads may share it.
class FieldCode
{
public:
    virtual ~FieldCode() = default;

    const FiniteRing& field() const { return d_field; }
    int n() const { return d_n; }
    int k() const { return d_k; }
    /// The approximate memory needed to decode a word, in bytes.
    virtual double memory() const = 0;

    virtual Labels encode(std::span<const uint8_t> message) const = 0;
    /// The inverse of encode(). The result is unspecified if `word` is no codeword.
    virtual Labels message_of(std::span<const uint8_t> word) const;
    /// Decodes a word from q likelihoods for each position. A position counts as an erasure if
    /// a value is negative or not finite, or if all are 0.
    virtual Estimate decode(std::span<const float> likelihoods) const = 0;
    /// As decode(), with extrinsic information. For a hard-output decoder that is one-hot if
    /// the checks hold, and otherwise uniform.
    virtual SoftEstimate decode_soft(std::span<const float> likelihoods) const;

protected:
    FieldCode(const FiniteRing& field, int n, int k);

    /// Throws unless there are q likelihoods for each of the n positions.
    void check_size(std::span<const float> likelihoods) const;
    /// Scales each position's likelihoods to sum to 1, and keeps them above 0.
    Likelihoods normalised(std::span<const float> likelihoods) const;
    /// The size of a word's likelihoods, in bytes.
    double likelihood_memory() const;

private:
    FiniteRing d_field;
    int d_n;
    int d_k;
};

using FieldCodePtr = std::shared_ptr<FieldCode>;

/// Known labels as one-hot likelihoods.
Likelihoods as_certain(std::span<const uint8_t> labels, size_t q);
/// Hard decisions: the likeliest of the q labels at each position.
Labels likeliest(std::span<const float> likelihoods, size_t q);

/// The implementation of belief propagation. Both are layered sum-product decoding.
enum class Propagation : uint8_t {
    /// Many checks at once, in the Fourier domain.
    simd,
    /// One check at a time, by plain convolution: the slow reference.
    scalar,
};

/// A systematic, quasi-cyclic LDPC code that depends only on q, n and k. n - k must exceed 32.
FieldCodePtr make_field_ldpc(const FiniteRing& field,
                             int n,
                             int k,
                             int iterations = 50,
                             Propagation propagation = Propagation::simd);

/// As make_field_ldpc(), with fewer edges. That gains about 0.2 dB where the labels are the
/// points of one axis. The two codes are the same if q is under 5 or n - k under 768.
FieldCodePtr make_sparse_field_ldpc(const FiniteRing& field,
                                    int n,
                                    int k,
                                    int iterations = 50,
                                    Propagation propagation = Propagation::simd);

/// A spatially coupled (3,6) LDPC code: a chain of `positions` of `width` labels, a multiple of
/// 32. Its rate is 1/2 - 1/(2 positions). The sliding-window decoder holds `window` positions,
/// and gives each new one up to `iterations`.
FieldCodePtr make_coupled_ldpc(
    const FiniteRing& field, int positions, int width, int window = 10, int iterations = 50);

/// How a (3,6) root LDPC code spans two fading blocks; Wang (2018), section 4.3.
enum class RootPattern : uint8_t {
    /// A code without root checks, as a baseline.
    plain,
    /// Root checks protect the message, but not the parity.
    four_pi,
    /// Doped, so that half of the parity has root checks too.
    two_pi,
};

/// A root LDPC code of rate 1/2, for two fading blocks. q is at least 3, and n a multiple of 8
/// from 96 to 2400. Each half of a word begins with half of the message, and with root checks
/// either half of the word gives the whole message.
FieldCodePtr make_root_ldpc(const FiniteRing& field,
                            int n,
                            RootPattern pattern = RootPattern::two_pi,
                            int iterations = 100);

/// A short generalised LDPC code over F2 or F3, systematic and of rate 1/2: each label of the
/// message enters a tail-biting trellis twice. n is a power of two from 64 to 1024.
FieldCodePtr make_gldpc(const FiniteRing& field, int n, int iterations = 20);

/// Punctures a code: it sends only the positions at which the repeated `pattern` is 1.
FieldCodePtr puncture(const FieldCodePtr& code, const Bits& pattern);
/// Adds a random interleaver to a code. The permutation depends only on n and `seed`.
FieldCodePtr shuffle(const FieldCodePtr& code, uint64_t seed = 0);
/// Interleaves as many words of `code` as fit in n labels, label by label, and pads both ends
/// with zeros.
FieldCodePtr interlace(const FieldCodePtr& code, int n);

} // namespace gr::wplnc::fec
