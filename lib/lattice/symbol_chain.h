// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/trellis.h"
#include "lattice/staggered.h"

namespace gr::wplnc::lattice {

/// The sources' symbols as a Markov chain; Wang (2018), section 3.5.
///
/// The tuple of period n has the label that each source sent `lags` earlier, the first source's
/// counting fastest. A period's samples are taken to depend on its own tuple and on one
/// neighbour, which is exact for rectangular pulses. Further intersymbol interference (ISI) is
/// cancelled with soft symbols, and what remains of it counts as noise.
class SymbolChain
{
public:
    SymbolChain(const Staggered& received, const Alphabet& alphabet, std::vector<int> lags);

    size_t tuples() const { return d_tuples; }
    uint8_t label_in(size_t tuple, size_t source) const
    {
        return source == 0 ? tuple % d_points.size() : tuple / d_points.size();
    }

    /// BCJR: from the priors of each period's tuples to their extrinsics.
    fec::Likelihoods extrinsics(const fec::Likelihoods& priors);

private:
    /// What each branch, or pair of tuples in a row, gives a sample before the gain.
    void lay_out_branches();
    /// Returns the variance of the noise and the residual ISI.
    float cancel_far_isi(Samples& samples);
    void compute_branch_metrics();
    void update_soft_symbols(const fec::Likelihoods& priors,
                             const fec::Likelihoods& extrinsics);

    const Staggered& d_received;
    std::vector<int> d_lags;
    Samples d_points;
    size_t d_tuples;
    size_t d_periods;
    /// The neighbour's lag minus the tuple's own: 1 or -1.
    int d_side = 1;
    /// True until cancel_far_isi() finds no tap to cancel.
    bool d_has_far_taps = true;
    std::unique_ptr<fec::Trellis> d_trellis;
    /// The noiseless sample for each phase, source and branch.
    std::vector<Samples> d_shapes;
    /// For each period, the likelihoods of its branches and then of its tuples.
    fec::Likelihoods d_likelihoods;
    /// Each source's soft symbols, the posterior means in each period, and their mean variance.
    std::vector<Samples> d_means;
    std::vector<double> d_variances;
};

} // namespace gr::wplnc::lattice
