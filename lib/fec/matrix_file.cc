// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/matrix_file.h"

#include "fec/number_lines.h"

#include <algorithm>
#include <filesystem>

namespace gr::wplnc::ldpc {
namespace {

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

/// One column's rows or one row's columns: sorted, from 0, without padding. If there is a `q`,
/// a label follows each index.
SparseMatrix::Row
read_entries(NumberLines& lines, const std::string& what, int weight, int limit, int q)
{
    const std::vector<int> numbers = lines.next(what);
    const size_t step = q > 0 ? 2 : 1;
    SparseMatrix::Row entries;
    for (size_t i = 0; i < numbers.size(); i += step) {
        if (numbers[i] == 0) {
            continue;
        }
        lines.check(numbers[i] >= 1 && numbers[i] <= limit, what, " has the entry ", numbers[i],
                    "; entries must be from 1 to ", limit);
        lines.check(i + step <= numbers.size(), what, " must have a label after each index");
        const int label = q > 0 ? numbers[i + 1] : 1;
        lines.check(q == 0 || (label >= 1 && label < q), what, " has the label ", label,
                    "; labels must be from 1 to ", q - 1, ", and are no exponents");
        entries.push_back({numbers[i] - 1, static_cast<uint8_t>(label)});
    }
    lines.check(std::ssize(entries) == weight, what, " has ", entries.size(),
                " entries, but its weight is ", weight);
    std::ranges::sort(entries, {}, &SparseMatrix::Entry::column);
    lines.check(std::ranges::adjacent_find(entries, {}, &SparseMatrix::Entry::column) ==
                    entries.end(),
                what, " has an entry twice");
    return entries;
}

SparseMatrix read_alist(NumberLines& lines)
{
    const bool has_labels = lines.peek("the header").size() == 3;
    const std::vector<int> size = lines.next("the header 'columns rows'", has_labels ? 3 : 2);
    const int columns = size[0];
    const int rows = size[1];
    const int q = has_labels ? size[2] : 0;
    check_size(lines, columns, rows);
    lines.check(!has_labels || (q >= 2 && q <= 256), "q is ", q, "; it must be from 2 to 256");
    const std::vector<int> largest = lines.next("the line of largest weights", 2);
    const std::vector<int> column_weights = read_weights(lines, "column", columns, largest[0]);
    const std::vector<int> row_weights = read_weights(lines, "row", rows, largest[1]);

    SparseMatrix matrix{
        .columns = columns, .rows = std::vector<SparseMatrix::Row>(rows), .q = q};
    for (int column = 0; column < columns; ++column) {
        const std::string what = "column " + std::to_string(column + 1);
        for (const auto [row, label] :
             read_entries(lines, what, column_weights[column], rows, q)) {
            matrix.rows[row].push_back({column, label});
        }
    }
    for (int row = 0; row < rows; ++row) {
        const std::string what = "row " + std::to_string(row + 1);
        lines.check(read_entries(lines, what, row_weights[row], columns, q) == matrix.rows[row],
                    what, " disagrees with the column lists");
    }
    return matrix;
}

/// Both headers have three numbers. Only an alist goes on with a line of just two.
bool looks_like_qc(NumberLines lines)
{
    return lines.next("the header").size() == 3 &&
           !(lines.next("row 1").size() == 2 && !lines.at_end() &&
             lines.next("row 2").size() > 2);
}

} // namespace

SparseMatrix parse_matrix(std::string_view text, const std::string& path)
{
    std::string extension = std::filesystem::path(path).extension();
    std::ranges::transform(extension, extension.begin(),
                           [](unsigned char letter) { return std::tolower(letter); });
    NumberLines lines(text, path);
    // MacKay's own files, of which GNU Radio ships one, have names like 96.3.963.
    const bool is_qc = extension == ".qc" || (extension != ".alist" && looks_like_qc(lines));
    SparseMatrix matrix = is_qc ? as_sparse(read_qc(lines)) : read_alist(lines);
    if (!lines.at_end()) {
        lines.next("the text after the matrix");
        lines.check(false, "there are more lines than the header promises");
    }
    return matrix;
}

} // namespace gr::wplnc::ldpc
