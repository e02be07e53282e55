// SPDX-License-Identifier: GPL-3.0-or-later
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
        Scaled scaled = d_settings.strategy == Strategy::hierarchical
                            ? scale_and_cancel(collision, a.front(), dithers)
                            : scale(d_code.moments(), collision, a.front());
        if (d_code.is_dithered()) {
            scaled = without(d_code.alphabet(), d_code.combine(a, dithers), std::move(scaled));
        }
        return d_code.decode(scaled);
    }

private:
    /// The joint canceller of DIWINE D4.03 section 6.2, which needs no scale or phase of the
    /// gains. With the sum of t_l x_l known, it aims at a + beta t for the best beta, and takes
    /// that away.
    Scaled scale_and_cancel(const Observation& collision,
                            const Vector& a,
                            std::span<const Labels> dithers) const
    {
        const Alphabet& alphabet = d_code.alphabet();
        const EffectiveNoise noise = mean_noise(collision);
        const auto noise_after = [&](const Vector& t) {
            return noise.of(a) - std::norm(noise.between(t, a)) / noise.of(t);
        };
        const Vector t = best_auxiliary(alphabet.ring(), noise, a, noise_after).t;
        if (t.empty()) {
            return scale(d_code.moments(), collision, a);
        }
        const Scaled first = scale(d_code.moments(), collision, t);
        Labels labels = d_code.combine({t}, dithers);
        alphabet.arithmetic().add_multiple(
            labels, 1, d_code.encode(d_code.decode(without(alphabet, labels, first)).message));

        const Complex beta = -noise.between(t, a) / noise.of(t);
        Vector aim = a;
        for (size_t i = 0; i < aim.size(); ++i) {
            aim[i] += beta * t[i];
        }
        Scaled scaled = scale(d_code.moments(), collision, aim);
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
