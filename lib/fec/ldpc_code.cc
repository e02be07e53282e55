// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/fec/ldpc_code.h>

#include "core/require.h"
#include "fec/ldpc_layout.h"

#include <algorithm>

namespace gr::wplnc::ldpc {
namespace {

Layout whole_matrix(ParityCheck matrix)
{
    const auto mother = std::make_shared<const Mother>(std::move(matrix));
    return {.mother = mother,
            .blocks = 1,
            .information = mother->encoder->information_columns(),
            .shortened = {},
            .sent = mother->transmitted};
}

/// Removes evenly spaced parity bits, so that few checks lose more than one.
void puncture_parity(const Mother& mother, std::vector<int>& columns, size_t count)
{
    const auto is_parity = [&](int column) {
        return !std::ranges::binary_search(mother.encoder->information_columns(), column);
    };
    const size_t parity = std::ranges::count_if(columns, is_parity);
    const size_t excess = columns.size() - count;
    std::vector<int> kept;
    size_t owed = 0;
    for (const int column : columns) {
        owed += is_parity(column) ? excess : 0;
        if (is_parity(column) && owed >= parity) {
            owed -= parity;
        } else {
            kept.push_back(column);
        }
    }
    columns = std::move(kept);
}

} // namespace

Code::Code(Layout layout)
{
    layout.information_runs = {layout.information, 1};
    layout.shortened_runs = {layout.shortened, 1};
    layout.sent_runs = {layout.sent, layout.levels};
    d_layout = std::make_shared<const Layout>(std::move(layout));
}

Code::Code(ParityCheck matrix) : Code(whole_matrix(std::move(matrix))) {}

Code Code::fit(int n, int k, const Levels& levels) const
{
    check_sizes(n, k, levels);
    const Mother& mother = *d_layout->mother;
    const int blocks = divide_up(k, std::ssize(mother.encoder->information_columns()));
    require(int64_t{blocks} * mother.matrix.columns() <= int64_t{8} * max_code_length,
            "the code's rate is too low to carry ", k, " bits in ", n);
    return Code(match_rate(d_layout->mother, blocks, n, k, levels,
                           [&](std::vector<int>& columns, size_t count) {
                               puncture_parity(mother, columns, count);
                           }));
}

int Code::n() const { return static_cast<int>(d_layout->sent.size()); }
int Code::k() const { return static_cast<int>(d_layout->information.size()); }
int Code::blocks() const { return d_layout->blocks; }
const ParityCheck& Code::matrix() const { return d_layout->mother->matrix; }

Bits Code::encode(std::span<const uint8_t> bits) const
{
    require(bits.size() % k() == 0, bits.size(),
            " bits are no whole number of frames of k = ", k());
    const size_t frames = bits.size() / k();
    const size_t columns = matrix().columns();
    Bits codewords(frames * n());
    Bits blocks(d_layout->positions());
    for (size_t frame = 0; frame < frames; ++frame) {
        std::ranges::fill(blocks, 0);
        d_layout->information_runs.for_each(blocks.data(), &bits[frame * k()],
                                            [](uint8_t& to, uint8_t from) { to = from & 1; });
        for (size_t start = 0; start < blocks.size(); start += columns) {
            d_layout->mother->encoder->complete({&blocks[start], columns});
        }
        d_layout->sent_runs.gather(blocks.data(), &codewords[frame * n()]);
    }
    return codewords;
}

} // namespace gr::wplnc::ldpc
