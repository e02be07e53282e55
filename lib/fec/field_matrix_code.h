// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/sparse_matrix.h"

#include <gnuradio/wplnc/fec/field_code.h>

namespace gr::wplnc::fec {

/// The systematic code of any parity-check matrix, without its punctured columns. Over F2, a
/// matrix that states a larger q gives its BinaryImage.
FieldCodePtr
make_matrix_code(const FiniteRing& field, const ldpc::SparseMatrix& matrix, int iterations);

} // namespace gr::wplnc::fec
