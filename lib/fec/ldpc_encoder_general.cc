// SPDX-License-Identifier: GPL-3.0-or-later
//
// Approximate triangulation, after "Efficient Encoding of Low-Density Parity-Check Codes".
// Most parity bits follow by back-substitution. The rows left over, the gap, become dense
// equations for the others.
#include "fec/ldpc_encoder.h"

#include "core/require.h"
#include "fec/peeling.h"

#include <algorithm>
#include <bit>

namespace gr::wplnc::ldpc {
namespace {

/// Word operations that the elimination may take: a few seconds.
constexpr double max_elimination_work = 2e10;

class BitRow
{
public:
    explicit BitRow(size_t size) : d_words((size + 63) / 64) {}

    bool has(int bit) const { return ((d_words[bit / 64] >> (bit % 64)) & 1) != 0; }
    void flip(int bit, uint64_t by = 1) { d_words[bit / 64] ^= by << (bit % 64); }

    /// The highest bit that is set, or -1.
    int last() const
    {
        for (size_t word = d_words.size(); word-- > 0;) {
            if (d_words[word] != 0) {
                return static_cast<int>(64 * word + 63) - std::countl_zero(d_words[word]);
            }
        }
        return -1;
    }

    void add(const BitRow& other)
    {
        std::ranges::transform(d_words, other.d_words, d_words.begin(), std::bit_xor<>());
    }

    uint8_t dot(const BitRow& other) const
    {
        uint64_t sum = 0;
        for (size_t word = 0; word < d_words.size(); ++word) {
            sum ^= d_words[word] & other.d_words[word];
        }
        return std::popcount(sum) & 1;
    }

private:
    std::vector<uint64_t> d_words;
};

class GeneralEncoder : public Encoder
{
public:
    explicit GeneralEncoder(const ParityCheck& matrix)
    {
        Peeling peeling(matrix);
        std::vector<int> given;
        for (int column = 0; column < matrix.columns(); ++column) {
            if (!peeling.is_known(column)) {
                given.push_back(column);
                peeling.give(column);
            }
        }
        d_rows = peeling.rows();
        d_solved = peeling.solved();
        eliminate_gap(matrix);
        std::ranges::copy_if(given, std::back_inserter(d_information_columns),
                             [&](int column) { return !d_dense[column]; });
    }

    void complete(std::span<uint8_t> word) const override
    {
        BitRow bits(word.size());
        for (const int column : d_information_columns) {
            bits.flip(column, word[column]);
        }
        // Each dense equation ends at its own column, so it needs only earlier ones.
        for (int column = 0; column < std::ssize(word); ++column) {
            if (d_dense[column]) {
                word[column] = d_dense[column]->dot(bits);
                bits.flip(column, word[column]);
            }
        }
        for (const auto [row, column] : d_solved) {
            uint8_t sum = 0;
            for (const int one : d_rows[row]) {
                sum ^= word[one];
            }
            word[column] = sum;
        }
    }

private:
    void eliminate_gap(const ParityCheck& matrix)
    {
        std::vector<bool> used(matrix.rows());
        for (const Peeling::Solved& solved : d_solved) {
            used[solved.row] = true;
        }
        const auto gap = static_cast<double>(std::ranges::count(used, false));
        require(gap * gap * matrix.columns() / 64 <= max_elimination_work,
                "the matrix is too large for its lack of structure: ", gap,
                " of its rows need dense elimination");

        d_dense.resize(matrix.columns());
        for (int row = 0; row < matrix.rows(); ++row) {
            if (used[row]) {
                continue;
            }
            auto equation = std::make_unique<BitRow>(in_given_columns(row, matrix.columns()));
            int last = equation->last();
            for (; last >= 0 && d_dense[last]; last = equation->last()) {
                equation->add(*d_dense[last]);
            }
            if (last >= 0) { // else the row depends on the others
                d_dense[last] = std::move(equation);
            }
        }
    }

    /// A row with every solved column replaced by what it was solved from.
    BitRow in_given_columns(int row, int columns) const
    {
        BitRow equation(columns);
        const auto add_row = [&](int added) {
            for (const int column : d_rows[added]) {
                equation.flip(column);
            }
        };
        add_row(row);
        for (size_t i = d_solved.size(); i-- > 0;) {
            if (equation.has(d_solved[i].column)) {
                add_row(d_solved[i].row);
            }
        }
        return equation;
    }

    std::vector<std::vector<int>> d_rows;
    std::vector<Peeling::Solved> d_solved;
    /// For each column, the dense equation that ends there, if any.
    std::vector<std::unique_ptr<BitRow>> d_dense;
};

} // namespace

std::unique_ptr<Encoder> make_general_encoder(const ParityCheck& matrix)
{
    return std::make_unique<GeneralEncoder>(matrix);
}

} // namespace gr::wplnc::ldpc
