// SPDX-License-Identifier: GPL-3.0-or-later
//
// Sum-product decoding as the textbooks have it, in the same order as the SIMD decoder.
#include "fec/propagation.h"

#include <algorithm>
#include <numeric>

namespace gr::wplnc::fec {
namespace {

class ScalarPropagation : public BeliefPropagation
{
public:
    explicit ScalarPropagation(const FieldGraph& graph)
        : d_graph(graph), d_field(graph.field), d_q(graph.field.size()),
          d_beliefs(graph.length() * d_q), d_messages(graph.rows.size()),
          d_terms(graph.highest_degree() * d_q), d_before(d_terms), d_after(d_terms),
          d_others(d_q)
    {
    }

    void set_beliefs(size_t column, const float* values) override
    {
        std::copy_n(values, d_graph.lift * d_q, &d_beliefs[column * d_graph.lift * d_q]);
    }

    void beliefs(size_t column, float* values) const override
    {
        std::copy_n(&d_beliefs[column * d_graph.lift * d_q], d_graph.lift * d_q, values);
    }

    void decide(size_t column, Labels& word) const override
    {
        for (size_t i = column * d_graph.lift; i < (column + 1) * d_graph.lift; ++i) {
            const float* belief = &d_beliefs[i * d_q];
            word[i] = static_cast<uint8_t>(std::max_element(belief, belief + d_q) - belief);
        }
    }

    void open(size_t row) override
    {
        d_messages[row].assign(d_graph.lift * d_graph.rows[row].size() * d_q, 1);
    }

    void update(size_t row) override
    {
        const auto& edges = d_graph.rows[row];
        for (size_t check = 0; check < d_graph.lift; ++check) {
            update_check(edges, check, &d_messages[row][check * edges.size() * d_q]);
        }
    }

private:
    /// The distribution of the sum of two labels.
    void convolve(const float* first, const float* second, float* sum) const
    {
        for (size_t x = 0; x < d_q; ++x) {
            const uint8_t opposite = d_field.negate(x);
            for (size_t total = 0; total < d_q; ++total) {
                const float share = first[x] * second[d_field.add(opposite, total)];
                sum[total] = x == 0 ? share : sum[total] + share;
            }
        }
    }

    void update_check(const std::vector<FieldGraph::Edge>& row, size_t check, float* messages)
    {
        const size_t q = d_q;
        const size_t last = row.size() - 1;
        for (size_t i = 0; i <= last; ++i) {
            float* belief = &d_beliefs[d_graph.position(row[i], check) * q];
            std::transform(belief, belief + q, &messages[i * q], belief, std::divides());
            const float scale = 1 / std::accumulate(belief, belief + q, 0.0F);
            for (size_t x = 0; x < q; ++x) {
                belief[x] = std::max(belief[x] * scale, least_belief);
                d_terms[i * q + d_field.multiply(row[i].weight, x)] = belief[x];
            }
        }
        // d_before[i] is the sum of the terms up to i, and d_after[i] of those from i on.
        std::copy_n(d_terms.data(), q, d_before.data());
        std::copy_n(&d_terms[last * q], q, &d_after[last * q]);
        for (size_t i = 1, j = last - 1; i < last; ++i, --j) {
            convolve(&d_before[(i - 1) * q], &d_terms[i * q], &d_before[i * q]);
            convolve(&d_after[(j + 1) * q], &d_terms[j * q], &d_after[j * q]);
        }
        for (size_t i = 0; i <= last; ++i) {
            const float* others = i == 0 ? &d_after[q] : &d_before[(i - 1) * q];
            if (i > 0 && i < last) {
                convolve(others, &d_after[(i + 1) * q], d_others.data());
                others = d_others.data();
            }
            float* belief = &d_beliefs[d_graph.position(row[i], check) * q];
            const uint8_t opposite = d_field.negate(row[i].weight);
            for (size_t x = 0; x < q; ++x) {
                messages[i * q + x] =
                    std::max(others[d_field.multiply(opposite, x)], least_message);
                belief[x] *= messages[i * q + x];
            }
        }
    }

    // Their products stay clear of subnormal numbers, which are slow.
    static constexpr float least_belief = 1e-18F;
    static constexpr float least_message = 1e-9F;

    const FieldGraph& d_graph;
    const FiniteRing& d_field;
    size_t d_q;
    Likelihoods d_beliefs;
    std::vector<std::vector<float>> d_messages;
    std::vector<float> d_terms;
    std::vector<float> d_before;
    std::vector<float> d_after;
    std::vector<float> d_others;
};

} // namespace

PropagationPtr make_scalar_propagation(const FieldGraph& graph)
{
    return std::make_unique<ScalarPropagation>(graph);
}

} // namespace gr::wplnc::fec
