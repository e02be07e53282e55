// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/fec/parity_check.h>

#include <cstdint>

namespace gr::wplnc::ldpc {

/// A parity-check matrix over any field, as the entries of each row that are not 0.
struct SparseMatrix {
    struct Entry {
        int column;
        uint8_t label;

        bool operator==(const Entry&) const = default;
    };
    /// By ascending column.
    using Row = std::vector<Entry>;

    int columns = 0;
    std::vector<Row> rows;
    /// The size of the field, or 0 if the source does not state it.
    int q = 0;
    /// The size of its circulants, or 0 if the source does not state it.
    int lifting = 0;
    /// The columns that are not transmitted, ascending.
    std::vector<int> punctured{};
};

SparseMatrix as_sparse(const ParityCheck& matrix);

/// Takes every label for a 1. Unless the stated lifting suits, it finds the largest circulants
/// that the matrix is made of and that are punctured whole.
ParityCheck as_parity_check(const SparseMatrix& matrix);

} // namespace gr::wplnc::ldpc
