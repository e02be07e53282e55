// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/sparse_matrix.h"

#include <string_view>

namespace gr::wplnc::ldpc {

constexpr size_t max_matrix_file_bytes = 64 << 20;

/// From the text of an .alist or .qc file, with \n line ends. `path` is for its ending, and for
/// errors.
SparseMatrix parse_matrix(std::string_view text, const std::string& path);

} // namespace gr::wplnc::ldpc
