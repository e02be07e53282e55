// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/fec/parity_check.h>

namespace gr::wplnc::ldpc {

/// Tracks which bits follow from the given ones, one parity check at a time.
class Peeling
{
public:
    struct Solved {
        int row;
        int column;
    };

    explicit Peeling(const ParityCheck& matrix);

    /// Marks a column as known, and with it all that then follows.
    void give(int column);

    bool is_known(int column) const { return d_known[column]; }
    /// The columns that followed, each with the row that gave it, in that order.
    const std::vector<Solved>& solved() const { return d_solved; }
    const std::vector<std::vector<int>>& rows() const { return d_rows; }

private:
    void mark(int column, std::vector<int>& solvable_rows);

    std::vector<std::vector<int>> d_rows;
    std::vector<std::vector<int>> d_rows_of_column;
    std::vector<int> d_unknowns_in_row;
    std::vector<bool> d_known;
    std::vector<Solved> d_solved;
};

} // namespace gr::wplnc::ldpc
