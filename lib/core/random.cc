// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/core/random.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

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

/// Threefry-2x32 with 20 rounds, from "Parallel Random Numbers: As Easy as 1, 2, 3".
template <class D, class V>
HWY_INLINE void threefry(D d, uint64_t key, V& x0, V& x1)
{
    const auto low = static_cast<uint32_t>(key);
    const auto high = static_cast<uint32_t>(key >> 32);
    const std::array<uint32_t, 3> keys{low, high, low ^ high ^ 0x1BD11BDA};
    x0 = hn::Add(x0, hn::Set(d, low));
    x1 = hn::Add(x1, hn::Set(d, high));
    for (uint32_t group = 1; group <= 5; ++group) {
        if (group % 2 == 1) {
            threefry_round<13>(x0, x1);
            threefry_round<15>(x0, x1);
            threefry_round<26>(x0, x1);
            threefry_round<6>(x0, x1);
        } else {
            threefry_round<17>(x0, x1);
            threefry_round<29>(x0, x1);
            threefry_round<16>(x0, x1);
            threefry_round<24>(x0, x1);
        }
        x0 = hn::Add(x0, hn::Set(d, keys[group % 3]));
        x1 = hn::Add(x1, hn::Set(d, keys[(group + 1) % 3] + group));
    }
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
    std::array<float, 2 * noise_block> noise; // NOLINT(*-member-init): filled below

    for (size_t i = 0; i < noise_block; i += hn::Lanes(df)) {
        auto x0 = hn::Iota(du, static_cast<uint32_t>(start + i));
        auto x1 = hn::Set(du, static_cast<uint32_t>(start >> 32));
        threefry(du, key, x0, x1);
        // Box-Muller, from a uniform in (0, 1] and an angle in [-pi, pi].
        const auto steps = hn::ConvertTo(df, hn::BitCast(di, hn::ShiftRight<1>(x0)));
        const auto uniform = hn::MulAdd(steps, hn::Set(df, 0x1p-31F), hn::Set(df, 0x1p-32F));
        const auto radius =
            hn::Sqrt(hn::Abs(hn::Mul(hn::Log(df, uniform), hn::Set(df, variance))));
        const auto angle = hn::Mul(hn::ConvertTo(df, hn::BitCast(di, x1)),
                                   hn::Set(df, std::numbers::pi_v<float> * 0x1p-31F));
        hn::StoreInterleaved2(hn::Mul(radius, hn::Cos(df, angle)),
                              hn::Mul(radius, hn::Sin(df, angle)), df, &noise[2 * i]);
    }

    const uint64_t end = std::min<uint64_t>(start + noise_block, first + samples.size());
    for (uint64_t at = std::max(start, first); at < end; ++at) {
        samples[at - first] += Sample(noise[2 * (at - start)], noise[2 * (at - start) + 1]);
    }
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

void RandomSequence::scramble(std::span<uint8_t> bytes) const
{
    for (size_t start = 0; start < bytes.size(); start += 8) {
        uint64_t mask = word(start / 8);
        for (size_t i = start; i < std::min(start + 8, bytes.size()); ++i, mask >>= 8) {
            bytes[i] ^= static_cast<uint8_t>(mask);
        }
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
