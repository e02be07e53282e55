// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/fec/convolutional.h>

#include "core/memory.h"
#include "core/require.h"
#include "fec/trellis.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace gr::wplnc::fec {
namespace {

constexpr double most_branches = 1 << 16;
constexpr double most_nodes = 1 << 26;
/// BCJR warm-up steps for each tap of a generator; enough for a punctured code, too.
constexpr size_t reach_for_each_tap = 12;

int word_length(const std::vector<Labels>& generators, int k)
{
    require_range("the number of generators", std::ssize(generators), 2, 8);
    const auto taps = std::ssize(generators.front());
    require_range("the length of a generator", taps, 2, 16);
    require_range("k", k, 1, 1 << 20);
    return static_cast<int>(std::ssize(generators) * (k + taps - 1));
}

void normalise(std::span<double> values)
{
    const double scale = 1 / (std::accumulate(values.begin(), values.end(), 0.0) + 1e-300);
    for (double& value : values) {
        value *= scale;
    }
}

} // namespace

Convolutional::Convolutional(const FiniteRing& field,
                             const std::vector<Labels>& generators,
                             int k,
                             TrellisSearch search)
    : FieldCode(field, word_length(generators, k), k),
      d_outputs(static_cast<int>(generators.size())), d_search(search)
{
    const int q = field.size();
    const size_t taps = generators.front().size();
    for (const Labels& generator : generators) {
        check_labels("a generator", generator, taps, q);
    }
    require(generators[0][0] != 0, "the first generator must not begin with 0");
    const double branches = std::pow(q, taps);
    require(branches <= most_branches && branches / q * steps() <= most_nodes, "with q = ", q,
            " the trellis has ", branches / q, " states for ", steps(),
            " steps, which is too large; lower q or the length");
    d_states = static_cast<int>(std::lround(branches / q));
    require_memory(Convolutional::memory(), "the trellis");
    std::vector<Trellis::Branch> table;
    for (size_t branch = 0; std::cmp_less(branch, d_states * q); ++branch) {
        for (const Labels& generator : generators) {
            uint8_t output = 0;
            size_t inputs = branch;
            for (const uint8_t factor : generator) {
                output = field.add(output, field.multiply(factor, inputs % q));
                inputs /= q;
            }
            d_branches.push_back(output);
        }
        // The input counts as one more output, so that BCJR gives its posterior too.
        std::vector<size_t> labels(d_branches.end() - d_outputs, d_branches.end());
        labels.push_back(branch % q);
        table.push_back({branch / q, branch % d_states, labels});
    }
    d_trellis = std::make_shared<Trellis>(std::vector<size_t>(d_outputs + 1, q), table,
                                          Trellis::Ends::terminated, reach_for_each_tap * taps);
}

double Convolutional::memory() const
{
    return 6 * likelihood_memory() + Trellis::memory(d_states, steps());
}

std::shared_ptr<Convolutional>
Convolutional::seven_five(const FiniteRing& field, int n, TrellisSearch search)
{
    require(n >= 6, "a convolutional word has ", n, " labels; it needs 6 or more");
    return std::make_shared<Convolutional>(field, std::vector<Labels>{{1, 1, 1}, {1, 0, 1}},
                                           n / 2 - 2, search);
}

Labels Convolutional::encode(std::span<const uint8_t> message) const
{
    check_labels("the message", message, k(), field().size());
    Labels word(n());
    size_t branch = 0;
    for (int step = 0; step < steps(); ++step) {
        branch = branch % d_states * field().size() + (step < k() ? message[step] : 0);
        std::copy_n(&d_branches[branch * d_outputs], d_outputs,
                    &word[static_cast<size_t>(step) * d_outputs]);
    }
    return word;
}

Labels Convolutional::message_of(std::span<const uint8_t> word) const
{
    check_labels("the word", word, n(), field().size());
    Labels message(k());
    size_t branch = 0;
    for (size_t step = 0; step < message.size(); ++step) {
        branch = branch % d_states * field().size();
        for (; d_branches[branch * d_outputs] != word[step * d_outputs]; ++branch) {
            ++message[step];
        }
    }
    return message;
}

Estimate Convolutional::decode(std::span<const float> likelihoods) const
{
    if (d_search == TrellisSearch::viterbi) {
        return {viterbi(normalised(likelihoods)), {}};
    }
    return {likeliest(posteriors(likelihoods), field().size()), {}};
}

SoftEstimate Convolutional::decode_soft(std::span<const float> likelihoods) const
{
    auto [of_word, of_message] = bcjr(likelihoods);
    return {{likeliest(of_message, field().size()), {}}, std::move(of_word)};
}

Likelihoods Convolutional::posteriors(std::span<const float> likelihoods) const
{
    return bcjr(likelihoods).second;
}

void Convolutional::compute_branch_metrics(const Likelihoods& likelihoods,
                                           int step,
                                           std::vector<double>& metrics) const
{
    const size_t q = field().size();
    const size_t outputs = d_outputs;
    const float* first = &likelihoods[step * outputs * q];
    const uint8_t* label = d_branches.data();
    for (double& metric : metrics) {
        metric = first[*label++];
        for (size_t output = 1; output < outputs; ++output) {
            metric *= first[output * q + *label++];
        }
    }
    if (step >= k()) {
        for (size_t branch = 0; branch < metrics.size(); branch += q) {
            std::fill_n(&metrics[branch + 1], q - 1, 0);
        }
    }
}

Labels Convolutional::viterbi(const Likelihoods& likelihoods) const
{
    const size_t q = field().size();
    const size_t states = d_states;
    std::vector<double> metrics(states * q);
    std::vector<double> path_metrics(states);
    path_metrics[0] = 1;
    // The branches into a state differ in the oldest input, which leaves the register.
    Labels oldest(steps() * states);
    for (int step = 0; step < steps(); ++step) {
        compute_branch_metrics(likelihoods, step, metrics);
        for (size_t state = 0; state < states; ++state) {
            for (size_t input = 0; input < q; ++input) {
                metrics[state * q + input] *= path_metrics[state];
            }
        }
        for (size_t state = 0; state < states; ++state) {
            size_t winner = 0;
            double largest = metrics[state];
            for (size_t old = 1; old < q; ++old) {
                const double metric = metrics[old * states + state];
                winner = metric > largest ? old : winner;
                largest = std::max(largest, metric);
            }
            path_metrics[state] = largest;
            oldest[step * states + state] = static_cast<uint8_t>(winner);
        }
        normalise(path_metrics);
    }
    Labels message(steps());
    size_t state = 0;
    for (size_t step = steps(); step-- > 0;) {
        const size_t branch = oldest[step * states + state] * states + state;
        message[step] = static_cast<uint8_t>(branch % q);
        state = branch / q;
    }
    message.resize(k());
    return message;
}

std::pair<Likelihoods, Likelihoods>
Convolutional::bcjr(std::span<const float> likelihoods) const
{
    Likelihoods of_word = normalised(likelihoods);
    const size_t q = field().size();
    const size_t sent = d_outputs * q;
    Likelihoods trellis_inputs(steps() * (sent + q));
    for (size_t step = 0; std::cmp_less(step, steps()); ++step) {
        const auto input =
            std::copy_n(&of_word[step * sent], sent, &trellis_inputs[step * (sent + q)]);
        std::fill_n(input, std::cmp_less(step, k()) ? q : 1, 1);
    }
    const Likelihoods extrinsics = d_trellis->extrinsics(trellis_inputs);
    Likelihoods of_message(steps() * q);
    for (size_t step = 0; std::cmp_less(step, steps()); ++step) {
        std::copy_n(&extrinsics[step * (sent + q)], sent, &of_word[step * sent]);
        std::copy_n(&extrinsics[step * (sent + q) + sent], q, &of_message[step * q]);
    }
    of_message.resize(k() * q);
    return {std::move(of_word), std::move(of_message)};
}

} // namespace gr::wplnc::fec
