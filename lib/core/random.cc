// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/core/random.h>

#include "core/units.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <functional>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/random.cc"
#include <hwy/foreach_target.h>

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::wplnc::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

constexpr size_t noise_block = 256;

template <int Rotation, class V>
HWY_INLINE void threefry_round(V& x0, V& x1)
{
    x0 = hn::Add(x0, x1);
    x1 = hn::Xor(hn::RotateRight<32 - Rotation>(x1), x0);
}

template <int... Rotations, class V>
HWY_INLINE void threefry_rounds(V& x0, V& x1, V& y0, V& y1)
{
    ((threefry_round<Rotations>(x0, x1), threefry_round<Rotations>(y0, y1)), ...);
}

/// Threefry-2x32 with 20 rounds, from "Parallel Random Numbers: As Easy as 1, 2, 3". It takes
/// two counters, x and y, since the rounds of one are a single chain.
template <class D, class V>
HWY_INLINE void threefry(D d, uint64_t key, V& x0, V& x1, V& y0, V& y1)
{
    const auto low = static_cast<uint32_t>(key);
    const auto high = static_cast<uint32_t>(key >> 32);
    const std::array<uint32_t, 3> keys{low, high, low ^ high ^ 0x1BD11BDA};
    HWY_UNROLL(6)
    for (uint32_t group = 0; group <= 5; ++group) {
        if (group % 2 == 1) {
            threefry_rounds<13, 15, 26, 6>(x0, x1, y0, y1);
        } else if (group > 0) {
            threefry_rounds<17, 29, 16, 24>(x0, x1, y0, y1);
        }
        const V key0 = hn::Set(d, keys[group % 3]);
        const V key1 = hn::Set(d, keys[(group + 1) % 3] + group);
        x0 = hn::Add(x0, key0);
        x1 = hn::Add(x1, key1);
        y0 = hn::Add(y0, key0);
        y1 = hn::Add(y1, key1);
    }
}

/// Stores radius * exp(j pi t) for t in [-1, 1], from minimax fits on a quarter turn.
template <class D, class V>
HWY_INLINE void store_polar(D d, V radius, V t, float* out)
{
    const V to_axis = hn::Sub(hn::Set(d, 0.5F), hn::Abs(t));
    const V x = hn::Sub(hn::Set(d, 0.5F), hn::Abs(to_axis));
    const V square = hn::Mul(x, x);
    const auto fit = [&](const std::array<float, 5>& factors) HWY_ATTR {
        V sum = hn::Set(d, factors[0]);
        for (size_t i = 1; i < factors.size(); ++i) {
            sum = hn::MulAdd(sum, square, hn::Set(d, factors[i]));
        }
        return hn::Mul(sum, radius);
    };
    const V cosine = fit({0.21969635F, -1.33187997F, 4.05841189F, -4.93479286F, 0.99999995F});
    const V sine = fit({0.07722000F, -0.59804511F, 2.55003137F, -5.16770688F,
                        3.14159258F}); // NOLINT(*-std-numbers)
    hn::StoreInterleaved2(hn::CopySign(cosine, to_axis), hn::CopySign(hn::Mul(sine, x), t), d,
                          out);
}

/// Adds noise samples [block * noise_block, (block + 1) * noise_block), as far as they
/// overlap `samples`, which starts at position `first`.
void add_noise_block(
    uint64_t key, uint64_t block, float variance, uint64_t first, std::span<Sample> samples)
{
    const hn::CappedTag<float, 16> df;
    const hn::RebindToUnsigned<decltype(df)> du;
    const hn::RebindToSigned<decltype(df)> di;
    const uint64_t start = block * noise_block;
    const size_t lanes = hn::Lanes(df);
    // NOLINTBEGIN(*-member-init): filled below
    std::array<float, noise_block> radii;
    std::array<float, noise_block> angles;
    std::array<float, 2 * noise_block> noise;
    // NOLINTEND(*-member-init)

    // Box-Muller, from a uniform in (0, 1] and an angle in half turns. Short loops overlap
    // well.
    const auto store_uniforms = [&](auto first_word, auto second_word, size_t i) HWY_ATTR {
        const auto steps = hn::ConvertTo(df, hn::BitCast(di, hn::ShiftRight<1>(first_word)));
        hn::StoreU(hn::MulAdd(steps, hn::Set(df, 0x1p-31F), hn::Set(df, 0x1p-32F)), df,
                   &radii[i]);
        hn::StoreU(
            hn::Mul(hn::ConvertTo(df, hn::BitCast(di, second_word)), hn::Set(df, 0x1p-31F)), df,
            &angles[i]);
    };
    for (size_t i = 0; i < noise_block; i += 2 * lanes) {
        auto x0 = hn::Iota(du, static_cast<uint32_t>(start + i));
        auto y0 = hn::Add(x0, hn::Set(du, static_cast<uint32_t>(lanes)));
        auto x1 = hn::Set(du, static_cast<uint32_t>(start >> 32));
        auto y1 = x1;
        threefry(du, key, x0, x1, y0, y1);
        store_uniforms(x0, x1, i);
        store_uniforms(y0, y1, i + lanes);
    }
    for (size_t i = 0; i < noise_block; i += lanes) {
        const auto power =
            hn::Mul(hn::Log(df, hn::LoadU(df, &radii[i])), hn::Set(df, variance));
        hn::StoreU(hn::Sqrt(hn::Abs(power)), df, &radii[i]);
    }
    for (size_t i = 0; i < noise_block; i += lanes) {
        store_polar(df, hn::LoadU(df, &radii[i]), hn::LoadU(df, &angles[i]), &noise[2 * i]);
    }

    const uint64_t begin = std::max(start, first);
    const uint64_t end = std::min<uint64_t>(start + noise_block, first + samples.size());
    auto* parts = reinterpret_cast<float*>(samples.data() + (begin - first));
    std::transform(parts, parts + 2 * (end - begin), &noise[2 * (begin - start)], parts,
                   std::plus());
}

} // namespace gr::wplnc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::wplnc {

HWY_EXPORT(add_noise_block);

uint64_t RandomSequence::word(uint64_t index) const
{
    uint64_t z = d_key + (index + 1) * 0x9E3779B97F4A7C15;
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
    z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
    return z ^ (z >> 31);
}

RandomSequence RandomSequence::branch(uint64_t label) const
{
    return RandomSequence(word(label));
}

RandomSequence RandomSequence::branch(std::string_view label) const
{
    RandomSequence sequence = *this;
    for (const char letter : label) {
        sequence = sequence.branch(static_cast<uint8_t>(letter));
    }
    return sequence;
}

double RandomSequence::angle(uint64_t index) const
{
    return two_pi * static_cast<double>(word(index)) / 0x1p64;
}

void RandomSequence::scramble(std::span<uint8_t> bytes) const
{
    const auto scramble_word = [&](size_t start, size_t count) {
        uint64_t eight = 0;
        std::memcpy(&eight, &bytes[start], count);
        eight ^= word(start / 8);
        std::memcpy(&bytes[start], &eight, count);
    };
    size_t start = 0;
    for (; start + 8 <= bytes.size(); start += 8) {
        scramble_word(start, 8);
    }
    if (start < bytes.size()) {
        scramble_word(start, bytes.size() - start);
    }
}

void RandomSequence::add_noise(std::span<Sample> samples, float variance, uint64_t first) const
{
    constexpr size_t block_size = HWY_NAMESPACE::noise_block;
    for (uint64_t block = first / block_size; block * block_size < first + samples.size();
         ++block) {
        HWY_DYNAMIC_DISPATCH(add_noise_block)(d_key, block, variance, first, samples);
    }
}

} // namespace gr::wplnc
#endif
