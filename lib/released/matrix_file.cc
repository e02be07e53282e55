// SPDX-License-Identifier: GPL-3.0-or-later
//
// Matrix files for C++ programs. Python decodes a file itself, and passes on the text.
#include "fec/matrix_file.h"

#include "core/require.h"

#include <gnuradio/wplnc/fec/ldpc_code.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <iterator>

namespace gr::wplnc::ldpc {
namespace {

/// Outside its comments a matrix is ASCII, so one byte of each UTF-16 unit is enough.
std::string narrowed(std::string_view raw)
{
    const bool is_big_endian = raw.starts_with("\xFE\xFF") || raw.starts_with('\0');
    const size_t width =
        is_big_endian || raw.starts_with("\xFF\xFE") || raw.find('\0') == 1 ? 2 : 1;
    for (const std::string_view mark : {"\xFE\xFF", "\xFF\xFE", "\xEF\xBB\xBF"}) {
        raw.remove_prefix(raw.starts_with(mark) ? mark.size() : 0);
    }
    std::string text;
    for (; raw.size() >= width; raw.remove_prefix(width)) {
        const bool is_narrow = width == 1 || raw[is_big_endian ? 0 : 1] == 0;
        const char letter = is_narrow ? raw[is_big_endian ? 1 : 0] : '?';
        if ((letter == '\n' && text.ends_with('\r')) ||
            (letter == '\xA0' && text.ends_with('\xC2'))) {
            text.pop_back();
        }
        text += letter == '\xA0' ? ' ' : letter;
    }
    std::ranges::replace(text, '\r', '\n');
    return text;
}

} // namespace

ParityCheck read_matrix(const std::string& path)
{
    std::error_code error;
    const uintmax_t size = std::filesystem::file_size(path, error);
    require(!error, path, ": ", error.message());
    require(size <= max_matrix_file_bytes, path, ": the file has ", size,
            " bytes; the limit is ", max_matrix_file_bytes);
    std::ifstream file(path, std::ios::binary);
    require(file.good(), path, ": the file cannot be read");
    const SparseMatrix matrix =
        parse_matrix(narrowed(std::string(std::istreambuf_iterator<char>(file), {})), path);
    require(matrix.q <= 2, path, ": the matrix is over GF(", matrix.q, "), and is not binary");
    return as_parity_check(matrix);
}

Code Code::load(const std::string& path)
{
    const ParityCheck matrix = read_matrix(path);
    try {
        return Code(matrix);
    } catch (const std::invalid_argument& error) {
        refuse(path, ": ", error.what());
    }
}

} // namespace gr::wplnc::ldpc
