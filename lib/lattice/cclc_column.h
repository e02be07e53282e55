// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "lattice/cclc_row.h"

#include <gnuradio/wplnc/lattice/demapping.h>

namespace gr::wplnc::lattice {

/// How far a decision looks ahead, and how many paths a stack decoder may hold for it.
struct Effort {
    size_t depth = 1;
    size_t paths = 0;
};

/// Demaps the columns of one CCLC frame in turn, each with the earlier ones known.
class ColumnDemapper
{
public:
    /// `frame` begins with as many columns of `rows` as fit, and must outlive this. If it
    /// `is_bounded`, it is one source's signal without MMSE scaling, and only points of the
    /// shaping square count.
    ColumnDemapper(const Alphabet& alphabet, const Scaled& frame, size_t rows, bool is_bounded);

    /// The searches of up to `depth` symbols that are worth a try, from the quickest to the
    /// best.
    std::vector<Effort> efforts(size_t depth) const;
    /// For each label of the column, or if `in_pairs` for each label u + q v of I and Q.
    fec::Likelihoods likelihoods(Effort effort, bool in_pairs) const;
    /// Goes on to the next column, once this one's labels are known.
    void advance(std::span<const uint8_t> labels);

private:
    size_t position(size_t row, size_t step = 0) const
    {
        return (d_column + step) * d_filters.size() + row;
    }
    double side() const;
    fec::Likelihoods modulo_q() const;
    fec::Likelihoods within_square() const;
    std::vector<Extrinsics> search_all_paths(size_t depth) const;
    std::vector<Extrinsics> search_by_stack(Effort effort) const;

    const Alphabet& d_alphabet;
    const Scaled& d_frame;
    bool d_is_bounded;
    std::vector<RowFilter> d_filters;
    size_t d_column = 0;
};

} // namespace gr::wplnc::lattice
