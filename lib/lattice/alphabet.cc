// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/lattice/alphabet.h>

#include <gnuradio/wplnc/core/random.h>

#include "core/require.h"

#include <algorithm>
#include <array>
#include <numeric>

namespace gr::wplnc::lattice {
namespace {

constexpr int most_labels = 256;

bool is_prime(int number)
{
    for (int factor = 2; factor * factor <= number; ++factor) {
        if (number % factor == 0) {
            return false;
        }
    }
    return number >= 2;
}

/// x + j y with x >= y in Z[i], and x - j y sqrt(3) in Z[w], as Tunali has them.
std::optional<Complex> element_of_norm(Ring ring, int norm)
{
    const int weight = ring == Ring::gaussian ? 1 : 3;
    for (int y = 1; weight * y * y <= norm; ++y) {
        const auto x = static_cast<int>(std::lround(std::sqrt(norm - weight * y * y)));
        if (x * x + weight * y * y == norm) {
            return Complex(x, ring == Ring::gaussian ? y : -y * std::numbers::sqrt3);
        }
    }
    return {};
}

/// The prime of the ring that has q residue classes.
std::optional<Complex> prime_for(Ring ring, int q)
{
    if (is_prime(q)) {
        return ring == Ring::integer ? Complex(q) : element_of_norm(ring, q);
    }
    const auto root = static_cast<int>(std::lround(std::sqrt(std::max(q, 0))));
    const bool stays_prime = ring != Ring::integer && root * root == q && is_prime(root) &&
                             !element_of_norm(ring, root);
    return stays_prime ? std::optional(Complex(root)) : std::nullopt;
}

[[noreturn]] void refuse_size(Ring ring, int q)
{
    constexpr std::array names{"integers", "Gaussian integers", "Eisenstein integers"};
    std::string sizes;
    for (int size = 2; size <= 37; ++size) {
        sizes += prime_for(ring, size) ? std::to_string(size) + ", " : "";
    }
    refuse("q is ", q, "; the fields of the ", names.at(static_cast<size_t>(ring)), " have ",
           sizes, "... labels, up to ", most_labels);
}

} // namespace

bool Alphabet::has_field(Ring ring, int q)
{
    return q <= most_labels && prime_for(ring, q).has_value();
}

Alphabet Alphabet::field(Ring ring, int q)
{
    const std::optional<Complex> prime = q <= most_labels ? prime_for(ring, q) : std::nullopt;
    if (!prime) {
        refuse_size(ring, q);
    }
    if (prime->imag() == 0) {
        return modulo(ring, static_cast<int>(prime->real()));
    }
    // The prime u + v * generator has label 0.
    const fec::FiniteRing arithmetic(q);
    const auto [u, v] = coordinates(ring, *prime);
    const auto label = arithmetic.divide((q - u % q) % q, (q + v % q) % q);
    return {ring, *prime, arithmetic, label.value_or(0)};
}

Alphabet Alphabet::modulo(Ring ring, int m)
{
    if (ring == Ring::integer) {
        return {ring, static_cast<double>(m), fec::FiniteRing(m), 0};
    }
    return {ring, static_cast<double>(m),
            fec::FiniteRing(m, -1, ring == Ring::gaussian ? 0 : -1), static_cast<uint8_t>(m)};
}

Alphabet::Alphabet(Ring ring,
                   Complex modulus,
                   fec::FiniteRing arithmetic,
                   uint8_t generator_label)
    : d_ring(ring), d_modulus(modulus), d_arithmetic(std::move(arithmetic)),
      d_generator_label(generator_label)
{
    // Breaks ties the same way on every machine, and keeps the tied points together.
    const Complex nudge(1e-6, 1e-7);
    const int p = d_arithmetic.characteristic();
    for (int label = 0; label < size(); ++label) {
        const int v = label / p;
        const Complex element = Complex(label % p) + Complex(v) * generator(ring);
        const Complex multiple = modulus * nearest(ring, element / modulus + nudge);
        d_elements.push_back(nearest(ring, element - multiple));
    }
    d_moments.mean =
        std::reduce(d_elements.begin(), d_elements.end()) / static_cast<double>(size());
    for (const Complex element : d_elements) {
        d_moments.energy += std::norm(element - d_moments.mean) * labels_per_symbol() / size();
    }
    d_moments.mean *= ring == Ring::integer ? Complex(1, 1) : 1;
}

uint8_t Alphabet::label(Complex element) const
{
    const int p = d_arithmetic.characteristic();
    const auto [u, v] = coordinates(d_ring, element);
    return d_arithmetic.add((u % p + p) % p,
                            d_arithmetic.multiply((v % p + p) % p, d_generator_label));
}

Labels Alphabet::labels(const Vector& elements) const
{
    Labels labels;
    for (const Complex element : elements) {
        require(std::abs(element) < 1e9 && std::abs(element - nearest(d_ring, element)) < 1e-4,
                element.real(), std::showpos, element.imag(), "j is no element of the ring");
        labels.push_back(label(element));
    }
    return labels;
}

Samples Alphabet::modulate(std::span<const uint8_t> labels) const
{
    Samples symbols(labels.size() / labels_per_symbol());
    fec::check_labels("the word", labels, symbols.size() * labels_per_symbol(), size());
    const double scale = 1 / std::sqrt(d_moments.energy);
    for (size_t i = 0; i < symbols.size(); ++i) {
        symbols[i] = Sample((element_in(labels, i) - d_moments.mean) * scale);
    }
    return symbols;
}

Labels Alphabet::dither(size_t count, Source source, Round round) const
{
    require_range("the number of labels", count, size_t{0}, size_t{1} << 24);
    const RandomSequence sequence = RandomSequence(260 + index_of(source)).branch(round);
    Labels labels(count + 3);
    for (size_t i = 0; i < count; i += 4) {
        const uint64_t word = sequence.word(i / 4);
        for (size_t part = 0; part < 4; ++part) {
            labels[i + part] =
                static_cast<uint8_t>((word >> 16 * part & 0xFFFF) * size() >> 16);
        }
    }
    labels.resize(count);
    return labels;
}

} // namespace gr::wplnc::lattice
