// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/modem/demapper.h>

namespace gr::wplnc::modem {

/// The pairs of points that may have been sent, sorted into classes by the bits they mean.
struct Hypotheses {
    struct Pair {
        uint16_t a;
        uint16_t b;
    };
    Samples points_a;
    /// The single point 0 when there is one transmitter.
    Samples points_b;
    /// Pair i is in class i mod 2^columns.size().
    std::vector<Pair> pairs;
    /// Where each bit of the class number stands in a symbol's LLRs.
    std::vector<int> columns;
};

struct DemapJob {
    std::span<const Sample> received;
    const Channel* channel;
    std::span<const float> priors;
    std::span<float> llrs;
    int bits_per_symbol;
    Metric metric;
    /// Null, or what a further antenna has of B alone, in the same noise.
    const Observation* second;
};

/// Fills this group's columns of job.llrs.
void demap_group(const Hypotheses& group, const DemapJob& job);

} // namespace gr::wplnc::modem
