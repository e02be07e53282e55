// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/fec/field_code.h>

namespace gr::wplnc::fec {

/// One section of a time-invariant trellis, and the BCJR algorithm on it.
class Trellis
{
public:
    enum class Ends : uint8_t {
        /// Before and after the steps, every output is 0.
        terminated,
        tail_biting,
        open,
    };

    struct Branch {
        size_t from;
        size_t to;
        /// A label for each output.
        std::vector<size_t> labels;
    };

    /// `sizes` has the number of labels of each output. As many branches must enter each state
    /// as leave it. `reach` is the number of steps after which a start no longer matters.
    Trellis(std::vector<size_t> sizes,
            const std::vector<Branch>& branches,
            Ends ends,
            size_t reach);

    /// The input has, step after step, the likelihoods of each output's labels, at most 1. The
    /// extrinsics have the same layout, and sum to 1 for each output.
    Likelihoods extrinsics(const Likelihoods& likelihoods) const;

    /// The memory that extrinsics() needs, in bytes.
    static double memory(size_t states, size_t steps);

    /// A branch as seen from one end, with the state at the other. Branches with the same
    /// labels are of one kind.
    struct Link {
        uint32_t state;
        uint32_t kind;
    };

    struct Tables {
        std::vector<size_t> sizes;
        Ends ends;
        size_t reach;
        size_t states = 0;
        /// The values in one step.
        size_t stride = 0;
        /// For each kind, where the likelihood of each output's label lies in a step.
        std::vector<uint32_t> places = {};
        /// The branches, sorted by the state that they enter and by the state that they leave.
        std::vector<Link> entering = {};
        std::vector<Link> leaving = {};
    };

private:
    Tables d_tables;
};

} // namespace gr::wplnc::fec
