// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/lattice/receiver.h>

#include "core/require.h"

#include <algorithm>

namespace gr::wplnc::lattice {
namespace {

constexpr size_t sampled_states = 16;
constexpr size_t sampled_symbols = 512;
/// No code here needs more, and a search among invertible vectors slows with the SNR.
constexpr double highest_searched_snr = 1e5;
constexpr double most_compared_classes = 64;

/// Up to `most` symbols, evenly spread, with their gains.
Observation sample_of(const Observation& frame, size_t most)
{
    const size_t count = std::min(most, frame.symbols.size());
    const auto thin = [&](const Samples& values) {
        Samples some(count);
        for (size_t i = 0; i < count; ++i) {
            some[i] = values[(2 * i + 1) * values.size() / (2 * count)];
        }
        return some;
    };
    Observation sample{thin(frame.symbols), {{}, frame.channel.noise_var}};
    std::ranges::transform(frame.channel.gains, std::back_inserter(sample.channel.gains), thin);
    return sample;
}

EffectiveNoise mean_noise(const Observation& collision)
{
    const Observation sample = sample_of(collision, sampled_states);
    std::vector<EffectiveNoise> states;
    for (size_t i = 0; i < sample.symbols.size(); ++i) {
        Vector h;
        double power = 0;
        for (const Gain& gain : sample.channel.gains) {
            h.emplace_back(std::isfinite(std::norm(gain[i])) ? gain[i] : 0);
            power += std::norm(h.back());
        }
        states.emplace_back(
            h, 1 / std::max<double>(sample.channel.noise_var, power / highest_searched_snr));
    }
    return EffectiveNoise::mean(states);
}

/// One vector for each set of multiples: those whose first nonzero label is 1.
std::vector<Vector> all_classes(const Alphabet& alphabet, int sources)
{
    std::vector<Vector> classes;
    for (int source = 0; source < sources; ++source) {
        std::vector<Vector> longer;
        for (const Vector& start : classes) {
            for (const Complex element : alphabet.elements()) {
                longer.emplace_back(start).push_back(element);
            }
        }
        longer.emplace_back(source).emplace_back(1);
        classes = std::move(longer);
    }
    return classes;
}

double entropy(const fec::Likelihoods& chances)
{
    double sum = 0;
    for (const float chance : chances) {
        sum -= chance > 1e-6F ? chance * std::log(chance) : 0;
    }
    return sum;
}

/// I(Y; V) is ln q less the mean entropy of V given y, which the frame itself is a sample of.
Vector most_informative(const Alphabet& alphabet,
                        const Observation& collision,
                        const std::vector<Vector>& candidates)
{
    if (candidates.size() == 1) {
        return candidates.front();
    }
    std::vector<Labels> labels(candidates.size());
    std::ranges::transform(candidates, labels.begin(),
                           [&](const Vector& a) { return alphabet.labels(a); });
    std::vector<double> doubts(candidates.size());
    std::ranges::transform(separate(alphabet, sample_of(collision, sampled_symbols), labels),
                           doubts.begin(), entropy);
    return candidates[std::ranges::min_element(doubts) - doubts.begin()];
}

} // namespace

Receiver::Receiver(CodePtr code, int sources, const ReceiverSettings& settings)
    : d_code(std::move(code)), d_sources(sources), d_settings(settings)
{
    require(d_code != nullptr, "a receiver needs a code");
    require_range("sources", sources, 1, max_sources);
    std::ignore = Permitted(sources, settings.strategy, 0, settings.two_way, nullptr);
    if (settings.method == Method::separation) {
        require(d_code->is_separable(), "the separation receiver needs Construction A");
        require(settings.strategy != Strategy::hierarchical,
                "the separation receiver has nothing to cancel; its strategy cannot be "
                "hierarchical");
        check_separable(d_code->alphabet(), sources);
    }
}

Vector Receiver::choose(const Observation& collision, int relay) const
{
    check(collision, d_sources);
    require(relay >= 0, "relay is ", relay, "; relays count from 0");
    const Alphabet& alphabet = d_code->alphabet();
    const Permitted permitted(d_sources, d_settings.strategy, relay, d_settings.two_way,
                              &alphabet);
    const EffectiveNoise noise = mean_noise(collision);
    Vector quietest = permitted.best(alphabet.ring(), noise);
    if (d_settings.method == Method::scale || !permitted.only().empty()) {
        return quietest;
    }
    std::vector<Vector> candidates;
    if (d_sources <= 2 || std::pow(alphabet.size(), d_sources - 1) <= most_compared_classes) {
        candidates = all_classes(alphabet, d_sources);
    } else {
        candidates = Search(alphabet.ring(), noise).best_independent(d_sources);
        candidates.push_back(quietest);
    }
    std::erase_if(candidates, [&](const Vector& a) { return !permitted.contains(a); });
    return most_informative(alphabet, collision, candidates);
}

Equation Receiver::decode(const Observation& collision,
                          const Vector& a,
                          std::optional<Round> round) const
{
    const Alphabet& alphabet = d_code->alphabet();
    const Labels labels = alphabet.labels(a);
    fec::check_labels("the vector of coefficients", labels, d_sources, alphabet.size());
    check(collision, d_sources);
    const Labels dither = dither_of(a, round);
    auto [message, ok] = d_settings.method == Method::separation
                             ? decode_separated(collision, labels, dither)
                         : d_settings.strategy == Strategy::hierarchical
                             ? decode_scaled(scale_and_cancel(collision, a, round), dither)
                             : decode_scaled(scale(alphabet, collision, a), dither);
    return {labels, std::move(message), ok};
}

fec::Estimate Receiver::decode_alone(const Observation& heard, Source source, Round round) const
{
    check(heard, 1);
    const Labels dither = d_code->alphabet().dither(d_code->n(), source, round);
    return d_settings.method == Method::separation
               ? decode_separated(heard, {1}, dither)
               : decode_scaled(scale(d_code->alphabet(), heard, {1}), dither);
}

void Receiver::check(const Observation& frame, int transmitters) const
{
    require(std::ssize(frame.symbols) == d_code->symbols(), "the frame has ",
            frame.symbols.size(), " symbols; the code needs ", d_code->symbols());
    frame.channel.check(transmitters, frame.symbols.size());
}

Labels Receiver::dither_of(const Vector& a, std::optional<Round> round) const
{
    const Alphabet& alphabet = d_code->alphabet();
    Labels sum(d_code->n());
    for (size_t i = 0; round && i < a.size(); ++i) {
        alphabet.arithmetic().add_multiple(
            sum, alphabet.label(a[i]),
            alphabet.dither(sum.size(), static_cast<Source>(i), *round));
    }
    return sum;
}

fec::Estimate Receiver::decode_scaled(Scaled scaled, const Labels& dither) const
{
    for (size_t i = 0; i < scaled.values.size(); ++i) {
        scaled.values[i] -= Sample(d_code->alphabet().element_in(dither, i));
    }
    return d_code->decode(scaled);
}

fec::Estimate Receiver::decode_separated(const Observation& heard,
                                         const Labels& a,
                                         const Labels& dither) const
{
    const fec::FiniteRing& field = d_code->alphabet().arithmetic();
    const size_t q = field.size();
    const auto dithered = separate(d_code->alphabet(), heard, {a});
    fec::Likelihoods chances(dither.size() * q);
    for (size_t i = 0; i < dither.size(); ++i) {
        for (size_t label = 0; label < q; ++label) {
            chances[i * q + label] = dithered.front()[i * q + field.add(dither[i], label)];
        }
    }
    return d_code->decode_separated(chances);
}

/// The joint canceller of DIWINE D4.03 section 6.2, which needs no scale or phase of the gains.
/// With the sum of t_l x_l known, it aims at a + beta t for the best beta, and takes that away.
Scaled Receiver::scale_and_cancel(const Observation& collision,
                                  const Vector& a,
                                  std::optional<Round> round) const
{
    const Alphabet& alphabet = d_code->alphabet();
    const EffectiveNoise noise = mean_noise(collision);
    const auto noise_after = [&](const Vector& t) {
        return noise.of(a) - std::norm(noise.between(t, a)) / noise.of(t);
    };
    const Vector t = best_auxiliary(alphabet.ring(), noise, a, noise_after).t;
    if (t.empty()) {
        return scale(alphabet, collision, a);
    }
    const Scaled first = scale(alphabet, collision, t);
    Labels labels = dither_of(t, round);
    alphabet.arithmetic().add_multiple(labels, 1,
                                       d_code->encode(decode_scaled(first, labels).message));

    const Complex beta = -noise.between(t, a) / noise.of(t);
    Vector aim = a;
    for (size_t i = 0; i < aim.size(); ++i) {
        aim[i] += beta * t[i];
    }
    Scaled scaled = scale(alphabet, collision, aim);
    // Over Z a symbol has an integer on each axis.
    const Ring grid = alphabet.ring() == Ring::integer ? Ring::gaussian : alphabet.ring();
    const Complex modulus = alphabet.modulus();
    for (size_t i = 0; i < scaled.values.size(); ++i) {
        // Decoding gives the sum only modulo the modulus; the sample tells the rest.
        const Complex element = alphabet.element_in(labels, i);
        const Complex wraps = nearest(grid, (Complex(first.values[i]) - element) / modulus);
        scaled.values[i] -= Sample(beta * (element + modulus * wraps));
    }
    return scaled;
}

} // namespace gr::wplnc::lattice
