// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/fec/field_code.h>

namespace gr::wplnc::fec {

class Trellis;

enum class TrellisSearch : uint8_t {
    /// The maximum-likelihood (ML) word.
    viterbi,
    /// The maximum a posteriori (MAP) label at each position of the message.
    bcjr,
};

/// A terminated feed-forward convolutional code over a finite field. Each input label gives one
/// output for each generator.
class Convolutional : public FieldCode
{
public:
    /// Each generator lists the coefficients of 1, D, D^2, ...; the first generator must not
    /// begin with 0. `k` is the number of labels in a message.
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
    /// Always uses BCJR, even if the search is Viterbi.
    SoftEstimate decode_soft(std::span<const float> likelihoods) const override;

    /// The posteriors of the message's labels, by BCJR.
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
