// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/lattice/detector.h>

namespace gr::wplnc::lattice {

/// One level of a lattice code: a section of the word and of its message, in which sums are
/// taken modulo one alphabet.
struct Layer {
    Alphabet alphabet;
    /// The number of labels in this layer of the word.
    size_t n;
    /// The number of digits in this layer of the message, each below `radix`.
    size_t k;
    int radix = alphabet.size();
    /// The number of digits in this layer of an equation's message. Delays make it exceed k.
    size_t sum_k = k;
};

/// A decoded linear combination: the sum of coefficient times word, over the sources, is the
/// word of `message`.
struct Equation {
    /// The coefficients as labels: Code::rows() rows, each with one for each source.
    Labels coefficients;
    Labels message;
    /// Whether the decoder's checks held, if it has any.
    std::optional<bool> ok;
};

/// A nested lattice code: a fine lattice modulo a coarse one. Any combination of its words,
/// with coefficients from the ring, is a word again. Threads may share a code.
class Code
{
public:
    virtual ~Code() = default;

    /// The code's layers, in the order in which words and messages hold them.
    const std::vector<Layer>& layers() const { return d_layers; }
    /// The alphabet of the first layer.
    const Alphabet& alphabet() const { return d_layers.front().alphabet; }
    int symbols() const { return d_symbols; }
    /// The number of labels in a word, over all layers.
    int n() const { return total(&Layer::n); }
    /// The number of digits in a source's message, over all layers.
    int k() const { return total(&Layer::k); }
    /// The number of digits in an equation's message, over all layers.
    int sum_k() const { return total(&Layer::sum_k); }
    /// The number of terms in a coefficient, which is a polynomial in the delay of one symbol.
    virtual size_t taps() const { return 1; }
    /// The rows of an equation's coefficients: one for each tap of each layer.
    size_t rows() const { return d_layers.size() * taps(); }
    const Alphabet& alphabet_of(size_t row) const { return d_layers.at(row / taps()).alphabet; }
    /// The approximate memory needed to decode a frame, in bytes.
    virtual double memory() const = 0;

    virtual Labels encode(std::span<const uint8_t> message) const = 0;
    /// The inverse of encode(). The result is unspecified if `word` is no codeword.
    virtual Labels message_of(std::span<const uint8_t> word) const = 0;

    virtual bool is_dithered() const { return true; }
    /// A source's dither for this round; all zeros if the code is not dithered.
    Labels dither(Source source, Round round) const;
    /// The word of a message with its source's dither, ready for modulate().
    Labels encode_dithered(std::span<const uint8_t> message, Source source, Round round) const;
    /// Maps a word to lattice points, normalised by moments() to mean 0 and energy 1.
    virtual Samples modulate(std::span<const uint8_t> word) const;
    virtual Moments moments() const { return alphabet().moments(); }

    /// Decodes the message of an equation from a frame after MMSE scaling.
    virtual fec::Estimate decode(const Scaled& scaled) const = 0;
    /// The likelihoods that decode() hands to its first decoder over a field.
    virtual fec::Likelihoods chances(const Scaled& scaled) const;
    /// Makes the detector for these settings, and throws if the code has none. The code must
    /// outlive the detector.
    virtual DetectorPtr detector(size_t sources, const ReceiverSettings& settings) const;

    /// Splits the coefficients `a` into rows(). `a` holds either all rows, one after the other,
    /// or a single row that applies without delay in every layer.
    Coefficients spread(const Vector& a, size_t sources) const;
    /// Reduces coefficients to labels, as Equation holds them.
    Labels labels_of(const Coefficients& a) const;
    /// The sum of coefficient times word, with one word for each source. Only each layer's
    /// undelayed coefficients count.
    Labels combine(const Coefficients& a, std::span<const Labels> words) const;

    /// The equation for a known message: its coefficient is 1 for `source`, and 0 for the
    /// others.
    virtual Equation alone(const Labels& message, size_t source, size_t sources) const;
    /// Solves for a source's message, if these equations determine it. Some codes take only as
    /// many equations as they need.
    virtual std::optional<Labels> solve(std::span<const Equation> equations,
                                        size_t source) const;

    /// Throws unless each layer has `count` digits, all below its radix.
    void check_digits(const char* what,
                      std::span<const uint8_t> digits,
                      size_t Layer::* count = &Layer::k) const;

protected:
    Code(std::vector<Layer> layers, int symbols);

    void check_word(std::span<const uint8_t> word) const;
    void check_frame(const Scaled& scaled) const;
    /// The weights with which the equations sum to this source alone in a layer, if any exist.
    std::optional<Labels>
    weights_for(std::span<const Equation> equations, size_t layer, size_t source) const;

private:
    int total(size_t Layer::* count) const;

    std::vector<Layer> d_layers;
    int d_symbols;
};

using CodePtr = std::shared_ptr<Code>;

} // namespace gr::wplnc::lattice
