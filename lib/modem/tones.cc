// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/tones.h"

#include "core/gain.h"
#include "core/require.h"
#include "core/subnormals.h"
#include "core/units.h"
#include "modem/antennas.h"

#include <algorithm>
#include <bit>
#include <numeric>

namespace gr::wplnc::modem {
namespace {

constexpr size_t most_labels = 8;
constexpr size_t most_states = 4;
/// In nats: no branch is less likely than the best by more, which bounds the LLRs.
constexpr float widest_gap = 40;

using States = std::array<double, most_states>;

void normalise(States& states)
{
    const double total = std::accumulate(states.begin(), states.end(), 0.0);
    for (double& state : states) {
        state /= total;
    }
}

float real_product(Sample a, Sample b) { return a.real() * b.real() + a.imag() * b.imag(); }

} // namespace

Tones::Tones(int size, int chips, bool is_continuous)
    : d_size(size), d_chips(chips), d_is_continuous(is_continuous)
{
    require(size == 2 || size == 4 || size == 8, "size is ", size, "; it must be 2, 4 or 8");
    require_range("chips", chips, 2, 32);
}

Tones Tones::fsk(int size, double spacing, int chips)
{
    Tones tones(size, chips, false);
    require(spacing > 0 && spacing * size <= chips, "spacing is ", spacing, "; ", size,
            " tones of ", chips, " chips need it above 0, and alias above ",
            static_cast<double>(chips) / size);
    for (int label = 0; label < size; ++label) {
        for (int chip = 0; chip < chips; ++chip) {
            const double cycles = spacing * (label - (size - 1) / 2.0) * (chip + 0.5) / chips;
            tones.d_waveforms.emplace_back(std::polar(1.0, two_pi * cycles));
        }
    }
    return tones;
}

Tones Tones::cpm(int size, double pulse, int chips)
{
    Tones tones(size, chips, true);
    require_range("pulse", pulse, -16, 16);
    const double widest = (size - 1) * (1 + std::abs(pulse)) / 4;
    require(2 * widest < chips, "chips is ", chips, "; the frequency reaches ", widest,
            " cycles in a tone, which takes over twice as many");
    for (int label = 0; label < size; ++label) {
        for (int chip = 0; chip < chips; ++chip) {
            const double t = (chip + 0.5) / chips;
            const double beta = (t - pulse * std::sin(two_pi * t) / two_pi) / 2;
            tones.d_waveforms.emplace_back(std::polar(1.0, pi * (2 * label - size + 1) * beta));
        }
    }
    return tones;
}

int Tones::bits() const { return std::countr_zero(static_cast<unsigned>(d_size)); }

// Label d turns the phase by pi d - pi (size - 1) / 2.
Sample Tones::start_of(size_t tone) const
{
    constexpr std::array<Sample, 4> quarters{{{1, 0}, {0, -1}, {-1, 0}, {0, 1}}};
    return d_is_continuous ? quarters.at(tone * (d_size - 1) % 4) : 1;
}

Samples Tones::modulate(std::span<const uint8_t> bits) const
{
    const size_t width = this->bits();
    require(bits.size() % width == 0, bits.size(), " bits do not fill tones of ", width);
    Samples chips;
    chips.reserve(bits.size() / width * d_chips);
    float sign = 1;
    for (size_t tone = 0; tone < bits.size() / width; ++tone) {
        size_t label = 0;
        for (size_t bit = 0; bit < width; ++bit) {
            label |= (bits[tone * width + bit] & 1U) << bit;
        }
        const Sample start = sign * start_of(tone);
        for (const Sample chip : std::span(d_waveforms).subspan(label * d_chips, d_chips)) {
            chips.push_back(start * chip);
        }
        sign = d_is_continuous && label % 2 == 1 ? -sign : sign;
    }
    return chips;
}

// All tones have one energy, so -|y - a - b|^2 differs only by 2 Re(y a* + y b* - a b*).
void Tones::weigh_branches(const Observation& heard,
                           size_t symbols,
                           size_t tone,
                           std::span<float> branches) const
{
    const std::vector<Gain>& gains = heard.channel.gains;
    const size_t size = d_size;
    const size_t size_b = gains.size() == 2 ? size : 1;
    std::array<float, most_labels> of_a{};
    std::array<float, most_labels> of_b{};
    std::array<float, most_labels * most_labels> of_both{};
    const Sample start = start_of(tone);
    for (size_t first = tone * d_chips; first < heard.symbols.size(); first += symbols) {
        for (size_t chip = 0; chip < static_cast<size_t>(d_chips); ++chip) {
            const size_t i = first + chip;
            const Sample y = heard.symbols[i] * std::conj(start);
            const Sample gain_b = size_b > 1 ? gain_at(gains[1], i) : 0;
            std::array<Sample, most_labels> from_b{};
            for (size_t b = 0; b < size_b; ++b) {
                from_b[b] = gain_b * d_waveforms[b * d_chips + chip];
                of_b[b] += real_product(y, from_b[b]);
            }
            for (size_t a = 0; a < size; ++a) {
                const Sample from_a = gain_at(gains[0], i) * d_waveforms[a * d_chips + chip];
                of_a[a] += real_product(y, from_a);
                for (size_t b = 0; b < size_b; ++b) {
                    of_both[a * size_b + b] += real_product(from_a, from_b[b]);
                }
            }
        }
    }
    const size_t pairs = size * size_b;
    const float scale = 2 / heard.channel.noise_var;
    float total = 0;
    for (size_t i = 0; i < branches.size(); ++i) {
        const float sign_a = (i / pairs & 1) != 0 ? -1 : 1;
        const float sign_b = (i / pairs & 2) != 0 ? -1 : 1;
        const size_t pair = i % pairs;
        branches[i] = scale * (sign_a * of_a[pair / size_b] + sign_b * of_b[pair % size_b] -
                               sign_a * sign_b * of_both[pair]);
        total += std::abs(branches[i]);
    }
    const float best = std::ranges::max(branches);
    for (float& branch : branches) {
        branch = std::isfinite(total) ? std::exp(std::max(branch - best, -widest_gap)) : 1;
    }
}

// The BCJR algorithm on the transmitters' signs, which start at +1.
std::vector<float> Tones::posteriors(const Observation& heard, size_t symbols) const
{
    const size_t senders = heard.channel.gains.size();
    require_range("the number of transmitters", senders, 1U, 2U);
    require(symbols > 0, "there are no symbols");
    heard.channel.check(senders, antennas_in(heard, symbols) * symbols);
    const size_t tones = symbols / d_chips;
    const size_t size = d_size;
    const size_t size_b = senders == 2 ? size : 1;
    const size_t pairs = size * size_b;
    const size_t states = d_is_continuous ? size_t{1} << senders : 1;
    const auto next = [&](size_t state, size_t a, size_t b) {
        return (state ^ (a % 2 + 2 * (b % 2))) % states;
    };

    std::vector<float> branches(tones * states * pairs);
    const auto for_branches = [&](size_t tone, const auto& visit) {
        const float* branch = &branches[tone * states * pairs];
        for (size_t state = 0; state < states; ++state) {
            for (size_t a = 0; a < size; ++a) {
                for (size_t b = 0; b < size_b; ++b) {
                    visit(state, next(state, a, b), a ^ b, *branch++);
                }
            }
        }
    };
    const FlushSubnormals flush;
    std::vector<States> forward(tones + 1);
    forward[0][0] = 1;
    for (size_t tone = 0; tone < tones; ++tone) {
        weigh_branches(heard, symbols, tone,
                       std::span(branches).subspan(tone * states * pairs, states * pairs));
        for_branches(tone, [&](size_t from, size_t to, size_t /*label*/, float branch) {
            forward[tone + 1][to] += forward[tone][from] * branch;
        });
        normalise(forward[tone + 1]);
    }
    std::vector<float> found(tones * size);
    States backward{1, 1, 1, 1};
    for (size_t tone = tones; tone-- > 0;) {
        States before{};
        std::array<double, most_labels> labels{};
        for_branches(tone, [&](size_t from, size_t to, size_t label, float branch) {
            before[from] += branch * backward[to];
            labels[label] += forward[tone][from] * branch * backward[to];
        });
        normalise(backward = before);
        const double total = std::accumulate(labels.begin(), labels.end(), 0.0);
        for (size_t label = 0; label < size; ++label) {
            found[tone * size + label] = static_cast<float>(labels[label] / total + 1e-30);
        }
    }
    return found;
}

Llrs Tones::demap(const Observation& heard, size_t symbols) const
{
    const std::vector<float> found = posteriors(heard, symbols);
    Llrs llrs;
    llrs.reserve(found.size() / d_size * bits());
    for (size_t first = 0; first < found.size(); first += d_size) {
        for (int bit = 0; bit < bits(); ++bit) {
            std::array<float, 2> sums{};
            for (int label = 0; label < d_size; ++label) {
                sums[label >> bit & 1] += found[first + label];
            }
            llrs.push_back(std::log(sums[0] / sums[1]));
        }
    }
    return llrs;
}

} // namespace gr::wplnc::modem
