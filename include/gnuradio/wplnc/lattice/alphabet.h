// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/fec/finite_ring.h>
#include <gnuradio/wplnc/lattice/ring.h>

namespace gr::wplnc::lattice {

/// The mean and variance of the points before normalisation. A sent symbol is (element - mean)
/// / sqrt(energy), which has mean 0 and energy 1.
struct Moments {
    Complex mean;
    double energy = 0;
};

/// A ring modulo one of its elements: the labels of the residue classes, and the points that
/// are sent.
///
/// A symbol carries one label, or over Z one on I and the next on Q.
class Alphabet
{
public:
    /// The field of q labels, up to 256. Over Z, q is prime. Otherwise it is the norm of a
    /// prime of the ring: 2, 5, 9, 13, 17, ... in Z[i], and 3, 4, 7, 13, 19, 25, ... in Z[w].
    static Alphabet field(Ring ring, int q);
    /// Whether field() accepts this ring and q.
    static bool has_field(Ring ring, int q);
    /// The ring modulo the integer m. The element u + v * generator has label u + m v.
    static Alphabet modulo(Ring ring, int m);

    Ring ring() const { return d_ring; }
    Complex modulus() const { return d_modulus; }
    const fec::FiniteRing& arithmetic() const { return d_arithmetic; }
    int size() const { return d_arithmetic.size(); }
    int labels_per_symbol() const { return d_ring == Ring::integer ? 2 : 1; }

    /// The label of an element's residue class. Sums and products carry over to the labels.
    uint8_t label(Complex element) const;
    Labels labels(const Vector& elements) const;
    /// For each label, the element of least magnitude in its class.
    const Vector& elements() const { return d_elements; }

    /// The ring element that symbol number `symbol` of a word carries; over Z, the two on I and
    /// Q as a complex number.
    Complex element_in(std::span<const uint8_t> labels, size_t symbol) const
    {
        if (d_ring != Ring::integer) {
            return d_elements[labels[symbol]];
        }
        return {d_elements[labels[2 * symbol]].real(),
                d_elements[labels[2 * symbol + 1]].real()};
    }

    Moments moments() const { return d_moments; }
    /// Maps labels to symbols, normalised by moments() to mean 0 and energy 1.
    Samples modulate(std::span<const uint8_t> labels) const;

    /// Public, uniformly drawn labels for one source and round. Added to a word, they make its
    /// symbols independent of it, so that a channel's mismatch acts as plain noise.
    Labels dither(size_t count, Source source, Round round) const;

private:
    Alphabet(Ring ring, Complex modulus, fec::FiniteRing arithmetic, uint8_t generator_label);

    Ring d_ring;
    Complex d_modulus;
    fec::FiniteRing d_arithmetic;
    uint8_t d_generator_label;
    Vector d_elements;
    Moments d_moments;
};

} // namespace gr::wplnc::lattice
