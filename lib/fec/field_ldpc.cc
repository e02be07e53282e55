// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/memory.h"
#include "core/require.h"
#include "fec/propagation.h"
#include "fec/repeat_accumulate.h"

#include <algorithm>

namespace gr::wplnc::fec {
namespace {

size_t whole_circulants(size_t labels)
{
    return (labels + FieldGraph::lanes - 1) / FieldGraph::lanes;
}

size_t rows_for(int n, int k)
{
    constexpr int most_labels_for_each_check = 64;
    require(n - k > static_cast<int>(2 * FieldGraph::lanes) &&
                n <= (n - k) * most_labels_for_each_check,
            "n is ", n, " and k is ", k, "; the code needs over ", 2 * FieldGraph::lanes,
            " parity labels, and one for every ", most_labels_for_each_check, " of the word");
    return whole_circulants(n - k);
}

/// The code is shortened by zeros in the graph's last message column, and punctured to n by
/// dropping a few parity labels, spread over the staircase.
class FieldLdpc : public FieldCode
{
public:
    FieldLdpc(const FiniteRing& field,
              int n,
              int k,
              int iterations,
              Propagation propagation,
              bool is_sparse)
        : FieldCode(field, n, k),
          d_graph(repeat_accumulate(
              field, FieldGraph::lanes, whole_circulants(k), rows_for(n, k), is_sparse)),
          d_iterations(iterations), d_propagation(propagation)
    {
        require_range("iterations", iterations, 1, 10000);
        require_memory(FieldLdpc::memory(), "the LDPC code");
        const size_t parity = d_graph.rows.size() * FieldGraph::lanes;
        const size_t sent = n - k;
        for (size_t i = 0; i < static_cast<size_t>(k); ++i) {
            d_positions.push_back(i);
        }
        for (size_t i = 0; i < sent; ++i) {
            d_positions.push_back(d_graph.length() - parity + i * parity / sent);
        }
    }

    double memory() const override
    {
        return 3 * likelihood_memory() +
               propagation_memory(field().size(), {d_graph.columns, d_graph.rows.size()},
                                  d_graph.highest_degree());
    }

    Labels encode(std::span<const uint8_t> message) const override
    {
        check_labels("the message", message, k(), field().size());
        Labels whole(message.begin(), message.end());
        whole.resize(d_graph.length());
        accumulate_parity(d_graph, whole);
        Labels word(n());
        std::ranges::transform(d_positions, word.begin(), [&](size_t at) { return whole[at]; });
        return word;
    }

    Labels message_of(std::span<const uint8_t> word) const override
    {
        check_labels("the word", word, n(), field().size());
        return {word.begin(), word.begin() + k()};
    }

    Estimate decode(std::span<const float> likelihoods) const override
    {
        const size_t q = field().size();
        const Likelihoods sent = normalised(likelihoods);
        Likelihoods from_channel(d_graph.length() * q, 1 / static_cast<float>(q));
        for (size_t at = k(); at % FieldGraph::lanes != 0; ++at) {
            std::fill_n(&from_channel[at * q], q, 1e-20F);
            from_channel[at * q] = 1;
        }
        for (size_t i = 0; i < d_positions.size(); ++i) {
            std::copy_n(&sent[i * q], q, &from_channel[d_positions[i] * q]);
        }
        Estimate estimate = propagate(d_graph, from_channel, d_iterations, d_propagation);
        estimate.message.resize(k());
        return estimate;
    }

private:
    FieldGraph d_graph;
    int d_iterations;
    Propagation d_propagation;
    /// The position in the graph of each label that is sent.
    std::vector<size_t> d_positions;
};

} // namespace

FieldCodePtr
make_field_ldpc(const FiniteRing& field, int n, int k, int iterations, Propagation propagation)
{
    return std::make_shared<FieldLdpc>(field, n, k, iterations, propagation, false);
}

FieldCodePtr make_sparse_field_ldpc(
    const FiniteRing& field, int n, int k, int iterations, Propagation propagation)
{
    const bool is_sparse = field.size() >= 5 && int64_t{n} - k >= 768;
    return std::make_shared<FieldLdpc>(field, n, k, iterations, propagation, is_sparse);
}

} // namespace gr::wplnc::fec
