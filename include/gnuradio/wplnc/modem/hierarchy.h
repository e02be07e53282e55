// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/channel.h>

namespace gr::wplnc::modem {

constexpr int max_dimensions = 8;
constexpr int max_tuples = 4096;

/// Relative likelihoods: a row for each hypothesis, with a value for each channel use. The
/// likeliest hypothesis of a use has about 1, and none has 0. Prefer the name Likelihoods.
using Chances = std::vector<float>;
/// The preferred name of Chances.
using Likelihoods = Chances;

/// An alphabet for each source, and the relay's map from a tuple of their points to a label.
///
/// A point fills dimensions() symbols, which make one use of the channel. Bit n of its index,
/// or of a label, is its n-th bit. Tuples count with the last source's point fastest.
class Hierarchy
{
public:
    /// An alphabet has 2, 4, ... or 256 points, one after the other. `labels` is the map, with
    /// the label of each tuple.
    Hierarchy(std::vector<Samples> alphabets, int dimensions, Labels labels);

    /// The hierarchy of a single transmitter, in which each point's label is its index.
    static Hierarchy alone(Samples points, int dimensions);

    int sources() const { return static_cast<int>(d_alphabets.size()); }
    int dimensions() const { return d_dimensions; }
    const Samples& alphabet(size_t source) const { return d_alphabets.at(source); }
    /// The number of points in a source's alphabet.
    size_t size(size_t source) const { return alphabet(source).size() / d_dimensions; }
    /// The bits that a source sends in each channel use: log2 of size().
    int bits(size_t source) const;

    /// The relay's map: the label of each tuple.
    const Labels& labels() const { return d_labels; }
    /// The number of labels, taken as the highest one plus 1.
    size_t classes() const { return d_classes; }
    /// The bits in a label: log2 of classes(), rounded up.
    int label_bits() const;
    /// For each tuple, the index of this source's point in it.
    Labels points_in_tuples(size_t source) const;

    /// The relay's own alphabet: a label's bits on Gray QAM, repeated until they fill a channel
    /// use.
    Hierarchy broadcast() const;

    /// Maps each group of bits(source) bits to a point of dimensions() symbols.
    Samples modulate(size_t source, std::span<const uint8_t> bits) const;

    /// For each label, the sum of p(y | tuple) over its tuples, which is proportional to the
    /// posterior p(label | y). The frame has the symbols of one antenna after those of the
    /// other; any that do not fill a use are left out.
    Likelihoods likelihoods(const Observation& collision, size_t antennas = 1) const;
    /// An alias of likelihoods().
    Chances weigh(const Observation& collision, size_t antennas = 1) const;

    /// Returns the label_bits() LLRs of the label of each channel use.
    Llrs demap(const Observation& collision, size_t antennas = 1) const;
    /// Returns the likeliest label of each channel use.
    Labels decide(const Observation& collision, size_t antennas = 1) const;

private:
    std::vector<Samples> d_alphabets;
    int d_dimensions;
    Labels d_labels;
    size_t d_classes = 0;
};

} // namespace gr::wplnc::modem
