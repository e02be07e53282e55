// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/sparse_matrix.h"

#include <gnuradio/wplnc/fec/finite_ring.h>

namespace gr::wplnc::fec {

/// Systematic encoder of any parity-check matrix over a field, of full rank or not.
class FieldEncoder
{
public:
    FieldEncoder(FiniteRing field, const ldpc::SparseMatrix& matrix);

    /// The columns that hold the message, ascending.
    const std::vector<int>& message_columns() const { return d_message_columns; }

    /// Returns a label for every column.
    Labels encode(std::span<const uint8_t> message) const;

private:
    /// A row, scaled so that its sum is what `column` lacks: its own label there is -1.
    struct Step {
        int column;
        ldpc::SparseMatrix::Row row;
    };
    /// The same, with a label for each column up to its own.
    using DenseRow = Labels;

    /// Returns the rows that solve no column.
    std::vector<int> triangulate(const ldpc::SparseMatrix& matrix);
    void eliminate(const ldpc::SparseMatrix::Row& row);
    uint8_t scale_to_minus_one(uint8_t label) const;

    FiniteRing d_field;
    std::vector<Step> d_steps;
    /// For each column, the dense equation that ends there; mostly empty.
    std::vector<DenseRow> d_dense;
    std::vector<int> d_message_columns;
};

} // namespace gr::wplnc::fec
