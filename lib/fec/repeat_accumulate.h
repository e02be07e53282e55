// SPDX-License-Identifier: GPL-3.0-or-later
//
// An irregular repeat-accumulate graph. The parity columns are a staircase behind one column of
// three edges, as in 802.11n, so the sum of all rows gives that column and the rest follow.
#pragma once

#include "fec/field_graph.h"

namespace gr::wplnc::fec {

/// Message columns come first, and then a parity column for each of three or more rows.
FieldGraph repeat_accumulate(const FiniteRing& field,
                             size_t lift,
                             size_t message_columns,
                             size_t rows,
                             bool is_sparse = false);

/// Fills in the parity of such a graph's word, which must be zeros.
void accumulate_parity(const FieldGraph& graph, Labels& word);

} // namespace gr::wplnc::fec
