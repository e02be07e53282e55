// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>
#include <vector>

namespace gr::wplnc::ldpc {

/// A quasi-cyclic parity-check matrix. With `lifting` 1 it is any binary matrix.
struct ParityCheck {
    /// An identity matrix shifted right: its row r has the one in (r + shift) mod lifting.
    struct Circulant {
        int column;
        int shift;
    };
    using Layer = std::vector<Circulant>;

    /// The lifting size Z: each circulant has Z rows and columns.
    int lifting = 1;
    int block_columns = 0;
    /// The block rows, each a list of its circulants. A block column occurs at most once in a
    /// row.
    std::vector<Layer> layers;
    /// Block columns that are not transmitted.
    std::vector<int> punctured;

    int columns() const { return block_columns * lifting; }
    int rows() const { return static_cast<int>(layers.size()) * lifting; }

    /// The columns of the ones in each row of the expanded matrix.
    std::vector<std::vector<int>> expand() const;
};

constexpr int max_matrix_columns = 1 << 17;
constexpr int max_matrix_ones = 1 << 22;

/// Reads an .alist or .qc file, or either under another name. An error names the file and line.
/// Circulants in an .alist file are recognised, so it decodes as fast as the same matrix from a
/// .qc file.
ParityCheck read_matrix(const std::string& path);

} // namespace gr::wplnc::ldpc
