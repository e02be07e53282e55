// SPDX-License-Identifier: GPL-3.0-or-later
#include "schemes/layer.h"

#include "core/require.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::wplnc::schemes {
namespace {

/// A word with a smaller margin waits for fresh LLRs, since a failed try costs every iteration.
constexpr double comfortable_margin = 0.05;
/// The margin errs on the high side, so below this a word cannot be decoded.
constexpr double hopeless_margin = 0;

using Demap = std::function<Llrs(std::span<const float>)>;

ldpc::Code fit(const Coding& coding, int n, int k, const ldpc::Levels& levels)
{
    if (coding.family == Coding::Family::nr) {
        return nr_code(coding, n, k, levels);
    }
    if (coding.family == Coding::Family::wifi) {
        return ldpc::Code::fitted_wifi(n, k, levels);
    }
    if (!coding.matrix) {
        refuse("no matrix is given");
    }
    return coding.matrix->fit(n, k, levels);
}

/// The mutual information per coded bit, estimated from some LLRs, minus the code rate.
double rate_margin(const Wanted& word, const Llrs& llrs)
{
    constexpr size_t sampled_symbols = 256;
    const Columns columns = word.columns;
    const size_t symbols = llrs.size() / columns.table_width;
    const size_t count = std::min(symbols, sampled_symbols);
    float entropy = 0;
    for (size_t i = 0; i < count; ++i) {
        const size_t first = i * symbols / count * columns.table_width + columns.first;
        for (const float llr : std::span(llrs).subspan(first, columns.count)) {
            // 4 p (1 - p) is close enough to the binary entropy to rank words by.
            const float odds = std::exp(-std::abs(llr));
            entropy += 4 * odds / ((1 + odds) * (1 + odds));
        }
    }
    return 1 - entropy / static_cast<double>(count * columns.count) -
           static_cast<double>(word.layer->word_bits()) /
               static_cast<double>(word.layer->coded_bits());
}

Attempt try_word(const Wanted& wanted, const Llrs& llrs)
{
    return wanted.checked(wanted.layer->decode(wanted.columns.take<float>(llrs)));
}

/// Enters each good word into a table of priors.
void settle(const std::vector<Wanted>& wanted, const Words& words, Llrs& priors)
{
    for (size_t i = 0; i < words.size(); ++i) {
        if (words[i].is_good) {
            wanted[i].settle(words[i].bytes, priors);
        }
    }
}

/// `priors` holds the `words` that are known already.
Words decode_from(const std::vector<Wanted>& wanted,
                  const Demap& demap,
                  size_t needed,
                  Words words,
                  Llrs priors)
{
    const auto is_done = [&] {
        return is_whole(std::span(words).first(std::min(needed, words.size())));
    };
    while (!is_done()) {
        const Llrs llrs = demap(priors);
        std::vector<std::pair<double, size_t>> missing;
        for (size_t i = 0; i < wanted.size(); ++i) {
            if (!words[i].is_good) {
                missing.emplace_back(wanted.size() > 1 ? rate_margin(wanted[i], llrs) : 0, i);
            }
        }
        std::ranges::sort(missing, std::greater());

        std::vector<size_t> found;
        for (const auto& [margin, i] : missing) {
            if (!found.empty() && (margin < comfortable_margin || is_done())) {
                break;
            }
            words[i] = try_word(wanted[i], llrs);
            if (words[i].is_good) {
                found.push_back(i);
            }
        }
        if (found.empty() || is_done()) {
            break;
        }
        priors.resize(llrs.size());
        for (const size_t i : found) {
            wanted[i].settle(words[i].bytes, priors);
        }
    }
    return words;
}

} // namespace

ldpc::Code nr_code(const Coding& coding, int n, int k, const ldpc::Levels& levels)
{
    return coding.long_blocks ? ldpc::Code::long_nr(n, k, levels)
                              : ldpc::Code::nr(n, k, levels);
}

Layer::Layer(const Shape& shape, double rate, const Coding& coding)
    : d_crc(coding.crc_bits), d_levels(static_cast<int>(shape.levels.size())),
      d_is_backwards(shape.is_backwards), d_coded_bits(shape.levels.size() * shape.symbols)
{
    if (coding.family == Coding::Family::none) {
        require(d_coded_bits / 8 > d_crc.bytes(), "symbols is ", shape.frame_symbols,
                ", which leaves no room beside the CRC");
        d_payload_bytes = d_coded_bits / 8 - d_crc.bytes();
        return;
    }
    require_range("iterations", coding.decoder.iterations, 1, 10000);
    const std::string& name = shape.stream;
    const double limit = static_cast<double>(d_coded_bits) / shape.frame_symbols;
    require(rate > 0 && rate < limit, "rate.", name, " is ", rate, "; with ", d_levels, " ",
            name, " bits per symbol it must be above 0 and below ", limit);
    // The margin keeps a rate such as 0.6 from rounding down by a byte.
    d_payload_bytes = static_cast<size_t>(std::floor(rate * shape.frame_symbols / 8 + 1e-6));
    require(d_payload_bytes > 0, "rate.", name, " is ", rate, "; a frame of ",
            shape.frame_symbols, " symbols then holds less than one byte");
    // Reversing all bits would reverse each symbol's levels as well.
    ldpc::Levels levels = shape.levels;
    for (int& level : levels) {
        level = d_is_backwards ? d_levels - 1 - level : level;
    }
    try {
        d_decoder.emplace(
            fit(coding, static_cast<int>(d_coded_bits), static_cast<int>(word_bits()), levels),
            coding.decoder);
    } catch (const std::invalid_argument& error) {
        refuse("rate.", name, " is ", rate, ", which with its CRC does not fit ", shape.symbols,
               " symbols of ", d_levels, " ", name, " bits: ", error.what());
    }
}

Bits Layer::encode(const Bytes& word) const
{
    Bits bits = d_decoder ? d_decoder->code().encode(unpack(word)) : unpack(word);
    bits.resize(d_coded_bits);
    if (d_is_backwards) {
        std::ranges::reverse(bits);
    }
    return bits;
}

Bytes Layer::decode(Llrs llrs) const
{
    if (d_is_backwards) {
        std::ranges::reverse(llrs);
    }
    return pack(d_decoder ? d_decoder->decode_bits(llrs) : decide(llrs));
}

Bytes Layer::decode_extrinsic(Llrs& llrs) const
{
    if (!d_decoder) {
        return decode(std::exchange(llrs, Llrs(llrs.size())));
    }
    const auto turn_round = [&] {
        if (d_is_backwards) {
            std::ranges::reverse(llrs);
        }
    };
    turn_round();
    const Bytes word = pack(d_decoder->decode_extrinsic(llrs));
    turn_round();
    return word;
}

bool is_whole(std::span<const Attempt> words)
{
    return std::ranges::all_of(words, &Attempt::is_good);
}

Words decode_in_stages(const std::vector<Wanted>& wanted, const Demap& demap, size_t needed)
{
    return decode_from(wanted, demap, needed, Words(wanted.size()), {});
}

Words decode_jointly(const std::vector<Wanted>& wanted, const Demap& demap, size_t needed)
{
    constexpr int most_passes = 30;
    // In bits for each coded bit. An exchange that gains less in a pass has met a fixed point.
    constexpr double least_progress = 1e-3;
    Words words = decode_in_stages(wanted, demap, needed);
    const auto is_done = [&] {
        return is_whole(std::span(words).first(std::min(needed, words.size())));
    };
    if (is_done()) {
        return words;
    }
    const Wanted& first = wanted.front();
    Llrs priors(first.layer->coded_bits() / first.columns.count * first.columns.table_width);
    settle(wanted, words, priors);
    std::vector<double> margins(wanted.size(), -1);
    bool has_gained = true;
    for (int pass = 0; pass < most_passes && std::exchange(has_gained, false); ++pass) {
        for (size_t i = 0; i < wanted.size() && !is_done(); ++i) {
            if (words[i].is_good) {
                continue;
            }
            const Llrs all = demap(priors);
            const double margin = rate_margin(wanted[i], all);
            has_gained |= margin > margins[i] + least_progress;
            margins[i] = std::max(margins[i], margin);
            Llrs llrs = wanted[i].columns.take<float>(all);
            words[i] = wanted[i].checked(wanted[i].layer->decode_extrinsic(llrs));
            if (words[i].is_good) {
                wanted[i].settle(words[i].bytes, priors);
                has_gained = true;
            } else {
                wanted[i].columns.put(llrs, priors);
            }
        }
    }
    return words;
}

Words decode_with_help(const std::vector<Wanted>& wanted,
                       const Demap& demap,
                       Words words,
                       size_t symbols)
{
    const size_t needed = words.size();
    const bool has_priors = std::ranges::any_of(words, &Attempt::is_good);
    Llrs priors(has_priors ? symbols * wanted.front().columns.table_width : 0);
    settle(wanted, words, priors);
    const Llrs llrs = demap(priors);
    words.resize(wanted.size());
    priors.resize(llrs.size());
    for (size_t i = needed; i < wanted.size(); ++i) {
        if (rate_margin(wanted[i], llrs) > hopeless_margin) {
            words[i] = try_word(wanted[i], llrs);
            if (words[i].is_good) {
                wanted[i].settle(words[i].bytes, priors);
                words = decode_from(wanted, demap, needed, std::move(words), std::move(priors));
                break;
            }
        }
    }
    words.resize(needed);
    return words;
}

} // namespace gr::wplnc::schemes
