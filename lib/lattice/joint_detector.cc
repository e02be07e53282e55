// SPDX-License-Identifier: GPL-3.0-or-later
//
// Turbo equalisation: the chain of symbols and an LDPC decoder on tuples of labels exchange
// extrinsic information. Only the wanted sum of the words has to decode.
#include "core/require.h"
#include "lattice/choosing.h"
#include "lattice/delay_frame.h"
#include "lattice/symbol_chain.h"

#include <algorithm>
#include <numeric>

namespace gr::wplnc::lattice {
namespace {

constexpr int iterations_in_a_turn = 5;
constexpr float least_likelihood = 1e-9F;
/// A belief must still hold the messages that the decoder will take out of it again.
constexpr float least_belief = 1e-30F;
constexpr size_t lift = fec::FieldGraph::lanes;

/// Weights lie in the prime field, so they act on each label of a pair alone.
fec::FieldGraph on_tuples(fec::FieldGraph graph, size_t sources)
{
    if (sources == 2) {
        graph.field = fec::FiniteRing(graph.field.size(), 0, 0);
    }
    return graph;
}

void normalise(std::span<float> probabilities)
{
    const float scale = 1 / (std::reduce(probabilities.begin(), probabilities.end()) + 1e-35F);
    for (float& probability : probabilities) {
        probability = std::max(probability * scale, least_belief);
    }
}

class JointDecoding
{
public:
    JointDecoding(const DelayCode& code,
                  const Staggered& received,
                  const std::vector<int>& lags,
                  const Labels& factors)
        : d_frame(code.frame), d_q(code.code.alphabet().size()),
          d_chain(received, code.code.alphabet(), lags), d_tuples(d_chain.tuples()),
          d_graph(on_tuples(d_frame.tiled(), lags.size())),
          d_state(fec::make_simd_propagation(d_graph, {d_graph.columns, d_graph.rows.size()})),
          d_possible(d_graph.length() * d_tuples, 1), d_from_chain(d_possible),
          d_from_checks(d_possible), d_priors(code.code.symbols() * d_tuples, 1),
          d_sums(d_tuples)
    {
        for (size_t source = 0; source < lags.size(); ++source) {
            for (size_t tuple = 0; tuple < d_tuples; ++tuple) {
                const uint8_t label = d_chain.label_in(tuple, source);
                d_sums[tuple] = (d_sums[tuple] + factors[source] * label) % d_q;
                for (size_t place = 0; label != 0 && place < d_graph.length(); ++place) {
                    if (d_frame.is_frozen(place, lags[source])) {
                        d_possible[place * d_tuples + tuple] = least_likelihood;
                    }
                }
            }
        }
        for (size_t row = 0; row < d_graph.rows.size(); ++row) {
            d_state->open(row);
        }
    }

    fec::Estimate run(int iterations)
    {
        for (;; iterations -= iterations_in_a_turn) {
            run_bcjr();
            for (size_t i = 0; i < iterations_in_a_turn * d_graph.rows.size(); ++i) {
                d_state->update(i % d_graph.rows.size());
            }
            const Labels sum = read_beliefs();
            const bool ok = d_graph.is_codeword(sum);
            if (ok || iterations <= iterations_in_a_turn) {
                return {d_frame.message_of_sum(sum), ok};
            }
        }
    }

private:
    void run_bcjr()
    {
        const std::vector<size_t>& times = d_frame.times();
        for (size_t place = 0, i = 0; place < times.size(); ++place) {
            for (size_t tuple = 0; tuple < d_tuples; ++tuple, ++i) {
                d_priors[times[place] * d_tuples + tuple] = d_from_checks[i] * d_possible[i];
            }
        }
        const fec::Likelihoods found = d_chain.extrinsics(d_priors);
        fec::Likelihoods beliefs(d_from_chain.size());
        for (size_t place = 0, i = 0; place < times.size(); ++place) {
            for (size_t tuple = 0; tuple < d_tuples; ++tuple, ++i) {
                d_from_chain[i] =
                    std::max(found[times[place] * d_tuples + tuple], least_likelihood) *
                    d_possible[i];
                beliefs[i] = std::max(d_from_chain[i] * d_from_checks[i], least_belief);
            }
        }
        for (size_t column = 0; column < d_graph.columns; ++column) {
            d_state->set_beliefs(column, &beliefs[column * lift * d_tuples]);
        }
    }

    /// Stores the extrinsics of the checks, and returns the likeliest sums.
    Labels read_beliefs()
    {
        for (size_t column = 0; column < d_graph.columns; ++column) {
            d_state->beliefs(column, &d_from_checks[column * lift * d_tuples]);
        }
        fec::Likelihoods of_sums(d_graph.length() * d_q);
        for (size_t place = 0, i = 0; place < d_graph.length(); ++place) {
            for (size_t tuple = 0; tuple < d_tuples; ++tuple, ++i) {
                of_sums[place * d_q + d_sums[tuple]] += d_from_checks[i];
                d_from_checks[i] /= d_from_chain[i];
            }
            normalise(std::span(d_from_checks).subspan(place * d_tuples, d_tuples));
        }
        return fec::likeliest(of_sums, d_q);
    }

    const DelayFrame& d_frame;
    size_t d_q;
    SymbolChain d_chain;
    size_t d_tuples;
    fec::FieldGraph d_graph;
    fec::PropagationPtr d_state;
    /// For each place in the graph: the priors from the frozen zeros, the decoder's input from
    /// the chain, and the extrinsics of its checks.
    fec::Likelihoods d_possible;
    fec::Likelihoods d_from_chain;
    fec::Likelihoods d_from_checks;
    /// The priors of the tuples in each period of the chain.
    fec::Likelihoods d_priors;
    /// The label of the wanted sum, for each tuple.
    Labels d_sums;
};

class JointDetector : public Detector
{
public:
    JointDetector(const DelayCode& code, bool is_two_way)
        : d_code(code), d_is_two_way(is_two_way)
    {
    }

    size_t most_samples_per_symbol() const override { return 2; }

    /// Chooses as if each source came at its strongest lag alone.
    Vector choose(const Observation& collision, size_t relay) const override
    {
        const Code& code = d_code.code;
        const Staggered received(code, collision);
        const size_t sources = received.sources();
        const Vector undelayed =
            Permitted(sources, Strategy::classical, relay, d_is_two_way, {&code.alphabet()})
                .best(code.alphabet().ring(), mean_noise(collision));
        Vector a(code.taps() * sources);
        for (size_t source = 0; source < sources; ++source) {
            a[received.strongest(source, 1, code.taps()) * sources + source] =
                undelayed[source];
        }
        return a;
    }

    fec::Estimate decode(const Observation& collision,
                         const Coefficients& a,
                         std::span<const Labels> /*dithers*/) const override
    {
        const Staggered received(d_code.code, collision);
        std::vector<int> lags;
        Labels factors(received.sources());
        for (size_t source = 0; source < received.sources(); ++source) {
            lags.push_back(received.strongest(source, 1, a.size()));
            for (size_t lag = 0; lag < a.size(); ++lag) {
                if (const uint8_t label = d_code.code.alphabet().label(a[lag][source])) {
                    require(factors[source] == 0,
                            "the joint receiver takes one delay of each source");
                    factors[source] = label;
                    lags.back() = static_cast<int>(lag);
                }
            }
        }
        return JointDecoding(d_code, received, lags, factors).run(d_code.iterations);
    }

private:
    DelayCode d_code;
    bool d_is_two_way;
};

} // namespace

DetectorPtr make_joint_detector(const DelayCode& code, const ReceiverSettings& settings)
{
    return std::make_shared<JointDetector>(code, settings.two_way);
}

} // namespace gr::wplnc::lattice
