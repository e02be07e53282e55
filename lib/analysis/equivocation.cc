// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/equivocation.h"

#include <gnuradio/wplnc/core/random.h>

#include "core/require.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

namespace gr::wplnc::analysis {
namespace {

/// A hypothesis that is less likely than the true one by exp(-this) is left out.
constexpr float negligible_distance = 12;

/// By antenna and hypothesis.
void superpose(const Collision& collision, std::span<const Sample> gains, Samples& points)
{
    const size_t count = collision.labels.size();
    for (int antenna = 0; antenna < collision.antennas; ++antenna) {
        Sample* sums = &points[antenna * count];
        sums[0] = 0;
        size_t filled = 1;
        for (const Samples& alphabet : collision.alphabets) {
            const Sample gain = gains.front();
            gains = gains.subspan(1);
            for (size_t i = filled * alphabet.size(); i-- > 0;) {
                sums[i] = sums[i / alphabet.size()] + gain * alphabet[i % alphabet.size()];
            }
            filled *= alphabet.size();
        }
    }
}

/// Gathers one draw's equivocations, trial by trial.
class Tally
{
public:
    Tally(const Collision& collision, size_t masks)
        : d_labels(collision.labels), d_distances(d_labels.size()), d_sums(masks),
          d_products(masks, 1), d_bits(masks)
    {
    }

    void add(const Samples& points, size_t sent, std::span<const Sample> noises)
    {
        const size_t count = d_labels.size();
        std::ranges::fill(d_distances, 0.0F);
        for (size_t antenna = 0; antenna < noises.size(); ++antenna) {
            const Sample* row = &points[antenna * count];
            const Sample heard = row[sent] + noises[antenna];
            for (size_t i = 0; i < count; ++i) {
                d_distances[i] += std::norm(heard - row[i]);
            }
        }
        // By how a label differs from the true one; and then summed over each set of bits
        // that may differ.
        std::ranges::fill(d_sums, 0.0F);
        for (size_t i = 0; i < count; ++i) {
            if (const float further = d_distances[i] - d_distances[sent];
                further < negligible_distance) {
                d_sums[d_labels[i] ^ d_labels[sent]] += std::exp(-further);
            }
        }
        for (size_t bit = 1; bit < d_sums.size(); bit *= 2) {
            for (size_t first = 0; first < d_sums.size(); first += 2 * bit) {
                for (size_t set = first; set < first + bit; ++set) {
                    d_sums[set + bit] += d_sums[set];
                }
            }
        }
        for (size_t set = 0; set < d_sums.size(); ++set) {
            d_products[set] *= d_sums[set];
        }
        constexpr size_t factors_between_logs = 16;
        if (++d_trials % factors_between_logs == 0) {
            take_logs();
        }
    }

    void finish(std::vector<double>& results)
    {
        take_logs();
        for (size_t mask = 0; mask < d_bits.size(); ++mask) {
            results.push_back((d_bits.back() - d_bits[d_bits.size() - 1 - mask]) /
                              static_cast<double>(d_trials));
        }
    }

private:
    void take_logs()
    {
        for (size_t set = 0; set < d_bits.size(); ++set) {
            d_bits[set] += std::log2(std::exchange(d_products[set], 1));
        }
    }

    const std::vector<uint8_t>& d_labels;
    std::vector<float> d_distances;
    std::vector<float> d_sums;
    std::vector<double> d_products;
    std::vector<double> d_bits;
    size_t d_trials = 0;
};

} // namespace

std::vector<double> equivocations(const Collision& collision,
                                  std::span<const Sample> gains,
                                  size_t states,
                                  size_t trials)
{
    size_t hypotheses = 1;
    for (const Samples& alphabet : collision.alphabets) {
        hypotheses *= alphabet.size();
    }
    require_range("antennas", collision.antennas, 1, max_antennas);
    const size_t antennas = collision.antennas;
    const size_t per_state = antennas * collision.alphabets.size();
    require(hypotheses > 0 && collision.labels.size() == hypotheses && trials > 0 &&
                states * per_state > 0 && gains.size() % (states * per_state) == 0,
            "the labels and the gains do not fit the alphabets");
    const size_t masks = std::bit_ceil(std::ranges::max(collision.labels) + 1U);
    std::vector<double> results;
    Samples points(antennas * hypotheses);
    for (uint64_t draw = 0; !gains.empty(); ++draw) {
        const RandomSequence random = RandomSequence(draw).branch("equivocation");
        const RandomSequence choices = random.branch("symbols");
        Samples noises(states * trials * antennas);
        random.add_noise(noises, 1);
        Tally tally(collision, masks);
        for (size_t state = 0; state < states; ++state, gains = gains.subspan(per_state)) {
            superpose(collision, gains, points);
            for (size_t trial = state * trials; trial < (state + 1) * trials; ++trial) {
                tally.add(points, choices.word(trial) % hypotheses,
                          std::span(noises).subspan(trial * antennas, antennas));
            }
        }
        tally.finish(results);
    }
    return results;
}

} // namespace gr::wplnc::analysis
