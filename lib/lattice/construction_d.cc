// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/lattice/constructions.h>

#include <gnuradio/wplnc/core/bits.h>

#include "core/require.h"

#include <algorithm>
#include <array>
#include <functional>

namespace gr::wplnc::lattice {
namespace {

/// One binary code along a whole axis.
struct Level {
    size_t bits;
    /// Writes the whole numbers that these bits put on the axis, which starts as zeros.
    std::function<void(std::span<const uint8_t>, std::span<uint8_t>)> lift;
    std::function<Bits(const Llrs&)> decode;
};

size_t axis_length(Ring ring, int symbols)
{
    require(ring != Ring::eisenstein, "Construction D needs the integer or the gaussian ring");
    require_range("symbols", symbols, 1, 1 << 21);
    return static_cast<size_t>(symbols) * (ring == Ring::integer ? 2 : 1);
}

Layer layer_of(Ring ring, const std::vector<Level>& levels, int symbols)
{
    size_t bits = 0;
    for (const Level& level : levels) {
        bits += level.bits * (ring == Ring::integer ? 1 : 2);
    }
    return {Alphabet::modulo(ring, 1 << levels.size()), axis_length(ring, symbols), bits, 2};
}

class ConstructionD : public Code
{
public:
    ConstructionD(Ring ring, std::vector<Level> levels, int symbols)
        : Code({layer_of(ring, levels, symbols)}, symbols), d_levels(std::move(levels)),
          d_axes(ring == Ring::integer ? 1 : 2)
    {
    }

    double memory() const override { return 40.0 * n(); }

    Labels encode(std::span<const uint8_t> message) const override
    {
        fec::check_labels("the message", message, k(), 2);
        const size_t levels = d_levels.size();
        Labels word(n());
        for (size_t axis = 0; axis < d_axes; ++axis) {
            Labels sums(n());
            for (size_t level = 0; level < levels; ++level) {
                const Labels lifted = lift(level, message.first(d_levels[level].bits));
                message = message.subspan(d_levels[level].bits);
                for (size_t i = 0; i < sums.size(); ++i) {
                    sums[i] += lifted[i] << level;
                }
            }
            for (size_t i = 0; i < word.size(); ++i) {
                word[i] |= (sums[i] & ((1 << levels) - 1)) << (axis * levels);
            }
        }
        return word;
    }

    Labels message_of(std::span<const uint8_t> word) const override
    {
        fec::check_labels("the word", word, n(), alphabet().size());
        Scaled exact{Samples(symbols()), std::vector(symbols(), 0.1F)};
        for (size_t i = 0; i < exact.values.size(); ++i) {
            exact.values[i] = Sample(alphabet().element_in(word, i));
        }
        return decode(exact).message;
    }

    /// Sums carry from level to level, so they are taken of the words.
    std::optional<Labels> solve(std::span<const Equation> equations,
                                size_t source) const override
    {
        const std::optional<Labels> weights = weights_for(equations, 0, source);
        if (!weights) {
            return {};
        }
        Labels word(n());
        for (size_t i = 0; i < equations.size(); ++i) {
            alphabet().arithmetic().add_multiple(word, (*weights)[i],
                                                 encode(equations[i].message));
        }
        return message_of(word);
    }

    fec::Estimate decode(const Scaled& scaled) const override
    {
        check_frame(scaled);
        Bits message;
        std::vector<float> values(n());
        std::vector<float> weights(n());
        for (size_t axis = 0; axis < d_axes; ++axis) {
            for (size_t i = 0; i < values.size(); ++i) {
                const size_t symbol = d_axes == 1 ? i / 2 : i;
                const Sample value = scaled.values[symbol];
                values[i] = (d_axes == 1 ? i % 2 : axis) == 0 ? value.real() : value.imag();
                weights[i] = 1 / scaled.variances[symbol];
            }
            decode_axis(values, weights, message);
        }
        return {message, {}};
    }

private:
    Labels lift(size_t level, std::span<const uint8_t> bits) const
    {
        Labels lifted(n());
        d_levels[level].lift(bits, lifted);
        return lifted;
    }

    /// Multistage decoding: subtracting a level leaves the next in the lowest bit, with the
    /// carries of a sum in it.
    void
    decode_axis(std::vector<float>& values, std::vector<float>& weights, Bits& message) const
    {
        Llrs llrs(values.size());
        for (size_t level = 0; level < d_levels.size(); ++level) {
            for (size_t i = 0; i < values.size(); ++i) {
                const float size = std::abs(values[i]);
                const auto even = static_cast<float>(static_cast<int>(size + 1) & ~1);
                llrs[i] = (1 - 2 * std::abs(size - even)) * weights[i];
            }
            const Bits bits = d_levels[level].decode(llrs);
            message.insert(message.end(), bits.begin(), bits.end());
            if (level + 1 < d_levels.size()) {
                const Labels lifted = lift(level, bits);
                for (size_t i = 0; i < values.size(); ++i) {
                    values[i] = (values[i] - static_cast<float>(lifted[i])) / 2;
                    weights[i] *= 4;
                }
            }
        }
    }

    std::vector<Level> d_levels;
    size_t d_axes;
};

Level uncoded_level(size_t length)
{
    return {length, [](auto bits, auto axis) { std::ranges::copy(bits, axis.begin()); },
            [length](const Llrs& llrs) { return decide(std::span(llrs).first(length)); }};
}

void spread(uint64_t packed, std::span<uint8_t> bits)
{
    for (size_t i = 0; i < bits.size(); ++i) {
        bits[i] = packed >> i & 1;
    }
}

Level block_level(const fec::BlockCode& code, size_t blocks)
{
    const size_t n = code.n();
    const size_t k = code.k();
    if (k == n) {
        return uncoded_level(blocks * n);
    }
    require(code.is_decodable(), "a (", n, ", ", k, ") code is too large to decode exactly");
    const auto lift = [=](std::span<const uint8_t> bits, std::span<uint8_t> axis) {
        for (size_t block = 0; block < blocks; ++block) {
            uint64_t message = 0;
            for (size_t i = 0; i < k; ++i) {
                message |= uint64_t{bits[block * k + i]} << i;
            }
            spread(code.encode(message), axis.subspan(block * n, n));
        }
    };
    const auto decode = [=](const Llrs& llrs) {
        Bits bits(blocks * k);
        for (size_t block = 0; block < blocks; ++block) {
            spread(code.decode(std::span(llrs).subspan(block * n, n)),
                   std::span(bits).subspan(block * k, k));
        }
        return bits;
    };
    return {blocks * k, lift, decode};
}

/// The impulse response of the (7,5) code.
constexpr std::array<uint8_t, 6> response{1, 1, 1, 0, 1, 1};
constexpr size_t inner_span = 5 * response.size();

/// The words of level 0 do not overlap, so summing LLRs is maximum-likelihood decoding.
Level inner_level(size_t length)
{
    const size_t count = length / inner_span;
    const auto lift = [](std::span<const uint8_t> bits, std::span<uint8_t> axis) {
        for (size_t i = 0; i < bits.size() * inner_span; ++i) {
            axis[i] = bits[i / inner_span] * response[i % response.size()];
        }
    };
    const auto decode = [count](const Llrs& llrs) {
        Llrs sums(count);
        for (size_t i = 0; i < count * inner_span; ++i) {
            sums[i / inner_span] += llrs[i] * static_cast<float>(response[i % response.size()]);
        }
        return decide(sums);
    };
    return {count, lift, decode};
}

Level convolutional_level(size_t length, fec::TrellisSearch search)
{
    const auto code =
        fec::Convolutional::seven_five(fec::FiniteRing(2), static_cast<int>(length), search);
    const auto lift = [](std::span<const uint8_t> bits, std::span<uint8_t> axis) {
        for (size_t i = 0; i < bits.size(); ++i) {
            for (size_t j = 0; j < response.size(); ++j) {
                axis[2 * i + j] += bits[i] * response[j];
            }
        }
    };
    const auto decode = [code](const Llrs& llrs) {
        fec::Likelihoods likelihoods(2 * static_cast<size_t>(code->n()));
        for (size_t i = 0; 2 * i < likelihoods.size(); ++i) {
            likelihoods[2 * i] = 1;
            likelihoods[2 * i + 1] = std::exp(-std::clamp(llrs[i], -40.0F, 40.0F));
        }
        return code->decode(likelihoods).message;
    };
    return {static_cast<size_t>(code->k()), lift, decode};
}

} // namespace

CodePtr construction_d(Ring ring, const std::vector<fec::Generator>& chain, int symbols)
{
    require_range("the number of levels", std::ssize(chain), 1, 4);
    if (const std::optional<std::string> fault = fec::chain_fault(chain)) {
        refuse("the chain of codes is not usable: ", *fault);
    }
    std::vector<Level> levels;
    for (const fec::Generator& generator : chain) {
        const fec::BlockCode code(generator);
        const size_t blocks = axis_length(ring, symbols) / code.n();
        require(blocks > 0, "symbols is ", symbols, ", too few for a block of ", code.n());
        levels.push_back(block_level(code, blocks));
    }
    return std::make_shared<ConstructionD>(ring, std::move(levels), symbols);
}

CodePtr convolutional_d(Ring ring, int levels, int symbols, fec::TrellisSearch search)
{
    require_range("levels", levels, 2, 3);
    const size_t length = axis_length(ring, symbols);
    std::vector chain{inner_level(length), convolutional_level(length, search)};
    chain.resize(levels, uncoded_level(length));
    return std::make_shared<ConstructionD>(ring, std::move(chain), symbols);
}

} // namespace gr::wplnc::lattice
