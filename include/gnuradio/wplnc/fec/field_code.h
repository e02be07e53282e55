// SPDX-License-Identifier: GPL-3.0-or-later
//
// Linear codes over a finite field of q labels.
#pragma once

#include <gnuradio/wplnc/fec/finite_ring.h>

#include <memory>

namespace gr::wplnc::fec {

/// For each position in turn, the likelihoods of its q labels, up to a common factor.
using Likelihoods = std::vector<float>;

struct Estimate {
    Labels message;
    /// Whether every check holds; unknown if the decoder always finds some codeword.
    std::optional<bool> ok;

    /// Joins the next word of a longer message. The result is ok only if all of them are.
    void append(const Estimate& next);
};

struct SoftEstimate : Estimate {
    /// The extrinsic information on each position of the word, which omits its own input.
    Likelihoods extrinsics;
};

/// A code with its decoder. It holds no state between words, so threads may share it.
class FieldCode
{
public:
    virtual ~FieldCode() = default;

    const FiniteRing& field() const { return d_field; }
    int n() const { return d_n; }
    int k() const { return d_k; }
    /// About how many bytes the decoding of a word takes.
    virtual double memory() const = 0;

    virtual Labels encode(std::span<const uint8_t> message) const = 0;
    /// The inverse of encode(). The result is unspecified if `word` is no codeword.
    virtual Labels message_of(std::span<const uint8_t> word) const;
    /// A position with a value that is negative or not finite, or with only zeros, is erased.
    virtual Estimate decode(std::span<const float> likelihoods) const = 0;
    /// A hard-output decoder gives certainty if the checks hold, or else uniform extrinsics.
    virtual SoftEstimate decode_soft(std::span<const float> likelihoods) const;

protected:
    FieldCode(const FiniteRing& field, int n, int k);

    void check_size(std::span<const float> likelihoods) const;
    /// Each position's values sum to 1, and none is 0.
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
Labels likeliest(std::span<const float> likelihoods, size_t q);

/// Both are layered sum-product decoding.
enum class Propagation : uint8_t {
    /// Many checks at once, in the Fourier domain.
    simd,
    /// One check at a time, by plain convolution: the slow reference.
    scalar,
};

/// A systematic, quasi-cyclic LDPC code that q, n and k alone decide. n - k is over 32.
FieldCodePtr make_field_ldpc(const FiniteRing& field,
                             int n,
                             int k,
                             int iterations = 50,
                             Propagation propagation = Propagation::simd);

/// The same with fewer edges, which gains about 0.2 dB where the labels are the points of one
/// axis. It is make_field_ldpc()'s code if q is under 5 or n - k under 768.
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
    /// No root checks: the code to compare with.
    plain,
    four_pi,
    /// Doped, so that half of the parity has root checks too.
    two_pi,
};

/// Rate 1/2, with q from 3, and n a multiple of 8 from 96 to 2400. Each half of a word begins
/// with half of the message, and with root checks either half of the word gives all of that.
FieldCodePtr make_root_ldpc(const FiniteRing& field,
                            int n,
                            RootPattern pattern = RootPattern::two_pi,
                            int iterations = 100);

/// A short generalised LDPC code over F2 or F3, systematic and of rate 1/2: each label of the
/// message enters a tail-biting trellis twice. n is a power of two from 64 to 1024.
FieldCodePtr make_gldpc(const FiniteRing& field, int n, int iterations = 20);

/// Sends only the positions at which the repeated `pattern` is 1.
FieldCodePtr puncture(const FieldCodePtr& code, const Bits& pattern);
/// A random interleaver, which n and `seed` alone decide.
FieldCodePtr shuffle(const FieldCodePtr& code, uint64_t seed = 0);
/// As many words as fit in n labels, taking turns label by label, with zeros on both sides.
FieldCodePtr interlace(const FieldCodePtr& code, int n);

} // namespace gr::wplnc::fec
