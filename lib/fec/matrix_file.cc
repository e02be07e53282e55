// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/matrix_file.h"

#include "fec/number_lines.h"

#include <algorithm>
#include <filesystem>
#include <numeric>

namespace gr::wplnc::ldpc {
namespace {

using Lists = std::vector<std::vector<int>>;

void check_size(const NumberLines& lines, int64_t columns, int64_t rows)
{
    lines.check(rows >= 1 && columns >= 2 && std::max(rows, columns) <= max_matrix_columns,
                "the matrix has ", columns, " columns and ", rows, " rows; each must be from ",
                "1 to ", max_matrix_columns);
}

ParityCheck read_qc(NumberLines& lines)
{
    const std::vector<int> header = lines.next("the header 'columns rows Z'", 3);
    const int rows = header[1];
    ParityCheck matrix{
        .lifting = header[2], .block_columns = header[0], .layers = {}, .punctured = {}};
    lines.check(matrix.lifting >= 1, "Z is ", matrix.lifting, "; it must be at least 1");
    check_size(lines, int64_t{matrix.block_columns} * matrix.lifting,
               int64_t{rows} * matrix.lifting);

    int64_t ones = 0;
    for (int row = 1; row <= rows; ++row) {
        const std::vector<int> shifts =
            lines.next("row " + std::to_string(row), matrix.block_columns);
        ParityCheck::Layer& layer = matrix.layers.emplace_back();
        for (int column = 0; column < matrix.block_columns; ++column) {
            const int shift = shifts[column];
            lines.check(shift >= -1 && shift < matrix.lifting, "a shift is ", shift,
                        "; it must be from -1 to ", matrix.lifting - 1);
            if (shift >= 0) {
                layer.push_back({column, shift});
                ones += matrix.lifting;
            }
        }
        lines.check(ones <= max_matrix_ones, "the matrix has over ", max_matrix_ones, " ones");
    }

    if (!lines.at_end()) {
        const std::vector<int> sent = lines.next("the puncturing line", matrix.block_columns);
        for (int column = 0; column < matrix.block_columns; ++column) {
            lines.check(sent[column] == 0 || sent[column] == 1, "the header promises ", rows,
                        " rows, so this is the puncturing line, which holds only 0 and 1");
            if (sent[column] == 0) {
                matrix.punctured.push_back(column);
            }
        }
    }
    return matrix;
}

std::vector<int>
read_weights(NumberLines& lines, const std::string& kind, int count, int largest)
{
    std::vector<int> weights = lines.next("the list of " + kind + " weights", count);
    int64_t ones = 0;
    for (const int weight : weights) {
        lines.check(weight >= 0 && weight <= largest, "a ", kind, " weight is ", weight,
                    "; the header allows 0 to ", largest);
        ones += weight;
    }
    lines.check(ones <= max_matrix_ones, "the matrix has over ", max_matrix_ones, " ones");
    return weights;
}

/// One column's rows or one row's columns: sorted, from 0, without padding.
std::vector<int>
read_indices(NumberLines& lines, const std::string& what, int weight, int limit)
{
    std::vector<int> indices = lines.next(what);
    std::erase(indices, 0);
    lines.check(std::ssize(indices) == weight, what, " has ", indices.size(),
                " entries, but its weight is ", weight);
    for (int& index : indices) {
        lines.check(index >= 1 && index <= limit, what, " has the entry ", index,
                    "; entries must be from 1 to ", limit);
        --index;
    }
    std::ranges::sort(indices);
    lines.check(std::ranges::adjacent_find(indices) == indices.end(), what,
                " has an entry twice");
    return indices;
}

/// The matrix as circulants of size `lifting`; without layers if it is not made of them.
ParityCheck as_circulants(const Lists& rows, int columns, int lifting)
{
    ParityCheck matrix{
        .lifting = lifting, .block_columns = columns / lifting, .layers = {}, .punctured = {}};
    for (size_t first = 0; first < rows.size(); first += lifting) {
        ParityCheck::Layer& layer = matrix.layers.emplace_back();
        for (const int column : rows[first]) {
            if (!layer.empty() && layer.back().column == column / lifting) {
                return {};
            }
            layer.push_back({column / lifting, column % lifting});
        }
    }
    return matrix.expand() == rows ? matrix : ParityCheck();
}

ParityCheck read_alist(NumberLines& lines)
{
    const std::vector<int> size = lines.next("the header 'columns rows'", 2);
    const int columns = size[0];
    const int rows = size[1];
    check_size(lines, columns, rows);
    const std::vector<int> largest = lines.next("the line of largest weights", 2);
    const std::vector<int> column_weights = read_weights(lines, "column", columns, largest[0]);
    const std::vector<int> row_weights = read_weights(lines, "row", rows, largest[1]);

    Lists ones(rows);
    for (int column = 0; column < columns; ++column) {
        const std::string what = "column " + std::to_string(column + 1);
        for (const int row : read_indices(lines, what, column_weights[column], rows)) {
            ones[row].push_back(column);
        }
    }
    for (int row = 0; row < rows; ++row) {
        const std::string what = "row " + std::to_string(row + 1);
        lines.check(read_indices(lines, what, row_weights[row], columns) == ones[row], what,
                    " disagrees with the column lists");
    }

    const int largest_lifting = std::gcd(columns, rows);
    for (int lifting = largest_lifting;; --lifting) {
        if (largest_lifting % lifting == 0) {
            ParityCheck matrix = as_circulants(ones, columns, lifting);
            if (!matrix.layers.empty()) {
                return matrix;
            }
        }
    }
}

} // namespace

ParityCheck parse_matrix(std::string_view text, const std::string& path)
{
    std::string extension = std::filesystem::path(path).extension();
    std::ranges::transform(extension, extension.begin(),
                           [](unsigned char letter) { return std::tolower(letter); });
    NumberLines lines(text, path);
    // MacKay's own files, of which GNU Radio ships one, have names like 96.3.963.
    const bool is_qc =
        extension == ".qc" || (extension != ".alist" && lines.peek("the header").size() == 3);
    ParityCheck matrix = is_qc ? read_qc(lines) : read_alist(lines);
    if (!lines.at_end()) {
        lines.next("the text after the matrix");
        lines.check(false, "there are more lines than the header promises");
    }
    return matrix;
}

Code code_of(ParityCheck matrix, const std::string& path)
{
    try {
        return Code(std::move(matrix));
    } catch (const std::invalid_argument& error) {
        refuse(path, ": ", error.what());
    }
}

} // namespace gr::wplnc::ldpc
