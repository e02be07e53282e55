// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/lattice/constructions.h>

#include "core/memory.h"
#include "core/require.h"
#include "lattice/choosing.h"
#include "lattice/detectors.h"

#include <algorithm>

namespace gr::wplnc::lattice {
namespace {

constexpr double most_compared_classes = 64;

fec::Likelihoods without_dither(const fec::FiniteRing& ring,
                                std::span<const uint8_t> dither,
                                const fec::Likelihoods& dithered)
{
    const size_t q = ring.size();
    fec::Likelihoods likelihoods(dither.size() * q);
    for (size_t i = 0; i < dither.size(); ++i) {
        for (size_t label = 0; label < q; ++label) {
            likelihoods[i * q + label] = dithered[i * q + ring.add(dither[i], label)];
        }
    }
    return likelihoods;
}

class SeparationDetector : public Detector
{
public:
    SeparationDetector(const Code& code,
                       const fec::FieldCode& field_code,
                       const ReceiverSettings& settings)
        : d_code(code), d_field_code(field_code), d_settings(settings)
    {
        require(settings.strategy != Strategy::hierarchical,
                "the separation receiver has nothing to cancel; its strategy cannot be "
                "hierarchical");
    }

    Vector choose(const Observation& collision, size_t relay) const override
    {
        const Alphabet& alphabet = d_code.alphabet();
        const EffectiveNoise noise = mean_noise(collision);
        const std::vector<Vector> found = candidates(
            alphabet, noise,
            {noise.sources(), d_settings.strategy, relay, d_settings.two_way, {&alphabet}},
            most_compared_classes);
        std::vector<Labels> labels(found.size());
        std::ranges::transform(found, labels.begin(),
                               [&](const Vector& a) { return alphabet.labels(a); });
        return found[most_informative(collision, found.size(), [&](const Observation& some) {
            return separate(alphabet, some, labels);
        })];
    }

    fec::Estimate decode(const Observation& collision,
                         const Coefficients& a,
                         std::span<const Labels> dithers) const override
    {
        const Alphabet& alphabet = d_code.alphabet();
        const fec::Likelihoods likelihoods =
            without_dither(alphabet.arithmetic(), d_code.combine(a, dithers),
                           separate(alphabet, collision, {d_code.labels_of(a)}).front());
        return d_field_code.decode(of_word(d_field_code, likelihoods));
    }

private:
    const Code& d_code;
    const fec::FieldCode& d_field_code;
    ReceiverSettings d_settings;
};

class ConstructionA : public Code
{
public:
    ConstructionA(const Alphabet& alphabet, fec::FieldCodePtr code, int symbols)
        : Code({{alphabet, size_t{1} * symbols * alphabet.labels_per_symbol(),
                 static_cast<size_t>(code->k())}},
               symbols),
          d_code(std::move(code))
    {
        require(d_code->field() == alphabet.arithmetic(),
                "the code is over another field than the alphabet's");
        require(d_code->n() <= n(), "the code has ", d_code->n(), " labels; ", symbols,
                " symbols hold ", n());
        require_memory(ConstructionA::memory(), "the lattice");
    }

    double memory() const override
    {
        return d_code->memory() + (4.0 * alphabet().size() + 32) * n();
    }

    Labels encode(std::span<const uint8_t> message) const override
    {
        Labels word = d_code->encode(message);
        word.resize(n());
        return word;
    }

    Labels message_of(std::span<const uint8_t> word) const override
    {
        check_word(word);
        return d_code->message_of(word.first(d_code->n()));
    }

    fec::Estimate decode(const Scaled& scaled) const override
    {
        return d_code->decode(of_word(*d_code, chances(scaled)));
    }

    DetectorPtr detector(size_t sources, const ReceiverSettings& settings) const override
    {
        if (settings.method != Method::separation) {
            return Code::detector(sources, settings);
        }
        check_separable(alphabet(), sources);
        return std::make_shared<SeparationDetector>(*this, *d_code, settings);
    }

private:
    fec::FieldCodePtr d_code;
};

} // namespace

CodePtr construction_a(const Alphabet& alphabet, const fec::FieldCodePtr& code, int symbols)
{
    require(code != nullptr, "Construction A needs a code");
    return std::make_shared<ConstructionA>(alphabet, code, symbols);
}

} // namespace gr::wplnc::lattice
