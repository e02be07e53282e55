// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/lattice/code.h>

#include <gnuradio/wplnc/lattice/equations.h>

#include "core/require.h"
#include "lattice/detectors.h"

#include <algorithm>

namespace gr::wplnc::lattice {

Code::Code(std::vector<Layer> layers, int symbols)
    : d_layers(std::move(layers)), d_symbols(symbols)
{
    require_range("symbols", symbols, 1, 1 << 21);
}

int Code::total(size_t Layer::* count) const
{
    size_t sum = 0;
    for (const Layer& layer : d_layers) {
        sum += layer.*count;
    }
    return static_cast<int>(sum);
}

void Code::check_digits(const char* what,
                        std::span<const uint8_t> digits,
                        size_t Layer::* count) const
{
    fec::check_labels(what, digits, total(count), 256);
    for (const Layer& layer : d_layers) {
        fec::check_labels(what, digits.first(layer.*count), layer.*count,
                          count == &Layer::n ? layer.alphabet.size() : layer.radix);
        digits = digits.subspan(layer.*count);
    }
}

void Code::check_word(std::span<const uint8_t> word) const
{
    check_digits("the word", word, &Layer::n);
}

void Code::check_frame(const Scaled& scaled) const
{
    require(std::ssize(scaled.values) == d_symbols && std::ssize(scaled.variances) == d_symbols,
            "the frame has ", scaled.values.size(), " symbols; the code needs ", d_symbols);
}

Labels Code::dither(Source source, Round round) const
{
    Labels labels;
    for (size_t i = 0; is_dithered() && i < d_layers.size(); ++i) {
        // Each layer goes on in the sequence where the one before it ended.
        const Labels own =
            d_layers[i].alphabet.dither(labels.size() + d_layers[i].n, source, round);
        labels.insert(labels.end(), own.begin() + std::ssize(labels), own.end());
    }
    labels.resize(n());
    return labels;
}

Labels Code::encode_dithered(std::span<const uint8_t> message, Source source, Round round) const
{
    return combine(spread({1, 1}, 2), std::array{encode(message), dither(source, round)});
}

Samples Code::modulate(std::span<const uint8_t> word) const
{
    check_word(word);
    return alphabet().modulate(word);
}

fec::Likelihoods Code::chances(const Scaled& scaled) const
{
    check_frame(scaled);
    return reduce(alphabet(), scaled);
}

DetectorPtr Code::detector(size_t /*sources*/, const ReceiverSettings& settings) const
{
    if (settings.method != Method::scale) {
        refuse_method(settings.method);
    }
    return make_scaling_detector(*this, settings);
}

void refuse_method(Method method)
{
    refuse(method == Method::separation
               ? "the separation receiver needs Construction A, or a multilevel code"
           : method == Method::joint
               ? "the joint receiver needs an asynchronous code"
               : "the multistage and iterative receivers need a multilevel code");
}

Coefficients Code::spread(const Vector& a, size_t sources) const
{
    require(a.size() == sources || a.size() == rows() * sources,
            "the vector of coefficients has ", a.size(), " values; it needs ", sources,
            rows() > 1 ? ", or that many in each of " + std::to_string(rows()) + " rows" : "");
    Coefficients spread(rows(), Vector(sources));
    for (size_t row = 0; row < rows(); ++row) {
        if (a.size() > sources || row % taps() == 0) {
            std::copy_n(a.data() + (a.size() > sources ? row * sources : 0), sources,
                        spread[row].begin());
        }
    }
    return spread;
}

Labels Code::labels_of(const Coefficients& a) const
{
    Labels labels;
    for (size_t row = 0; row < a.size(); ++row) {
        std::ranges::copy(alphabet_of(row).labels(a[row]), std::back_inserter(labels));
    }
    return labels;
}

Labels Code::combine(const Coefficients& a, std::span<const Labels> words) const
{
    Labels sum(n());
    for (size_t i = 0, first = 0; i < d_layers.size(); first += d_layers[i++].n) {
        const Layer& layer = d_layers[i];
        for (size_t source = 0; source < words.size(); ++source) {
            layer.alphabet.arithmetic().add_multiple(
                std::span(sum).subspan(first, layer.n),
                layer.alphabet.label(a[i * taps()][source]),
                std::span(words[source]).subspan(first, layer.n));
        }
    }
    return sum;
}

Equation Code::alone(const Labels& message, size_t source, size_t sources) const
{
    check_digits("the message", message);
    require(source < sources, "there are only ", sources, " sources");
    Vector a(sources);
    a[source] = 1;
    return {labels_of(spread(a, sources)), message, true};
}

std::optional<Labels>
Code::weights_for(std::span<const Equation> equations, size_t layer, size_t source) const
{
    std::vector<Labels> matrix;
    for (const Equation& equation : equations) {
        const size_t sources = equation.coefficients.size() / rows();
        const auto row = std::span(equation.coefficients).subspan(layer * sources, sources);
        matrix.emplace_back(row.begin(), row.end());
    }
    return isolate(d_layers[layer].alphabet.arithmetic(), matrix, source);
}

std::optional<Labels> Code::solve(std::span<const Equation> equations, size_t source) const
{
    Labels message(k());
    for (size_t i = 0, first = 0; i < d_layers.size(); first += d_layers[i++].k) {
        const std::optional<Labels> weights = weights_for(equations, i, source);
        if (!weights) {
            return {};
        }
        const Layer& layer = d_layers[i];
        for (size_t j = 0; j < equations.size(); ++j) {
            layer.alphabet.arithmetic().add_multiple(
                std::span(message).subspan(first, layer.k), (*weights)[j],
                std::span(equations[j].message).subspan(first, layer.k));
        }
    }
    return message;
}

} // namespace gr::wplnc::lattice
