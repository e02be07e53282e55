// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/fec/field_code.h>

namespace gr::wplnc::fec {

class Trellis;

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
    double memory() const override;

    Labels encode(std::span<const uint8_t> message) const override;
    Labels message_of(std::span<const uint8_t> word) const override;
    Estimate decode(std::span<const float> likelihoods) const override;
    /// By BCJR, whatever the search.
    SoftEstimate decode_soft(std::span<const float> likelihoods) const override;

    /// BCJR: the chances of the message's labels, given all that was received.
    Likelihoods posteriors(std::span<const float> likelihoods) const;

private:
    int steps() const { return n() / d_outputs; }
    void compute_branch_metrics(const Likelihoods& likelihoods,
                                int step,
                                std::vector<double>& metrics) const;
    Labels viterbi(const Likelihoods& likelihoods) const;
    /// The extrinsics of the word, and then those of the message.
    std::pair<Likelihoods, Likelihoods> bcjr(std::span<const float> likelihoods) const;

    int d_outputs;
    int d_states = 1;
    TrellisSearch d_search;
    /// The outputs of each branch. Branch q * state + input leads to state branch mod states.
    Labels d_branches;
    std::shared_ptr<const Trellis> d_trellis;
};

} // namespace gr::wplnc::fec
