// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/sparse_matrix.h"

#include <algorithm>
#include <numeric>
#include <optional>

namespace gr::wplnc::ldpc {
namespace {

std::optional<ParityCheck> as_circulants(const SparseMatrix& sparse, int lifting)
{
    if (lifting < 1 || std::gcd(sparse.columns, std::ssize(sparse.rows)) % lifting != 0) {
        return {};
    }
    ParityCheck matrix{.lifting = lifting,
                       .block_columns = sparse.columns / lifting,
                       .layers = {},
                       .punctured = {}};
    for (const int column : sparse.punctured) {
        if (matrix.punctured.empty() || matrix.punctured.back() != column / lifting) {
            matrix.punctured.push_back(column / lifting);
        }
    }
    if (matrix.punctured.size() * lifting != sparse.punctured.size()) {
        return {};
    }
    for (size_t first = 0; first < sparse.rows.size(); first += lifting) {
        ParityCheck::Layer& layer = matrix.layers.emplace_back();
        for (const SparseMatrix::Entry& entry : sparse.rows[first]) {
            if (!layer.empty() && layer.back().column == entry.column / lifting) {
                return {};
            }
            layer.push_back({entry.column / lifting, entry.column % lifting});
        }
        for (int row = 1; row < lifting; ++row) {
            const auto column_of = [&](const ParityCheck::Circulant& block) {
                return block.column * lifting + (row + block.shift) % lifting;
            };
            if (!std::ranges::equal(layer, sparse.rows[first + row], {}, column_of,
                                    &SparseMatrix::Entry::column)) {
                return {};
            }
        }
    }
    return matrix;
}

} // namespace

SparseMatrix as_sparse(const ParityCheck& matrix)
{
    SparseMatrix sparse{.columns = matrix.columns(), .rows = {}, .lifting = matrix.lifting};
    for (std::vector<int>& ones : matrix.expand()) {
        std::ranges::sort(ones);
        SparseMatrix::Row& row = sparse.rows.emplace_back();
        for (const int column : ones) {
            row.push_back({column, 1});
        }
    }
    for (const int block : matrix.punctured) {
        for (int i = 0; i < matrix.lifting; ++i) {
            sparse.punctured.push_back(block * matrix.lifting + i);
        }
    }
    std::ranges::sort(sparse.punctured);
    return sparse;
}

ParityCheck as_parity_check(const SparseMatrix& matrix)
{
    std::optional<ParityCheck> found = as_circulants(matrix, matrix.lifting);
    for (int lifting = matrix.columns; !found; --lifting) {
        found = as_circulants(matrix, lifting);
    }
    return std::move(*found);
}

} // namespace gr::wplnc::ldpc
