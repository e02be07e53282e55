// SPDX-License-Identifier: GPL-3.0-or-later
//
// Wang (2018), section 5.2. At each step of the trellis two labels u1 and u2 of the message
// enter, and a label p of the parity leaves, so that h0 p + h1 u1 + h2 u2 = 0.
#include "core/require.h"
#include "fec/trellis.h"

#include <gnuradio/wplnc/core/random.h>

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>

namespace gr::wplnc::fec {
namespace {

constexpr size_t memory_steps = 4;
/// A branch has a label for each of the two inputs and for the parity.
constexpr size_t outputs = 3;
constexpr size_t reach = 24;

/// h1, h2 and h0. The paper gives none; these lost the fewest words of 256 labels among
/// about 40 for each field. h0 is primitive, and begins with -1.
using Checks = std::array<std::array<uint8_t, memory_steps + 1>, outputs>;
constexpr Checks binary_checks{{{1, 0, 0, 0, 1}, {1, 1, 1, 0, 1}, {1, 1, 0, 0, 1}}};
constexpr Checks ternary_checks{{{1, 2, 0, 2, 1}, {1, 1, 0, 0, 2}, {2, 1, 0, 0, 1}}};

/// The state holds the sums that the coming checks have gathered so far. Branch
/// (state q + u2) q + u1.
std::vector<Trellis::Branch> branches_of(size_t q)
{
    const Checks& checks = q == 2 ? binary_checks : ternary_checks;
    std::vector<Trellis::Branch> branches;
    for (size_t branch = 0; branch < q * q * q * q * q * q; ++branch) {
        const size_t from = branch / (q * q);
        std::vector<size_t> labels{branch % q, branch / q % q, 0};
        const auto sum = [&](size_t ahead, size_t gathered) {
            for (size_t i = 0; i < outputs; ++i) {
                gathered += checks[i][ahead] * labels[i];
            }
            return gathered % q;
        };
        labels[2] = sum(0, from);
        size_t to = 0;
        for (size_t ahead = 1, unit = 1; ahead <= memory_steps; ++ahead, unit *= q) {
            to += unit * sum(ahead, from / (unit * q));
        }
        branches.push_back({from, to, labels});
    }
    return branches;
}

/// For each input of the trellis, the other that carries the same label. Twins lie far apart,
/// and few pairs of them lie close to each other at both ends, which would make a codeword of
/// low weight.
std::vector<size_t> pair_inputs(size_t inputs, const RandomSequence& random)
{
    const auto apart = [inputs](size_t x, size_t y) {
        return std::min((x - y) % inputs, (y - x) % inputs);
    };
    const size_t near = size_t{3} * std::bit_width(inputs);
    std::vector<size_t> twins(inputs);
    for (size_t i = 0; i < inputs; ++i) {
        twins[i] = (i + inputs / 2) % inputs;
    }
    const auto cost = [&](size_t input) {
        size_t sum = apart(input, twins[input]) < inputs / 8 ? inputs * inputs : 0;
        for (size_t other = input - near; other != input + near; ++other) {
            const size_t span =
                apart(input, other) + apart(twins[input], twins[other % inputs]);
            sum += span > 0 && span < near ? (near - span) * (near - span) : 0;
        }
        return sum;
    };
    const auto join = [&](size_t a, size_t b, size_t c, size_t d) {
        std::tie(twins[a], twins[b], twins[c], twins[d]) = std::tuple(b, a, d, c);
        return cost(a) + cost(c);
    };
    for (size_t trial = 0; trial < 100 * inputs; ++trial) {
        const size_t a = trial % inputs;
        const size_t c = random.word(trial) % inputs;
        const auto [b, d] = std::pair(twins[a], twins[c]);
        if (c != a && c != b) {
            if (const size_t before = cost(a) + cost(c); join(a, d, c, b) > before) {
                join(a, b, c, d);
            }
        }
    }
    return twins;
}

class Gldpc : public FieldCode
{
public:
    Gldpc(const FiniteRing& field, int n, int iterations)
        : FieldCode(field, n, n / 2), d_q(field.size()), d_iterations(iterations),
          d_branches(branches_of(d_q)),
          d_trellis(std::vector(outputs, d_q), d_branches, Trellis::Ends::tail_biting, reach),
          d_inputs(n)
    {
        const RandomSequence random = RandomSequence(d_q).branch(n);
        const std::vector<size_t> twins = pair_inputs(n, random);
        for (size_t input = 0, digit = 0; input < twins.size(); ++input) {
            if (input < twins[input]) {
                const auto factor = 1 + random.branch("factor").word(input) % (d_q - 1);
                d_inputs[input] = {digit, twins[input], 1};
                d_inputs[twins[input]] = {digit++, input, static_cast<uint8_t>(factor)};
            }
        }
        // Inputs that lead from state 0 to state e lead from s to e + z(s), z being the run on
        // zeros. So the s with s - z(s) = e is the tail-biting start state.
        d_starts.resize(d_branches.size() / (d_q * d_q));
        Labels zeros(n);
        for (size_t start = 0; start < d_starts.size(); ++start) {
            const size_t end = run(start, zeros);
            size_t difference = 0;
            for (size_t unit = 1; unit < d_starts.size(); unit *= d_q) {
                difference += (start / unit + d_q - end / unit % d_q) % d_q * unit;
            }
            d_starts[difference] = start;
        }
    }

    double memory() const override
    {
        return 6 * likelihood_memory() + Trellis::memory(d_starts.size(), k());
    }

    Labels encode(std::span<const uint8_t> message) const override
    {
        check_labels("the message", message, k(), field().size());
        Labels word(message.begin(), message.end());
        word.resize(n());
        run(d_starts[run(0, word)], word);
        return word;
    }

    Labels message_of(std::span<const uint8_t> word) const override
    {
        check_labels("the word", word, n(), field().size());
        return {word.begin(), word.begin() + k()};
    }

    Estimate decode(std::span<const float> likelihoods) const override
    {
        const Likelihoods from_channel = normalised(likelihoods);
        Likelihoods extrinsics(k() * outputs * d_q, 1);
        for (int iteration = 0;; ++iteration) {
            const Labels word = likeliest(beliefs(from_channel, extrinsics), d_q);
            const Labels message = message_of(word);
            const bool ok = encode(message) == word;
            if (ok || iteration == d_iterations) {
                return {message, ok};
            }
            extrinsics = d_trellis.extrinsics(trellis_inputs(from_channel, extrinsics));
        }
    }

private:
    struct Input {
        size_t digit;
        size_t twin;
        uint8_t factor;
    };

    /// Writes the parity, and gives the last state.
    size_t run(size_t state, Labels& word) const
    {
        const auto label = [&](const Input& input) {
            return field().multiply(input.factor, word[input.digit]);
        };
        for (size_t step = 0; step < word.size() / 2; ++step) {
            const Trellis::Branch& branch =
                d_branches[(state * d_q + label(d_inputs[2 * step + 1])) * d_q +
                           label(d_inputs[2 * step])];
            word[k() + step] = static_cast<uint8_t>(branch.labels[2]);
            state = branch.to;
        }
        return state;
    }

    /// The index of this input among the trellis's likelihoods, when its digit is x.
    size_t place_of(size_t input, size_t x) const
    {
        return (input + input / 2) * d_q + field().multiply(d_inputs[input].factor, x);
    }
    size_t parity_place(size_t step) const { return (step * outputs + 2) * d_q; }

    /// Each input gets the channel's likelihoods times the extrinsics of its twin.
    Likelihoods trellis_inputs(const Likelihoods& from_channel,
                               const Likelihoods& extrinsics) const
    {
        Likelihoods result(extrinsics.size());
        for (size_t i = 0; i < d_inputs.size(); ++i) {
            std::array<float, 3> own{};
            for (size_t x = 0; x < d_q; ++x) {
                own[x] = from_channel[d_inputs[i].digit * d_q + x] *
                         std::max(extrinsics[place_of(d_inputs[i].twin, x)], 1e-9F);
            }
            const float scale = 1 / (own[0] + own[1] + own[2]);
            for (size_t x = 0; x < d_q; ++x) {
                result[place_of(i, x)] = own[x] * scale;
            }
        }
        for (size_t step = 0; step < d_inputs.size() / 2; ++step) {
            std::copy_n(&from_channel[(k() + step) * d_q], d_q, &result[parity_place(step)]);
        }
        return result;
    }

    Likelihoods beliefs(Likelihoods from_channel, const Likelihoods& extrinsics) const
    {
        for (size_t x = 0; x < d_q; ++x) {
            for (size_t i = 0; i < d_inputs.size(); ++i) {
                from_channel[d_inputs[i].digit * d_q + x] *=
                    std::max(extrinsics[place_of(i, x)], 1e-9F);
            }
            for (size_t step = 0; step < d_inputs.size() / 2; ++step) {
                from_channel[(k() + step) * d_q + x] *= extrinsics[parity_place(step) + x];
            }
        }
        return from_channel;
    }

    size_t d_q;
    int d_iterations;
    std::vector<Trellis::Branch> d_branches;
    Trellis d_trellis;
    std::vector<Input> d_inputs;
    /// The start state, indexed by the state that the inputs lead to from state 0.
    std::vector<size_t> d_starts;
};

} // namespace

FieldCodePtr make_gldpc(const FiniteRing& field, int n, int iterations)
{
    require(field.size() <= 3, "q is ", field.size(), "; a GLDPC code needs 2 or 3");
    require(n >= 64 && n <= 1024 && std::has_single_bit(static_cast<unsigned>(n)),
            "a GLDPC word has ", n, " labels; it needs a power of two from 64 to 1024");
    require_range("iterations", iterations, 1, 10000);
    return std::make_shared<Gldpc>(field, n, iterations);
}

} // namespace gr::wplnc::fec
