// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/fec/ldpc_decoder.h>

#include "core/require.h"
#include "core/subnormals.h"
#include "fec/ldpc_block_decoder.h"
#include "fec/ldpc_layout.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

namespace gr::wplnc::ldpc {
namespace {

/// Enough to fill the widest vectors with one frame per lane.
constexpr size_t frames_per_batch = 64;
/// Fewer frames go into a batch when it would outgrow the cache.
constexpr size_t positions_per_batch = 1 << 18;
constexpr float erased_llr = 1e-4F;

/// LLRs for every position: sums for repeated bits, 0 for punctured ones.
Llrs undo_rate_matching(const Layout& layout, std::span<const float> llrs, bool has_repeats)
{
    const size_t frames = llrs.size() / layout.sent.size();
    Llrs whole(frames * layout.positions());
    for (size_t frame = 0; frame < frames; ++frame) {
        const float* in = &llrs[frame * layout.sent.size()];
        float* out = &whole[frame * layout.positions()];
        if (has_repeats) {
            layout.sent_runs.for_each(
                out, in, [](float& sum, float llr) { sum += std::isnan(llr) ? 0 : llr; });
        } else {
            layout.sent_runs.for_each(out, in, [](float& to, float llr) { to = llr; });
        }
        layout.shortened_runs.for_each(
            out, layout.shortened.data(),
            [](float& to, int /*position*/) { to = std::numeric_limits<float>::infinity(); });
    }
    return whole;
}

} // namespace

Decoder::Decoder(Code code, DecoderSettings settings)
    : d_code(std::move(code)), d_is_plain(d_code.layout().is_plain()),
      d_has_repeats(d_code.layout().has_repeats())
{
    require_range("iterations", settings.iterations, 1, 10000);
    d_block_decoder = settings.algorithm == Algorithm::fixed_point
                          ? make_fixed_point_decoder(*d_code.layout().mother, settings)
                          : make_sum_product_decoder(d_code.matrix(), settings);
}

Decoded Decoder::decode(std::span<const float> llrs) const { return decode(llrs, true); }

Bits Decoder::decode_bits(std::span<const float> llrs) const
{
    return decode(llrs, d_is_plain).bits;
}

Bits Decoder::decode_extrinsic(std::span<float> llrs) const
{
    require(std::ssize(llrs) == d_code.n(), llrs.size(),
            " LLRs are not a frame of n = ", d_code.n());
    const Layout& layout = d_code.layout();
    const FlushSubnormals flush;
    const Llrs inputs = undo_rate_matching(layout, llrs, d_has_repeats);
    Bits word(inputs.size());
    Llrs gains(inputs.size());
    std::vector<uint8_t> ok(layout.blocks);
    d_block_decoder->decode(inputs, word, ok, gains);
    for (size_t i = 0; i < llrs.size(); ++i) {
        const int position = layout.sent[i];
        const float repeats = d_has_repeats ? inputs[position] - llrs[i] : 0;
        llrs[i] = gains[position] + (std::isnan(repeats) ? 0 : repeats);
    }
    Bits bits(d_code.k());
    layout.information_runs.gather(word.data(), bits.data());
    return bits;
}

Decoded Decoder::decode(std::span<const float> llrs, bool with_codeword) const
{
    const size_t n = d_code.n();
    require(llrs.size() % n == 0, llrs.size(),
            " LLRs are no whole number of frames of n = ", n);
    const size_t frames = llrs.size() / n;
    Decoded out{Bits(frames * d_code.k()), Bits(with_codeword ? frames * n : 0),
                std::vector<uint8_t>(frames)};
    const FlushSubnormals flush;
    const size_t batch = std::bit_floor(std::clamp<size_t>(
        positions_per_batch / d_code.layout().positions(), 1, frames_per_batch));
    for (size_t first = 0; first < frames; first += batch) {
        decode_batch(llrs.subspan(first * n, std::min(batch, frames - first) * n), first, out);
    }
    return out;
}

void Decoder::decode_batch(std::span<const float> llrs, size_t first_frame, Decoded& out) const
{
    // An erased frame would take every iteration, just when a slow host has dropped it.
    if (std::ranges::all_of(llrs, [](float llr) { return std::abs(llr) < erased_llr; })) {
        return;
    }
    const Layout& layout = d_code.layout();
    const size_t n = d_code.n();
    const size_t frames = llrs.size() / n;
    std::vector<uint8_t> block_ok(frames * layout.blocks);
    Bits storage(d_is_plain ? 0 : frames * layout.positions());
    const std::span<uint8_t> words =
        d_is_plain ? std::span(out.codeword).subspan(first_frame * n, llrs.size()) : storage;
    if (d_is_plain) {
        d_block_decoder->decode(llrs, words, block_ok, {});
    } else {
        d_block_decoder->decode(undo_rate_matching(layout, llrs, d_has_repeats), words,
                                block_ok, {});
    }

    for (size_t i = 0; i < frames; ++i) {
        const size_t frame = first_frame + i;
        const uint8_t* word = &words[i * layout.positions()];
        layout.information_runs.gather(word, &out.bits[frame * d_code.k()]);
        if (!d_is_plain && !out.codeword.empty()) {
            layout.sent_runs.gather(word, &out.codeword[frame * n]);
        }
        out.ok[frame] =
            std::ranges::min(std::span(block_ok).subspan(i * layout.blocks, layout.blocks));
    }
}

} // namespace gr::wplnc::ldpc
