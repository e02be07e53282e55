// SPDX-License-Identifier: GPL-3.0-or-later
//
// The sum of the core layers cancels all parity circulants but one, which gives the first
// parity block. After it, each layer in turn has at most one unknown block.
#include "fec/ldpc_encoder.h"

#include <algorithm>
#include <array>
#include <cstring>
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
        // Each block is kept twice in a row, so that any rotation of it lies in one piece.
        using Chunk = std::array<uint64_t, 8>;
        const size_t z = d_lifting;
        const size_t stride = 2 * z + sizeof(Chunk);
        // NOLINTNEXTLINE(*-avoid-c-arrays)
        const auto twice = std::make_unique_for_overwrite<uint8_t[]>(word.size() / z * stride);
        const auto keep = [&](size_t column) {
            std::memcpy(&twice[column * stride], &word[column * z], z);
            std::memcpy(&twice[column * stride + z], &word[column * z], z);
        };
        for (size_t column = 0; column < d_information_columns.size() / z; ++column) {
            keep(column);
        }
        for (const Step& step : d_steps) {
            for (size_t at = 0; at < z; at += sizeof(Chunk)) {
                Chunk sum{};
                for (const auto [column, shift] : step.terms) {
                    const uint8_t* from = &twice[column * stride + shift + at];
                    for (size_t i = 0; i < sum.size(); ++i) {
                        uint64_t eight = 0;
                        std::memcpy(&eight, from + 8 * i, 8);
                        sum[i] ^= eight;
                    }
                }
                std::memcpy(&word[step.column * z + at], sum.data(),
                            std::min(sizeof(Chunk), z - at));
            }
            keep(step.column);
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
