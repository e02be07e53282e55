// SPDX-License-Identifier: GPL-3.0-or-later
#include "matrices.h"

#include "arrays.h"

#include "core/require.h"
#include "fec/field_matrix_code.h"
#include "fec/matrix_file.h"

namespace gr::wplnc::python {
namespace {

using ldpc::SparseMatrix;

/// The entries come row by row, and by ascending column.
SparseMatrix from_entries(std::pair<int, int> shape,
                          const Array<int>& rows,
                          const Array<int>& columns,
                          const Array<uint8_t>& labels,
                          int q,
                          int lifting,
                          const std::vector<int>& punctured)
{
    require_range("the number of rows", shape.first, 1, ldpc::max_matrix_columns);
    require_range("the number of columns", shape.second, 2, ldpc::max_matrix_columns);
    require(rows.size() == labels.size() && columns.size() == labels.size(),
            "each entry needs a row, a column and a label");
    SparseMatrix matrix{shape.second, std::vector<SparseMatrix::Row>(shape.first), q, lifting};
    for (py::ssize_t i = 0; i < labels.size(); ++i) {
        require_range("a row", rows.at(i), 0, shape.first - 1);
        SparseMatrix::Row& row = matrix.rows[rows.at(i)];
        require_range("a column", columns.at(i), row.empty() ? 0 : row.back().column + 1,
                      shape.second - 1);
        require_range("a label", int{labels.at(i)}, 1, 255);
        row.push_back({columns.at(i), labels.at(i)});
    }
    for (const int column : punctured) {
        require_range("a punctured column", column,
                      matrix.punctured.empty() ? 0 : matrix.punctured.back() + 1,
                      shape.second - 1);
        matrix.punctured.push_back(column);
    }
    return matrix;
}

/// The arguments of from_entries().
py::tuple to_entries(const SparseMatrix& matrix)
{
    std::vector<int> rows;
    std::vector<int> columns;
    Labels labels;
    for (int row = 0; row < std::ssize(matrix.rows); ++row) {
        for (const auto [column, label] : matrix.rows[row]) {
            rows.push_back(row);
            columns.push_back(column);
            labels.push_back(label);
        }
    }
    return py::make_tuple(std::pair(matrix.rows.size(), matrix.columns),
                          to_array(std::move(rows)), to_array(std::move(columns)),
                          to_array(std::move(labels)), matrix.q, matrix.lifting,
                          py::tuple(py::cast(matrix.punctured)));
}

} // namespace

void bind_matrices(py::module_& module)
{
    py::class_<SparseMatrix>(module, "SparseMatrix")
        .def(py::init(&from_entries))
        .def_static("parse", &ldpc::parse_matrix)
        .def_readonly_static("largest_file", &ldpc::max_matrix_file_bytes)
        .def_readonly_static("most_columns", &ldpc::max_matrix_columns)
        .def_readonly_static("most_entries", &ldpc::max_matrix_ones)
        .def("entries", &to_entries);
    module.def("make_matrix_code", &fec::make_matrix_code);
}

} // namespace gr::wplnc::python
