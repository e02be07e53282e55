// SPDX-License-Identifier: GPL-3.0-or-later
//
// The elementary divisor construction of DIWINE D4.03, section 3.2.
#include "lattice/multilevel.h"

#include <gnuradio/wplnc/lattice/constructions.h>

#include "core/memory.h"
#include "core/require.h"
#include "lattice/detectors.h"

#include <algorithm>
#include <numeric>

namespace gr::wplnc::lattice {
namespace {

constexpr size_t most_points = 256;

Complex element_at(Ring ring, int u, int v)
{
    return static_cast<double>(u) + static_cast<double>(v) * generator(ring);
}

/// The smallest first, and enough for a modulus with most_points classes.
Vector small_elements(Ring ring)
{
    constexpr int reach = 14;
    Vector elements;
    for (int u = -reach; u <= reach; ++u) {
        for (int v = -reach; v <= reach; ++v) {
            elements.push_back(element_at(ring, u, v));
        }
    }
    // Whole norms break ties the same way on every machine.
    std::ranges::stable_sort(elements, {},
                             [](Complex element) { return std::lround(std::norm(element)); });
    return elements;
}

std::vector<Layer>
layers_of(const Levels& levels, const std::vector<fec::FieldCodePtr>& codes, int symbols)
{
    require(codes.size() == levels.fields().size(), "there are ", codes.size(), " codes for ",
            levels.fields().size(), " fields");
    std::vector<Layer> layers;
    for (const fec::FieldCodePtr& code : codes) {
        const Alphabet& alphabet = levels.fields()[layers.size()];
        require(code != nullptr && code->field() == alphabet.arithmetic(), "layer ",
                layers.size(), " of this multilevel lattice needs a code over F",
                alphabet.size(), ", as its ring has it");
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
    Multilevel(Levels levels, std::vector<fec::FieldCodePtr> codes, int symbols, int passes)
        : Code(layers_of(levels, codes, symbols), symbols), d_levels(std::move(levels)),
          d_codes(std::move(codes)), d_passes(passes)
    {
        require_range("passes", passes, 1, 100);
        require_memory(Multilevel::memory(), "the lattice");
    }

    double memory() const override
    {
        double most = 0;
        for (const fec::FieldCodePtr& code : d_codes) {
            most = std::max(most, code->memory());
        }
        return most + static_cast<double>(56 + 12 * d_levels.size()) * symbols();
    }
    Moments moments() const override { return d_levels.moments(); }

    Labels encode(std::span<const uint8_t> message) const override
    {
        check_digits("the message", message);
        Labels word;
        for (const fec::FieldCodePtr& code : d_codes) {
            Labels own = code->encode(message.first(code->k()));
            own.resize(symbols());
            std::ranges::copy(own, std::back_inserter(word));
            message = message.subspan(code->k());
        }
        return word;
    }

    Labels message_of(std::span<const uint8_t> word) const override
    {
        check_word(word);
        Labels message;
        for (const fec::FieldCodePtr& code : d_codes) {
            std::ranges::copy(code->message_of(word.first(code->n())),
                              std::back_inserter(message));
            word = word.subspan(symbols());
        }
        return message;
    }

    Samples modulate(std::span<const uint8_t> word) const override
    {
        check_word(word);
        Samples sent(symbols());
        for (size_t i = 0; i < sent.size(); ++i) {
            sent[i] = d_levels.points()[d_levels.join(
                [&](size_t layer) { return word[layer * sent.size() + i]; })];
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
        return make_multilevel_detector({*this, d_levels, d_codes, d_passes}, sources,
                                        settings);
    }

private:
    Levels d_levels;
    std::vector<fec::FieldCodePtr> d_codes;
    int d_passes;
};

} // namespace

Levels::Levels(std::vector<Alphabet> fields, const Vector& elements)
    : d_fields(std::move(fields))
{
    size_t count = 1;
    for (const Alphabet& field : d_fields) {
        require(field.ring() == d_fields[0].ring() && field.ring() != Ring::integer &&
                    field.arithmetic().is_field(),
                "a multilevel lattice needs fields of the gaussian ring, or of the eisenstein "
                "ring");
        require(std::ranges::count(d_fields, field.size(), &Alphabet::size) == 1,
                "the layers need different primes, and two are over F", field.size());
        count *= field.size();
        require(count <= most_points, "the product of the fields' sizes may be up to ",
                most_points);
    }
    size_t stride = 1;
    for (const Alphabet& field : d_fields) {
        Labels& labels = d_labels.emplace_back(count);
        for (size_t joint = 0; joint < count; ++joint) {
            labels[joint] = static_cast<uint8_t>(joint / stride % field.size());
        }
        stride *= field.size();
    }
    Vector chosen(count);
    for (size_t i = elements.size(); i-- > 0;) {
        chosen[join([&](size_t layer) { return d_fields[layer].label(elements[i]); })] =
            elements[i];
    }
    d_moments.mean = std::reduce(chosen.begin(), chosen.end()) / static_cast<double>(count);
    for (const Complex element : chosen) {
        d_moments.energy += std::norm(element - d_moments.mean) / static_cast<double>(count);
    }
    for (const Complex element : chosen) {
        d_points.emplace_back((element - d_moments.mean) / std::sqrt(d_moments.energy));
    }
}

const Levels& Levels::twelve()
{
    const auto at = [](int u, int v) { return element_at(Ring::eisenstein, u, v); };
    // Five of the classes have several smallest elements. These have the mean 0.
    static const Levels levels(
        {Alphabet::field(Ring::eisenstein, 3), Alphabet::field(Ring::eisenstein, 4)},
        {at(0, 0), at(1, 0), at(-1, 0), at(0, 1), at(0, -1), at(1, 1), at(-1, -1), at(1, 2),
         at(-2, -1), at(1, -1), at(2, 0), at(-2, 0)});
    return levels;
}

Samples multilevel_points() { return Levels::twelve().points(); }

CodePtr multilevel(const fec::FieldCodePtr& over_3,
                   const fec::FieldCodePtr& over_4,
                   int symbols,
                   int passes)
{
    return std::make_shared<Multilevel>(Levels::twelve(), std::vector{over_3, over_4}, symbols,
                                        passes);
}

CodePtr multilevel_over(const std::vector<Alphabet>& fields,
                        const std::vector<fec::FieldCodePtr>& codes,
                        int symbols,
                        int passes)
{
    require(!fields.empty(), "a multilevel lattice needs a field");
    return std::make_shared<Multilevel>(Levels(fields, small_elements(fields[0].ring())), codes,
                                        symbols, passes);
}

} // namespace gr::wplnc::lattice
