// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/dsp.h"
#include "core/require.h"
#include "lattice/choosing.h"
#include "lattice/detectors.h"

#include <algorithm>

namespace gr::wplnc::lattice {
namespace {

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
    /// For each symbol, the sum of t_l times the ring's element that source l sent.
    Vector decode_sum(const Observation& collision,
                      const Vector& t,
                      std::span<const Labels> dithers) const
    {
        const Alphabet& alphabet = d_code.alphabet();
        const Scaled scaled = scale(d_code.moments(), collision, t);
        Labels labels = d_code.combine({t}, dithers);
        alphabet.arithmetic().add_multiple(
            labels, 1, d_code.encode(d_code.decode(without(alphabet, labels, scaled)).message));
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

    /// With the sum of t_l x_l known, this scales the frame towards a + beta t for the best
    /// beta, and subtracts beta times that sum. The gains may have any common scale and phase.
    Scaled cancel_jointly(const Observation& collision,
                          const Vector& a,
                          std::span<const Labels> dithers) const
    {
        const EffectiveNoise noise = mean_noise(collision);
        const auto noise_after = [&](const Vector& t) {
            return noise.of(a) - std::norm(noise.between(t, a)) / noise.of(t);
        };
        const Vector t = best_auxiliary(d_code.alphabet().ring(), noise, a, noise_after).t;
        if (t.empty()) {
            return scale(d_code.moments(), collision, a);
        }
        const Vector sums = decode_sum(collision, t, dithers);
        const Complex beta = -noise.between(t, a) / noise.of(t);
        Vector target = a;
        for (size_t i = 0; i < target.size(); ++i) {
            target[i] += beta * t[i];
        }
        Scaled scaled = scale(d_code.moments(), collision, target);
        for (size_t i = 0; i < sums.size(); ++i) {
            scaled.values[i] -= Sample(beta * sums[i]);
        }
        return scaled;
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
        const Vector sums = decode_sum(collision, t, dithers);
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
