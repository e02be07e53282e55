// SPDX-License-Identifier: GPL-3.0-or-later
//
// The sum of the core layers cancels all parity circulants but one, which gives the first
// parity block. After it, each layer in turn has at most one unknown block.
#include "fec/ldpc_encoder.h"

#include <algorithm>
#include <numeric>
#include <set>

namespace gr::wplnc::ldpc {
namespace {

using Circulant = ParityCheck::Circulant;

/// Block `column` is the sum of the terms.
struct Step {
    int column;
    std::vector<Circulant> terms;
};

/// Solves "sum of `known` and `unknown` is zero" for the unknown block.
Step solve_for(Circulant unknown, std::vector<Circulant> known, int lifting)
{
    for (Circulant& term : known) {
        term.shift = (term.shift - unknown.shift + lifting) % lifting;
    }
    return {unknown.column, std::move(known)};
}

void xor_bytes(uint8_t* __restrict target, const uint8_t* __restrict other, int count)
{
    for (int i = 0; i < count; ++i) {
        target[i] ^= other[i];
    }
}

class DualDiagonalEncoder : public Encoder
{
public:
    DualDiagonalEncoder(int lifting, int information_blocks, std::vector<Step> steps)
        : d_lifting(lifting), d_steps(std::move(steps))
    {
        d_information_columns.resize(static_cast<size_t>(information_blocks) * lifting);
        std::iota(d_information_columns.begin(), d_information_columns.end(), 0);
    }

    void complete(std::span<uint8_t> word) const override
    {
        if (d_lifting == 1) {
            complete_bits(word.data());
            return;
        }
        const ptrdiff_t z = d_lifting;
        for (const Step& step : d_steps) {
            uint8_t* target = word.data() + step.column * z;
            for (const auto [column, shift] : step.terms) {
                const uint8_t* block = word.data() + column * z;
                xor_bytes(target, block + shift, d_lifting - shift);
                xor_bytes(target + z - shift, block, shift);
            }
        }
    }

private:
    void complete_bits(uint8_t* word) const
    {
        for (const Step& step : d_steps) {
            uint8_t sum = 0;
            for (const Circulant term : step.terms) {
                sum ^= word[term.column];
            }
            word[step.column] = sum;
        }
    }

    int d_lifting;
    std::vector<Step> d_steps;
};

/// Returns how many layers form the core, 0 if there is none, and adds its step.
size_t solve_core(const ParityCheck& matrix, int first_parity, std::vector<Step>& steps)
{
    std::vector<Circulant> information;
    std::set<std::pair<int, int>> parity;
    for (size_t layer = 0; layer < matrix.layers.size(); ++layer) {
        for (const auto [column, shift] : matrix.layers[layer]) {
            if (column < first_parity) {
                information.push_back({column, shift});
            } else if (parity.erase({column, shift}) == 0) {
                parity.emplace(column, shift);
            }
        }
        if (parity.size() == 1) {
            const auto [column, shift] = *parity.begin();
            steps.push_back(solve_for({column, shift}, information, matrix.lifting));
            return layer + 1;
        }
    }
    return 0;
}

} // namespace

std::unique_ptr<Encoder> make_dual_diagonal_encoder(const ParityCheck& matrix)
{
    const int first_parity = matrix.block_columns - static_cast<int>(matrix.layers.size());
    std::vector<Step> steps;
    const size_t core = first_parity > 0 ? solve_core(matrix, first_parity, steps) : 0;
    if (core == 0) {
        return nullptr;
    }

    std::vector<bool> known(matrix.block_columns);
    std::fill_n(known.begin(), first_parity, true);
    known[steps.front().column] = true;
    for (size_t layer = 0; layer < matrix.layers.size(); ++layer) {
        if (layer == core - 1) {
            continue; // follows from the core's sum and its other layers
        }
        std::vector<Circulant> terms = matrix.layers[layer];
        const auto unknown =
            std::ranges::partition(terms, [&](Circulant term) { return known[term.column]; });
        if (unknown.size() != 1) {
            return nullptr;
        }
        const Circulant solved = terms.back();
        terms.pop_back();
        known[solved.column] = true;
        steps.push_back(solve_for(solved, terms, matrix.lifting));
    }
    return std::make_unique<DualDiagonalEncoder>(matrix.lifting, first_parity,
                                                 std::move(steps));
}

} // namespace gr::wplnc::ldpc
