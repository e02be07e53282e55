// SPDX-License-Identifier: GPL-3.0-or-later
//
// One row per lane.
#include "lattice/cclc_search.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "lattice/cclc_search.cc"
#include <hwy/foreach_target.h>

#include "core/lanes-inl.h"

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::wplnc::lattice::HWY_NAMESPACE {
using namespace simd::HWY_NAMESPACE;

/// I and Q of each symbol ahead.
using Path = std::array<std::array<Lanes, 2>, deepest_search>;
using Densities = std::array<Lanes, 3>;

class PathSum
{
public:
    explicit PathSum(Vec variance)
    {
        d_slope.set(hn::Div(all(-1), variance));
        d_peak.set(hn::Sqrt(hn::Div(all(std::numbers::inv_pi_v<float>), variance)));
    }

    /// The noise density on one axis, at the integers nearest to the residual.
    HWY_INLINE Densities densities(Vec residual) const
    {
        const Vec fraction = hn::Sub(residual, hn::Round(residual));
        Densities values;
        for (size_t i = 0; i < values.size(); ++i) {
            const Vec noise = hn::Sub(fraction, all(static_cast<float>(i) - 1));
            const Vec exponent = hn::Mul(hn::Mul(noise, noise), d_slope.get());
            values[i].set(hn::Mul(hn::Exp(Tag(), hn::Max(exponent, all(-10))), d_peak.get()));
        }
        return values;
    }

    /// The residuals of the symbols after the first, if it took integer i on I and j on Q.
    static HWY_INLINE Path after(const Path& path, size_t i, size_t j, size_t count)
    {
        const Vec x = hn::Add(hn::Round(path[0][0].get()), all(static_cast<float>(i) - 1));
        const Vec y = hn::Add(hn::Round(path[0][1].get()), all(static_cast<float>(j) - 1));
        Path rest;
        for (size_t step = 0; step < count; ++step) {
            const Vec re = all(static_cast<float>(cclc_taps[step].real()));
            const Vec im = all(static_cast<float>(cclc_taps[step].imag()));
            const auto& [own_x, own_y] = path[step + 1];
            rest[step][0].set(hn::MulAdd(im, y, hn::NegMulAdd(re, x, own_x.get())));
            rest[step][1].set(hn::NegMulAdd(im, x, hn::NegMulAdd(re, y, own_y.get())));
        }
        return rest;
    }

    template <size_t Count>
    HWY_INLINE Vec over(const Path& path) const
    {
        const Densities across = densities(path[0][0].get());
        const Densities up = densities(path[0][1].get());
        Vec sum = all(0);
        for (size_t i = 0; i < 9; ++i) {
            const Vec density = hn::Mul(across[i / 3].get(), up[i % 3].get());
            if constexpr (Count == 1) {
                sum = hn::Add(sum, density);
            } else {
                sum = hn::MulAdd(density, over<Count - 1>(after(path, i / 3, i % 3, Count - 1)),
                                 sum);
            }
        }
        return sum;
    }

    /// The Extrinsics of the first symbol, in each lane.
    HWY_INLINE std::array<Lanes, 9> extrinsics(const Path& path, size_t count) const
    {
        std::array<Lanes, 9> sums;
        for (size_t i = 0; i < sums.size(); ++i) {
            const Path rest = after(path, i / 3, i % 3, count);
            sums[i].set(count == 1   ? over<1>(rest)
                        : count == 2 ? over<2>(rest)
                                     : over<3>(rest));
        }
        return sums;
    }

private:
    Lanes d_slope;
    Lanes d_peak;
};

std::vector<Extrinsics> search_with_target(const std::vector<Lookahead>& rows, size_t depth)
{
    std::vector<Extrinsics> extrinsics(rows.size());
    for (size_t first = 0; first < rows.size(); first += hn::Lanes(Tag())) {
        Path path;
        Lanes variances;
        for (size_t lane = 0; lane < hn::Lanes(Tag()); ++lane) {
            const Lookahead& row = rows[std::min(first + lane, rows.size() - 1)];
            variances.values[lane] = row.variance;
            for (size_t step = 0; step < depth; ++step) {
                path[step][0].values[lane] = row.residuals[step].real();
                path[step][1].values[lane] = row.residuals[step].imag();
            }
        }
        const auto sums = PathSum(variances.get()).extrinsics(path, depth - 1);
        for (size_t lane = 0; lane < std::min(hn::Lanes(Tag()), rows.size() - first); ++lane) {
            for (size_t i = 0; i < sums.size(); ++i) {
                extrinsics[first + lane][i] = sums[i].values[lane];
            }
        }
    }
    return extrinsics;
}

} // namespace gr::wplnc::lattice::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::wplnc::lattice {

HWY_EXPORT(search_with_target);

std::vector<Extrinsics> search_ahead(const std::vector<Lookahead>& rows, size_t depth)
{
    return HWY_DYNAMIC_DISPATCH(search_with_target)(rows, depth);
}

} // namespace gr::wplnc::lattice
#endif
