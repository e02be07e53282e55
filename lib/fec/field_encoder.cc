// SPDX-License-Identifier: GPL-3.0-or-later
//
// Greedy approximate triangulation. Most parity labels follow by back-substitution. The rows
// left over, the gap, become dense equations for the others.
#include "fec/field_encoder.h"

#include "core/require.h"

#include <algorithm>
#include <set>
#include <utility>

namespace gr::wplnc::fec {
namespace {

/// Table look-ups that the elimination may take: a few seconds.
constexpr double max_field_elimination_work = 1e10;

} // namespace

FieldEncoder::FieldEncoder(FiniteRing field, const ldpc::SparseMatrix& matrix)
    : d_field(std::move(field)), d_dense(matrix.columns)
{
    const std::vector<int> gap = triangulate(matrix);
    const auto size = static_cast<double>(gap.size());
    double entries = 0;
    for (const Step& step : d_steps) {
        entries += static_cast<double>(step.row.size());
    }
    require(size * (size * matrix.columns + entries) <= max_field_elimination_work,
            "the matrix is too large for its lack of structure: ", gap.size(),
            " of its rows need dense elimination");
    for (const int row : gap) {
        eliminate(matrix.rows[row]);
    }

    std::vector<bool> is_solved(matrix.columns);
    for (const Step& step : d_steps) {
        is_solved[step.column] = true;
    }
    for (int column = 0; column < matrix.columns; ++column) {
        if (!is_solved[column] && d_dense[column].empty()) {
            d_message_columns.push_back(column);
        }
    }
}

Labels FieldEncoder::encode(std::span<const uint8_t> message) const
{
    check_labels("the message", message, d_message_columns.size(), d_field.size());
    Labels word(d_dense.size());
    for (size_t i = 0; i < message.size(); ++i) {
        word[d_message_columns[i]] = message[i];
    }
    for (const DenseRow& row : d_dense) {
        uint8_t sum = 0;
        for (size_t i = 0; i < row.size(); ++i) {
            sum = d_field.add(sum, d_field.multiply(row[i], word[i]));
        }
        if (!row.empty()) {
            word[row.size() - 1] = sum;
        }
    }
    for (const Step& step : d_steps) {
        uint8_t sum = 0;
        for (const auto [column, label] : step.row) {
            sum = d_field.add(sum, d_field.multiply(label, word[column]));
        }
        word[step.column] = sum;
    }
    return word;
}

/// The row with the fewest unknown labels solves its last one, and takes the others as given.
std::vector<int> FieldEncoder::triangulate(const ldpc::SparseMatrix& matrix)
{
    std::vector<std::vector<int>> rows_of(matrix.columns);
    std::vector<size_t> unknowns;
    std::set<std::pair<size_t, int>> waiting;
    for (int row = 0; row < std::ssize(matrix.rows); ++row) {
        for (const auto& entry : matrix.rows[row]) {
            rows_of[entry.column].push_back(row);
        }
        waiting.emplace(unknowns.emplace_back(matrix.rows[row].size()), row);
    }

    std::vector<int> gap;
    while (!waiting.empty()) {
        const auto [count, row] = waiting.extract(waiting.begin()).value();
        if (count == 0) {
            gap.push_back(row);
            continue;
        }
        ldpc::SparseMatrix::Entry last{};
        for (const auto& entry : matrix.rows[row]) {
            // A known column has no rows left.
            for (const int other : std::exchange(rows_of[entry.column], {})) {
                last = entry;
                if (waiting.erase({unknowns[other], other}) != 0) {
                    waiting.emplace(--unknowns[other], other);
                }
            }
        }
        const uint8_t factor = scale_to_minus_one(last.label);
        d_steps.push_back({last.column, matrix.rows[row]});
        for (auto& entry : d_steps.back().row) {
            entry.label = d_field.multiply(factor, entry.label);
        }
    }
    return gap;
}

void FieldEncoder::eliminate(const ldpc::SparseMatrix::Row& row)
{
    DenseRow equation(d_dense.size());
    const auto add = [&](uint8_t factor, const ldpc::SparseMatrix::Row& added) {
        for (const auto [column, label] : added) {
            equation[column] = d_field.add(equation[column], d_field.multiply(factor, label));
        }
    };
    add(1, row);
    for (size_t i = d_steps.size(); i-- > 0;) {
        add(equation[d_steps[i].column], d_steps[i].row);
    }
    // A row that depends on the others ends up empty.
    for (; !equation.empty(); equation.pop_back()) {
        const uint8_t last = equation.back();
        if (last == 0) {
            continue;
        }
        DenseRow& pivot = d_dense[equation.size() - 1];
        if (pivot.empty()) {
            pivot.resize(equation.size());
            d_field.add_multiple(pivot, scale_to_minus_one(last), equation);
            return;
        }
        d_field.add_multiple(equation, last, pivot);
    }
}

uint8_t FieldEncoder::scale_to_minus_one(uint8_t label) const
{
    return d_field.divide(d_field.negate(1), label).value_or(0);
}

} // namespace gr::wplnc::fec
