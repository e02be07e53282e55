// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/peeling.h"

#include <algorithm>

namespace gr::wplnc::ldpc {

Peeling::Peeling(const ParityCheck& matrix)
    : d_rows(matrix.expand()), d_rows_of_column(matrix.columns()), d_known(matrix.columns())
{
    for (int row = 0; row < matrix.rows(); ++row) {
        d_unknowns_in_row.push_back(static_cast<int>(d_rows[row].size()));
        for (const int column : d_rows[row]) {
            d_rows_of_column[column].push_back(row);
        }
    }
}

void Peeling::give(int column)
{
    if (d_known[column]) {
        return;
    }
    std::vector<int> solvable_rows;
    mark(column, solvable_rows);
    while (!solvable_rows.empty()) {
        const int row = solvable_rows.back();
        solvable_rows.pop_back();
        if (d_unknowns_in_row[row] == 1) {
            const int last =
                *std::ranges::find_if(d_rows[row], [&](int one) { return !d_known[one]; });
            d_solved.push_back({row, last});
            mark(last, solvable_rows);
        }
    }
}

void Peeling::mark(int column, std::vector<int>& solvable_rows)
{
    d_known[column] = true;
    for (const int row : d_rows_of_column[column]) {
        if (--d_unknowns_in_row[row] == 1) {
            solvable_rows.push_back(row);
        }
    }
}

} // namespace gr::wplnc::ldpc
