// SPDX-License-Identifier: GPL-3.0-or-later
//
// Windowed BCJR: each lane takes one stretch of the steps, and warms up over `reach` steps
// beyond either end.
#include "fec/trellis.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fec/trellis_bcjr.cc"
#include <hwy/foreach_target.h>

#include "core/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::wplnc::fec::HWY_NAMESPACE {
using namespace simd::HWY_NAMESPACE;

// With these, no product is a subnormal number, which is slow.
constexpr float least_likelihood = 1e-9F;
constexpr float least_metric = 1e-18F;
constexpr float least_state = 1e-9F;
constexpr float sum_of_states = 1e6F;

class Bcjr
{
public:
    Bcjr(const Trellis::Tables& tables, const Likelihoods& likelihoods)
        : d_tables(tables), d_given(likelihoods), d_steps(likelihoods.size() / tables.stride),
          d_stretch(hwy::DivCeil(d_steps, hn::Lanes(Tag()))),
          d_fan(tables.leaving.size() / tables.states), d_beyond(tables.stride, 1),
          d_likelihoods(tables.stride), d_metrics(tables.places.size() / tables.sizes.size()),
          d_shares(d_metrics.size()), d_sums(tables.stride), d_result(likelihoods.size())
    {
        size_t first = 0;
        for (const size_t size : tables.sizes) {
            if (tables.ends == Trellis::Ends::terminated) {
                std::fill_n(&d_beyond[first + 1], size - 1, 0);
            }
            first += size;
        }
    }

    Likelihoods run() &&
    {
        const size_t states = d_tables.states;
        const auto stretch = static_cast<ptrdiff_t>(d_stretch);
        const auto reach = static_cast<ptrdiff_t>(d_tables.reach);
        std::vector<Lanes> forward(d_stretch * states);
        std::vector<Lanes> now = uniform_states();
        std::vector<Lanes> next(states);
        for (ptrdiff_t step = -reach; step < stretch; ++step, std::swap(now, next)) {
            if (step >= 0) {
                std::ranges::copy(now, &forward[step * states]);
            }
            compute_branch_metrics(step);
            advance(d_tables.entering, now, next);
        }
        now = uniform_states();
        for (ptrdiff_t step = stretch + reach; step-- > 0; std::swap(now, next)) {
            compute_branch_metrics(step);
            if (step < stretch) {
                share(&forward[step * states], now);
                write(step);
            }
            advance(d_tables.leaving, now, next);
        }
        return std::move(d_result);
    }

private:
    HWY_INLINE std::vector<Lanes> uniform_states() const
    {
        Lanes one;
        one.set(all(1));
        return std::vector<Lanes>(d_tables.states, one); // NOLINT(*-braced-init-list)
    }

    HWY_INLINE const float* given_at(ptrdiff_t step) const
    {
        const auto steps = static_cast<ptrdiff_t>(d_steps);
        if (step < 0 || step >= steps) {
            if (d_tables.ends != Trellis::Ends::tail_biting) {
                return d_beyond.data();
            }
            step = (step % steps + steps) % steps;
        }
        return &d_given[step * d_tables.stride];
    }

    HWY_INLINE void compute_branch_metrics(ptrdiff_t step)
    {
        const size_t stride = d_tables.stride;
        Lanes* HWY_RESTRICT likelihoods = d_likelihoods.data();
        for (size_t lane = 0; lane < hn::Lanes(Tag()); ++lane) {
            const float* given = given_at(step + static_cast<ptrdiff_t>(lane * d_stretch));
            for (size_t i = 0; i < stride; ++i) {
                likelihoods[i].values[lane] = given[i];
            }
        }
        for (size_t i = 0; i < stride; ++i) {
            likelihoods[i].set(hn::Max(likelihoods[i].get(), all(least_likelihood)));
        }
        const size_t outputs = d_tables.sizes.size();
        const uint32_t* place = d_tables.places.data();
        for (Lanes& kind : d_metrics) {
            Vec metric = likelihoods[*place++].get();
            for (size_t output = 1; output < outputs; ++output) {
                metric =
                    hn::Max(hn::Mul(metric, likelihoods[*place++].get()), all(least_metric));
            }
            kind.set(metric);
        }
    }

    HWY_INLINE void advance(const std::vector<Trellis::Link>& links,
                            const std::vector<Lanes>& now,
                            std::vector<Lanes>& next) const
    {
        const Trellis::Link* link = links.data();
        const Lanes* HWY_RESTRICT metrics = d_metrics.data();
        const Lanes* HWY_RESTRICT states = now.data();
        const size_t fan = d_fan;
        Vec total = all(0);
        for (Lanes& state : next) {
            Vec sum = all(0);
            for (size_t i = 0; i < fan; ++i, ++link) {
                sum = hn::MulAdd(states[link->state].get(), metrics[link->kind].get(), sum);
            }
            state.set(sum);
            total = hn::Add(total, sum);
        }
        const Vec scale = hn::Div(all(sum_of_states), total);
        for (Lanes& state : next) {
            state.set(hn::Max(hn::Mul(state.get(), scale), all(least_state)));
        }
    }

    /// Sums alpha * beta, the forward and backward metrics, over each kind of branch.
    HWY_INLINE void share(const Lanes* before, const std::vector<Lanes>& later)
    {
        std::ranges::fill(d_shares, Lanes());
        const Trellis::Link* link = d_tables.leaving.data();
        const Lanes* HWY_RESTRICT after = later.data();
        Lanes* HWY_RESTRICT shares = d_shares.data();
        const size_t fan = d_fan;
        for (size_t state = 0; state < later.size(); ++state) {
            const Vec reached = before[state].get();
            for (size_t i = 0; i < fan; ++i, ++link) {
                Lanes& kind = shares[link->kind];
                kind.set(hn::MulAdd(reached, after[link->state].get(), kind.get()));
            }
        }
    }

    HWY_INLINE void write(size_t step)
    {
        std::ranges::fill(d_sums, Lanes());
        const size_t outputs = d_tables.sizes.size();
        const uint32_t* place = d_tables.places.data();
        Lanes* HWY_RESTRICT sums = d_sums.data();
        for (size_t kind = 0; kind < d_metrics.size(); ++kind) {
            const Vec posterior = hn::Mul(d_shares[kind].get(), d_metrics[kind].get());
            for (size_t output = 0; output < outputs; ++output, ++place) {
                sums[*place].set(hn::Add(sums[*place].get(), posterior));
            }
        }
        size_t first = 0;
        for (const size_t size : d_tables.sizes) {
            Vec total = all(0);
            for (size_t i = first; i < first + size; ++i) {
                sums[i].set(hn::Div(sums[i].get(), d_likelihoods[i].get()));
                total = hn::Add(total, sums[i].get());
            }
            for (const size_t end = first + size; first < end; ++first) {
                sums[first].set(hn::Div(sums[first].get(), total));
            }
        }
        const size_t stride = d_tables.stride;
        for (size_t lane = 0; lane < hn::Lanes(Tag()) && step < d_steps; ++lane) {
            for (size_t i = 0; i < stride; ++i) {
                d_result[step * stride + i] = sums[i].values[lane];
            }
            step += d_stretch;
        }
    }

    const Trellis::Tables& d_tables;
    const Likelihoods& d_given;
    size_t d_steps;
    size_t d_stretch;
    size_t d_fan;
    /// The likelihoods of a step past either end.
    Likelihoods d_beyond;
    std::vector<Lanes> d_likelihoods;
    std::vector<Lanes> d_metrics;
    std::vector<Lanes> d_shares;
    std::vector<Lanes> d_sums;
    Likelihoods d_result;
};

Likelihoods bcjr_with_target(const Trellis::Tables& tables, const Likelihoods& likelihoods)
{
    return Bcjr(tables, likelihoods).run();
}

} // namespace gr::wplnc::fec::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::wplnc::fec {

HWY_EXPORT(bcjr_with_target);

Likelihoods Trellis::extrinsics(const Likelihoods& likelihoods) const
{
    return HWY_DYNAMIC_DISPATCH(bcjr_with_target)(d_tables, likelihoods);
}

} // namespace gr::wplnc::fec
#endif
