// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/ldpc_layout.h"

#include "core/require.h"
#include "fec/ldpc_groups.h"
#include "fec/peeling.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace gr::wplnc::ldpc {
namespace {

/// Part `index` of `total` split into `parts`; the later ones take the remainder.
int share(int total, int parts, int index)
{
    return total / parts + (index >= parts - total % parts ? 1 : 0);
}

/// `shortened` are the last information columns.
bool decodes_without_noise(const Mother& mother,
                           std::span<const int> sent,
                           std::span<const int> shortened)
{
    const std::vector<int>& information = mother.encoder->information_columns();
    if (std::ranges::includes(
            sent, std::span(information).first(information.size() - shortened.size()))) {
        return true;
    }
    Peeling peeling(mother.matrix);
    for (const std::span<const int> known : {sent, shortened}) {
        for (const int column : known) {
            peeling.give(column);
        }
    }
    return std::ranges::all_of(information,
                               [&](int column) { return peeling.is_known(column); });
}

} // namespace

Mother::Mother(ParityCheck parity_check)
    : matrix(std::move(parity_check)), encoder(make_dual_diagonal_encoder(matrix))
{
    if (!encoder) {
        encoder = make_general_encoder(matrix);
    }
    require(!encoder->information_columns().empty(),
            "the matrix leaves no information bits; are its rows and columns swapped?");
    for (int column = 0; column < matrix.columns(); ++column) {
        if (std::ranges::count(matrix.punctured, column / matrix.lifting) == 0) {
            transmitted.push_back(column);
        }
    }
    require(transmitted.size() >= encoder->information_columns().size(),
            "the puncturing leaves ", transmitted.size(), " bits to carry ",
            encoder->information_columns().size());
}

const std::shared_ptr<const Groups>& Mother::groups() const
{
    std::call_once(d_is_grouped, [&] {
        if (std::optional<Groups> groups = Groups::of(matrix)) {
            d_groups = std::make_shared<const Groups>(std::move(*groups));
        }
    });
    return d_groups;
}

bool Layout::is_plain() const
{
    return sent.size() == positions() && shortened.empty() && std::ranges::is_sorted(sent) &&
           std::ranges::adjacent_find(sent) == sent.end();
}

bool Layout::has_repeats() const
{
    std::vector<bool> is_sent(positions());
    for (const int position : sent) {
        is_sent[position] = true;
    }
    return std::ranges::count(is_sent, true) < std::ssize(sent);
}

void check_sizes(int n, int k, const Levels& levels)
{
    require_range("n", n, 2, max_code_length);
    require(k >= 1 && k < n, "k is ", k, "; with n = ", n, " it must be from 1 to ", n - 1);
    Levels all(levels.size());
    std::iota(all.begin(), all.end(), 0);
    require(!levels.empty() && std::ranges::is_permutation(levels, all),
            "levels must list each bit position of a symbol once");
    require(n % levels.size() == 0, "n is ", n, "; it must fill symbols of ", levels.size(),
            " bits");
}

Layout match_rate(std::shared_ptr<const Mother> mother,
                  int blocks,
                  int n,
                  int k,
                  const Levels& levels,
                  const Puncture& puncture)
{
    const int width = static_cast<int>(levels.size());
    const std::span<const int> slots = mother->encoder->information_columns();
    Layout layout{.mother = std::move(mother),
                  .blocks = blocks,
                  .information = {},
                  .shortened = {},
                  .sent = {},
                  .levels = width};
    std::pair<int, int> checked_shape;
    for (int block = 0; block < blocks; ++block) {
        const int offset = block * layout.mother->matrix.columns();
        const int used = share(k, blocks, block);
        const int symbols = share(n / width, blocks, block);
        const std::span<const int> shortened = slots.subspan(used);
        for (int slot = 0; slot < std::ssize(slots); ++slot) {
            (slot < used ? layout.information : layout.shortened)
                .push_back(offset + slots[slot]);
        }

        std::vector<int> columns;
        std::ranges::set_difference(layout.mother->transmitted, shortened,
                                    std::back_inserter(columns));
        const size_t count = static_cast<size_t>(symbols) * width;
        if (count < columns.size() && count > static_cast<size_t>(used)) {
            puncture(columns, count);
        }
        if (std::exchange(checked_shape, {used, symbols}) != std::pair(used, symbols)) {
            require(count >= columns.size() && !columns.empty() &&
                        decodes_without_noise(*layout.mother, columns, shortened),
                    "the code cannot carry ", k, " bits in ", n,
                    ": too little of its parity would be sent");
        }

        // Each level takes one stretch of the block; a short block repeats from its start.
        const size_t first = layout.sent.size();
        layout.sent.resize(first + count);
        for (size_t i = 0; i < count; ++i) {
            layout.sent[first + (i % symbols) * width + levels[i / symbols]] =
                offset + columns[i % columns.size()];
        }
    }
    return layout;
}

} // namespace gr::wplnc::ldpc
