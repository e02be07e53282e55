// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp.h"
#include "core/require.h"
#include "lattice/choosing.h"
#include "lattice/detectors.h"

#include <algorithm>

namespace gr::wplnc::lattice {
namespace {

/// Successive cancellation, as Gram-Schmidt in the metric of the effective noise.
class Cancelling
{
public:
    explicit Cancelling(const EffectiveNoise& noise) : d_noise(noise) {}

    /// The part of `a` that the known combinations do not tell, and the multiple of each one's
    /// own such part that was taken away.
    std::pair<Vector, Vector> split(Vector a) const
    {
        Vector taps;
        for (const Vector& part : d_parts) {
            taps.push_back(d_noise.between(part, a) / d_noise.of(part));
            for (size_t i = 0; i < a.size(); ++i) {
                a[i] -= taps.back() * part[i];
            }
        }
        return {std::move(a), std::move(taps)};
    }
    double noise_on(const Vector& a) const { return d_noise.of(split(a).first); }
    /// `t` must be independent of the known combinations.
    void learn(const Vector& t) { d_parts.push_back(split(t).first); }

private:
    const EffectiveNoise& d_noise;
    std::vector<Vector> d_parts;
};

/// The combinations to decode before `a`, so that the noisiest step is quietest: the best
/// single one, or with three sources or more, the first few of the successive minima.
std::vector<Vector> best_auxiliaries(Ring ring, const EffectiveNoise& noise, const Vector& a)
{
    auto [single, least] = best_auxiliary(ring, noise, a, [&](const Vector& t) {
        return noise.of(a) - std::norm(noise.between(t, a)) / noise.of(t);
    });
    std::vector<Vector> best(single.empty() ? 0 : 1, single);
    if (a.size() <= 2) {
        return best;
    }
    Cancelling cancelling(noise);
    std::vector<Vector> chain;
    double worst = 0;
    for (const Vector& t : Search(ring, noise).best_independent(a.size())) {
        worst = std::max(worst, cancelling.noise_on(t));
        cancelling.learn(chain.emplace_back(t));
        // Another decoding must gain more than a rounding error.
        if (const double own = std::max(worst, cancelling.noise_on(a)); own < 0.999 * least) {
            best = chain;
            least = own;
        }
    }
    return best;
}

class ScalingDetector : public Detector
{
public:
    ScalingDetector(const Code& code, const ReceiverSettings& settings)
        : d_code(code), d_settings(settings)
    {
        require(settings.strategy != Strategy::hierarchical || code.is_dithered(),
                "the hierarchical strategy needs Construction A or D");
    }

    Vector choose(const Observation& collision, size_t relay) const override
    {
        const EffectiveNoise noise = mean_noise(collision);
        std::vector<const Alphabet*> alphabets;
        for (const Layer& layer : d_code.layers()) {
            alphabets.push_back(&layer.alphabet);
        }
        return Permitted(noise.sources(), d_settings.strategy, relay, d_settings.two_way,
                         alphabets)
            .best(d_code.alphabet().ring(), noise);
    }

    fec::Estimate decode(const Observation& collision,
                         const Coefficients& a,
                         std::span<const Labels> dithers) const override
    {
        require(std::ranges::count(a, a.front()) == std::ssize(a),
                "this lattice needs the same coefficients in every layer");
        Scaled scaled = d_settings.strategy != Strategy::hierarchical
                            ? scale(d_code.moments(), collision, a.front())
                        : d_settings.cancellation == Cancellation::joint
                            ? cancel_jointly(collision, a.front(), dithers)
                            : cancel_recursively(collision, a.front(), dithers);
        if (d_code.is_dithered()) {
            scaled = without(d_code.alphabet(), d_code.combine(a, dithers), std::move(scaled));
        }
        return d_code.decode(scaled);
    }

private:
    /// For each symbol, the sum of t_l times the ring's element that source l sent. It is empty
    /// if the decoder's checks fail.
    Vector
    decode_sum(const Scaled& scaled, const Vector& t, std::span<const Labels> dithers) const
    {
        const Alphabet& alphabet = d_code.alphabet();
        Labels labels = d_code.combine({t}, dithers);
        const auto [message, ok] = d_code.decode(without(alphabet, labels, scaled));
        if (ok == false) {
            return {};
        }
        alphabet.arithmetic().add_multiple(labels, 1, d_code.encode(message));
        // Over Z a symbol has an integer on each axis.
        const Ring grid = alphabet.ring() == Ring::integer ? Ring::gaussian : alphabet.ring();
        const Complex modulus = alphabet.modulus();
        Vector sums(scaled.values.size());
        for (size_t i = 0; i < sums.size(); ++i) {
            // Decoding gives the sum only modulo the modulus; the sample tells the rest.
            const Complex element = alphabet.element_in(labels, i);
            sums[i] = element +
                      modulus * nearest(grid, (Complex(scaled.values[i]) - element) / modulus);
        }
        return sums;
    }

    /// Scales the frame towards the part of `a` that the auxiliary combinations do not tell,
    /// and adds what they do tell. The gains may have any common scale and phase.
    Scaled cancel_jointly(const Observation& collision,
                          const Vector& a,
                          std::span<const Labels> dithers) const
    {
        const EffectiveNoise noise = mean_noise(collision);
        Cancelling cancelling(noise);
        // For each part that `cancelling` holds, its sum in each symbol.
        std::vector<Vector> known;
        const auto told_of = [&](const Vector& target) {
            const Vector taps = cancelling.split(target).second;
            Vector told(collision.symbols.size());
            for (size_t part = 0; part < taps.size(); ++part) {
                for (size_t i = 0; i < told.size(); ++i) {
                    told[i] += taps[part] * known[part][i];
                }
            }
            return told;
        };
        const auto towards = [&](const Vector& target, const Vector& told) {
            const Vector rest = cancelling.split(target).first;
            // A target in the span of the known combinations needs no more of the frame.
            Scaled scaled = std::ranges::all_of(
                                rest, [](Complex entry) { return std::norm(entry) < 1e-18; })
                                ? unscaled(Samples(told.size()), 1e-3F)
                                : scale(d_code.moments(), collision, rest);
            for (size_t i = 0; i < told.size(); ++i) {
                scaled.values[i] += Sample(told[i]);
            }
            return scaled;
        };
        for (const Vector& t : best_auxiliaries(d_code.alphabet().ring(), noise, a)) {
            const Vector told = told_of(t);
            Vector sums = decode_sum(towards(t, told), t, dithers);
            if (sums.empty()) {
                break;
            }
            std::ranges::transform(sums, told, sums.begin(), std::minus());
            known.push_back(std::move(sums));
            cancelling.learn(t);
        }
        return towards(a, told_of(a));
    }

    /// With beta = t^H (h - a) / |t|^2, what is left is a collision with gains h - beta t.
    Scaled cancel_recursively(const Observation& collision,
                              const Vector& a,
                              std::span<const Labels> dithers) const
    {
        Vector h;
        double power = 0;
        for (const Gain& gain : collision.channel.gains) {
            const Sample middle = gain[gain.size() / 2];
            power += std::norm(h.emplace_back(std::isfinite(std::norm(middle)) ? middle : 0));
        }
        const double snr =
            1 / std::max<double>(collision.channel.noise_var, power / highest_searched_snr);
        const Vector t = best_auxiliary(d_code.alphabet().ring(), h, snr, a).t;
        if (t.empty()) {
            return scale(d_code.moments(), collision, a);
        }
        const Complex beta = recursive_tap(h, t, a);
        const auto [mean, energy] = d_code.moments();
        Observation rest = collision;
        Complex offset;
        for (size_t source = 0; source < t.size(); ++source) {
            dsp::add(rest.channel.gains[source], Sample(-beta * t[source]));
            offset += t[source] * mean;
        }
        const Vector sums = decode_sum(scale(d_code.moments(), collision, t), t, dithers);
        for (size_t i = 0; i < sums.size(); ++i) {
            rest.symbols[i] -= Sample(beta * (sums[i] - offset) / std::sqrt(energy));
        }
        return scale(d_code.moments(), rest, a);
    }

    const Code& d_code;
    ReceiverSettings d_settings;
};

} // namespace

Scaled without(const Alphabet& alphabet, std::span<const uint8_t> dither, Scaled scaled)
{
    for (size_t i = 0; i < scaled.values.size(); ++i) {
        scaled.values[i] -= Sample(alphabet.element_in(dither, i));
    }
    return scaled;
}

DetectorPtr make_scaling_detector(const Code& code, const ReceiverSettings& settings)
{
    return std::make_shared<ScalingDetector>(code, settings);
}

} // namespace gr::wplnc::lattice
