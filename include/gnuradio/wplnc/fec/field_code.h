// SPDX-License-Identifier: GPL-3.0-or-later
//
// Linear codes over a finite field of q labels.
#pragma once

#include <gnuradio/wplnc/fec/finite_ring.h>

#include <memory>

namespace gr::wplnc::fec {

/// For each position in turn, q values in proportion to the chances of its labels.
using Likelihoods = std::vector<float>;

struct Estimate {
    Labels message;
    /// Whether every check holds; unknown if the decoder always finds some codeword.
    std::optional<bool> ok;
};

/// A code with its decoder. It holds no state between words, so threads may share it.
class FieldCode
{
public:
    virtual ~FieldCode() = default;

    const FiniteRing& field() const { return d_field; }
    int n() const { return d_n; }
    int k() const { return d_k; }

    virtual Labels encode(std::span<const uint8_t> message) const = 0;
    /// The inverse of encode(); some message, for what is no codeword.
    virtual Labels message_of(std::span<const uint8_t> word) const = 0;
    /// A position with a value that is negative or not finite, or with only zeros, is erased.
    virtual Estimate decode(std::span<const float> likelihoods) const = 0;

protected:
    FieldCode(const FiniteRing& field, int n, int k);

    /// Each position's values sum to 1, and none is 0.
    Likelihoods normalised(std::span<const float> likelihoods) const;

private:
    FiniteRing d_field;
    int d_n;
    int d_k;
};

using FieldCodePtr = std::shared_ptr<FieldCode>;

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

enum class TrellisSearch : uint8_t {
    /// The likeliest word.
    viterbi,
    /// The likeliest label at each place of the message.
    bcjr,
};

/// A terminated feed-forward code. Each input gives one output for each generator.
class Convolutional : public FieldCode
{
public:
    /// A generator holds the factors of 1, D, D^2 and so on. The first begins with a nonzero
    /// one.
    Convolutional(const FiniteRing& field,
                  const std::vector<Labels>& generators,
                  int k,
                  TrellisSearch search = TrellisSearch::viterbi);

    /// The (7,5) code, 1 + D + D^2 and 1 + D^2, with the largest k that fits in n labels.
    static std::shared_ptr<Convolutional>
    seven_five(const FiniteRing& field, int n, TrellisSearch search);

    int states() const { return d_states; }

    Labels encode(std::span<const uint8_t> message) const override;
    Labels message_of(std::span<const uint8_t> word) const override;
    Estimate decode(std::span<const float> likelihoods) const override;

    /// BCJR: the chances of the message's labels, given all that was received.
    Likelihoods posteriors(std::span<const float> likelihoods) const;

private:
    int steps() const { return n() / d_outputs; }
    void
    weigh_branches(const Likelihoods& chances, int step, std::vector<double>& weights) const;
    Labels viterbi(const Likelihoods& chances) const;

    int d_outputs;
    int d_states = 1;
    TrellisSearch d_search;
    /// The outputs of each branch. Branch q * state + input leads to state branch mod states.
    Labels d_branches;
};

} // namespace gr::wplnc::fec
