// SPDX-License-Identifier: GPL-3.0-or-later
//
// DIWINE D4.03, section 3.2. By the Chinese remainder theorem, Z[w] modulo 2 (1 + 2w) is F3 x
// F4.
#include <gnuradio/wplnc/lattice/constructions.h>

#include "core/memory.h"
#include "core/require.h"
#include "lattice/detectors.h"

namespace gr::wplnc::lattice {
namespace {

constexpr Moments of_points{0, 23.0 / 12};

std::vector<Layer> layers_of(const std::vector<fec::FieldCodePtr>& codes, int symbols)
{
    std::vector<Layer> layers;
    for (const fec::FieldCodePtr& code : codes) {
        const Alphabet& alphabet = multilevel_alphabets().at(layers.size());
        require(code != nullptr && code->field() == alphabet.arithmetic(),
                "a multilevel lattice needs a code over F3, and one over F4 in Z[w]");
        require(code->n() <= symbols, "the code over F", alphabet.size(), " has ", code->n(),
                " labels; ", symbols, " symbols hold as many");
        layers.push_back(
            {alphabet, static_cast<size_t>(symbols), static_cast<size_t>(code->k())});
    }
    return layers;
}

class Multilevel : public Code
{
public:
    Multilevel(std::vector<fec::FieldCodePtr> codes, int symbols)
        : Code(layers_of(codes, symbols), symbols), d_codes(std::move(codes)),
          d_points(multilevel_points())
    {
        require_memory(Multilevel::memory(), "the lattice");
    }

    double memory() const override
    {
        return std::max(d_codes[0]->memory(), d_codes[1]->memory()) + 200.0 * symbols();
    }
    Moments moments() const override { return of_points; }

    Labels encode(std::span<const uint8_t> message) const override
    {
        check_digits("the message", message);
        Labels word = d_codes[0]->encode(message.first(d_codes[0]->k()));
        word.resize(symbols());
        std::ranges::copy(d_codes[1]->encode(message.last(d_codes[1]->k())),
                          std::back_inserter(word));
        word.resize(n());
        return word;
    }

    Labels message_of(std::span<const uint8_t> word) const override
    {
        check_word(word);
        Labels message = d_codes[0]->message_of(word.first(d_codes[0]->n()));
        std::ranges::copy(d_codes[1]->message_of(word.subspan(symbols(), d_codes[1]->n())),
                          std::back_inserter(message));
        return message;
    }

    Samples modulate(std::span<const uint8_t> word) const override
    {
        check_word(word);
        Samples sent(symbols());
        for (size_t i = 0; i < sent.size(); ++i) {
            sent[i] = d_points[word[i] + 3 * word[sent.size() + i]];
        }
        return sent;
    }

    fec::Estimate decode(const Scaled& scaled) const override
    {
        check_frame(scaled);
        fec::Estimate all;
        for (size_t i = 0; i < d_codes.size(); ++i) {
            all.append(
                d_codes[i]->decode(of_word(*d_codes[i], reduce(layers()[i].alphabet, scaled))));
        }
        return all;
    }

    DetectorPtr detector(size_t sources, const ReceiverSettings& settings) const override
    {
        return make_multilevel_detector(*this, d_codes, sources, settings);
    }

private:
    std::vector<fec::FieldCodePtr> d_codes;
    Samples d_points;
};

} // namespace

const std::array<Alphabet, 2>& multilevel_alphabets()
{
    static const std::array both{Alphabet::field(Ring::eisenstein, 3),
                                 Alphabet::field(Ring::eisenstein, 4)};
    return both;
}

Samples multilevel_points()
{
    // Five of the classes have several smallest elements. These have the mean 0.
    constexpr std::array<Coordinates, 12> elements{{{0, 0},
                                                    {1, 0},
                                                    {-1, 0},
                                                    {0, 1},
                                                    {0, -1},
                                                    {1, 1},
                                                    {-1, -1},
                                                    {1, 2},
                                                    {-2, -1},
                                                    {1, -1},
                                                    {2, 0},
                                                    {-2, 0}}};
    const auto& [first, second] = multilevel_alphabets();
    Samples points(elements.size());
    for (const auto& [u, v] : elements) {
        const Complex element =
            static_cast<double>(u) + static_cast<double>(v) * generator(Ring::eisenstein);
        points[first.label(element) + 3 * second.label(element)] =
            Sample(element / std::sqrt(of_points.energy));
    }
    return points;
}

CodePtr
multilevel(const fec::FieldCodePtr& over_3, const fec::FieldCodePtr& over_4, int symbols)
{
    return std::make_shared<Multilevel>(std::vector{over_3, over_4}, symbols);
}

} // namespace gr::wplnc::lattice
