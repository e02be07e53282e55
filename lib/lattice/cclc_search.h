// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "lattice/cclc_row.h"

#include <gnuradio/wplnc/core/types.h>

namespace gr::wplnc::lattice {

constexpr size_t deepest_search = 4;

/// One row, from the column that is to be decided.
struct Lookahead {
    /// The residual of each symbol if each is rounded to the nearest integer in turn.
    std::array<Sample, deepest_search> residuals;
    float variance;
};

/// Sums over the paths through the 3 by 3 nearest integers of each of `depth` symbols.
std::vector<Extrinsics> search_ahead(const std::vector<Lookahead>& rows, size_t depth);

} // namespace gr::wplnc::lattice
