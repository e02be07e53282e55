// SPDX-License-Identifier: GPL-3.0-or-later
//
// One word per lane. A message is one Gaussian in the plane. A check's message repeats at every
// Gaussian integer; a symbol multiplies the nearest repeats in all combinations, and matches
// the mixture's mean and covariance. All products share one covariance, so none needs an
// inverse.
#include "lattice/ldlc_graph.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "lattice/ldlc_kernel.cc"
#include <hwy/foreach_target.h>

#include "core/lanes-inl.h"

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::wplnc::lattice::HWY_NAMESPACE {
using namespace simd::HWY_NAMESPACE;

constexpr size_t degree = LdlcGraph::degree;
/// The repeats of the first edge lie closest together.
constexpr size_t repeats_of(size_t edge) { return edge == 0 ? 4 : 2; }
constexpr size_t most_products = 64;
/// Keeps the exponents within a float's precision.
constexpr float least_variance = 2e-4F;
constexpr float highest_variance = 10;

struct Point {
    Lanes x;
    Lanes y;

    HWY_INLINE void set(Vec new_x, Vec new_y)
    {
        x.set(new_x);
        y.set(new_y);
    }
    HWY_INLINE Point plus(const Point& other) const
    {
        Point sum;
        sum.set(hn::Add(x.get(), other.x.get()), hn::Add(y.get(), other.y.get()));
        return sum;
    }
    HWY_INLINE Point times(Sample factor) const
    {
        const Vec re = all(factor.real());
        const Vec im = all(factor.imag());
        Point product;
        product.set(hn::NegMulAdd(y.get(), im, hn::Mul(x.get(), re)),
                    hn::MulAdd(x.get(), im, hn::Mul(y.get(), re)));
        return product;
    }
    HWY_INLINE Vec dot(const Point& other) const
    {
        return hn::MulAdd(x.get(), other.x.get(), hn::Mul(y.get(), other.y.get()));
    }
};

/// The matrix [r + x, y; y, r - x], with r the isotropic part and (x, y) the anisotropic one.
struct Symmetric {
    Lanes isotropic;
    Point anisotropic;

    HWY_INLINE Symmetric plus(const Symmetric& other) const
    {
        Symmetric sum{{}, anisotropic.plus(other.anisotropic)};
        sum.isotropic.set(hn::Add(isotropic.get(), other.isotropic.get()));
        return sum;
    }
    /// The covariance of factor * z, if this is that of z.
    HWY_INLINE Symmetric times(Sample factor) const
    {
        Symmetric product{{}, anisotropic.times(factor * factor)};
        product.isotropic.set(hn::Mul(isotropic.get(), all(std::norm(factor))));
        return product;
    }
    HWY_INLINE Symmetric inverse() const
    {
        const Vec scale = hn::Div(
            all(1), hn::MulSub(isotropic.get(), isotropic.get(), anisotropic.dot(anisotropic)));
        Symmetric result;
        result.isotropic.set(hn::Mul(isotropic.get(), scale));
        result.anisotropic.set(hn::Neg(hn::Mul(anisotropic.x.get(), scale)),
                               hn::Neg(hn::Mul(anisotropic.y.get(), scale)));
        return result;
    }
    HWY_INLINE Point of(const Point& point) const
    {
        const Vec x = point.x.get();
        const Vec y = point.y.get();
        Point image;
        image.set(hn::MulAdd(hn::Add(isotropic.get(), anisotropic.x.get()), x,
                             hn::Mul(anisotropic.y.get(), y)),
                  hn::MulAdd(hn::Sub(isotropic.get(), anisotropic.x.get()), y,
                             hn::Mul(anisotropic.y.get(), x)));
        return image;
    }
};

struct Gaussian {
    Point mean;
    Symmetric covariance;
};

/// A Gaussian in information form, exp(information . z - cost / 2), without a quadratic term
/// that all repeats share. z counts from the received value.
struct Factor {
    Point information;
    Lanes cost;
};

class Decoding
{
public:
    explicit Decoding(const LdlcGraph& graph)
        : d_graph(graph), d_received(graph.symbols.size()), d_messages(graph.symbols.size())
    {
    }

    /// Lanes past the last word repeat it.
    HWY_INLINE void start(const Scaled& scaled, size_t first_word, size_t words)
    {
        const size_t length = d_received.size();
        for (size_t i = 0; i < length; ++i) {
            Gaussian& received = d_received[i];
            for (size_t lane = 0; lane < hn::Lanes(Tag()); ++lane) {
                const size_t at = std::min(first_word + lane, words - 1) * length + i;
                received.mean.x.values[lane] = scaled.values[at].real();
                received.mean.y.values[lane] = scaled.values[at].imag();
                received.covariance.isotropic.values[lane] =
                    std::clamp(scaled.variances[at] / 2, least_variance, highest_variance);
            }
            for (size_t edge = 0; edge < degree; ++edge) {
                send(i, edge, received);
            }
        }
    }

    HWY_INLINE void iterate()
    {
        for (size_t symbol = 0; symbol < d_received.size(); ++symbol) {
            for (size_t edge = 0; edge < degree; ++edge) {
                receive(symbol, edge);
            }
            for (size_t edge = 0; edge < degree; ++edge) {
                send(symbol, edge, product_without(symbol, edge));
            }
        }
    }

    /// The sum of a check's terms, without that of edge `except`.
    HWY_INLINE Gaussian sum_of(size_t check, size_t except = degree) const
    {
        Gaussian sum;
        for (size_t edge = 0; edge < degree; ++edge) {
            if (edge != except) {
                const Gaussian& term = d_messages[check][edge];
                sum = {sum.mean.plus(term.mean), sum.covariance.plus(term.covariance)};
            }
        }
        return sum;
    }

    /// H x, where x is each symbol's mean given all of its checks. That has fewer errors than
    /// the sums of the messages, each of which leaves one check out.
    HWY_INLINE void decide(std::vector<Point>& checks)
    {
        std::ranges::fill(checks, Point{});
        for (size_t symbol = 0; symbol < d_received.size(); ++symbol) {
            for (size_t edge = 0; edge < degree; ++edge) {
                receive(symbol, edge);
            }
            const Point mean = product_without(symbol, degree).mean;
            for (const auto& [check, weight] : d_graph.symbols[symbol]) {
                checks[check] = checks[check].plus(mean.times(Sample(weight)));
            }
        }
    }

    /// Whether every check lies close to an integer, with a small variance.
    HWY_INLINE bool has_converged() const
    {
        for (size_t check = 0; check < d_messages.size(); ++check) {
            const Gaussian sum = sum_of(check);
            const Vec x = hn::AbsDiff(sum.mean.x.get(), hn::Round(sum.mean.x.get()));
            const Vec y = hn::AbsDiff(sum.mean.y.get(), hn::Round(sum.mean.y.get()));
            const Vec uncertainty =
                hn::MulAdd(sum.covariance.isotropic.get(), all(20), hn::Max(x, y));
            if (!hn::AllTrue(Tag(), hn::Lt(uncertainty, all(0.4F)))) {
                return false;
            }
        }
        return true;
    }

private:
    HWY_INLINE void send(size_t symbol, size_t edge, const Gaussian& belief)
    {
        const auto& [check, weight] = d_graph.symbols[symbol][edge];
        d_messages[check][edge] = {belief.mean.times(Sample(weight)),
                                   belief.covariance.times(Sample(weight))};
    }

    HWY_INLINE void receive(size_t symbol, size_t edge)
    {
        const auto& [check, weight] = d_graph.symbols[symbol][edge];
        const Sample back(1.0 / weight);
        const Gaussian others = sum_of(check, edge);
        d_precisions[edge] = others.covariance.times(back).inverse();
        const Point total = others.mean.plus(d_received[symbol].mean.times(Sample(weight)));
        const Vec x = hn::Sub(hn::Round(total.x.get()), total.x.get());
        const Vec y = hn::Sub(hn::Round(total.y.get()), total.y.get());
        const Vec next_x = hn::Sub(x, hn::CopySign(all(1), x));
        const Vec next_y = hn::Sub(y, hn::CopySign(all(1), y));
        const auto is_across = hn::Gt(hn::Abs(x), hn::Abs(y));
        std::array<Point, 4> offsets;
        offsets[0].set(x, y);
        offsets[1].set(hn::IfThenElse(is_across, next_x, x),
                       hn::IfThenElse(is_across, y, next_y));
        offsets[2].set(hn::IfThenElse(is_across, x, next_x),
                       hn::IfThenElse(is_across, next_y, y));
        offsets[3].set(next_x, next_y);
        for (size_t repeat = 0; repeat < repeats_of(edge); ++repeat) {
            const Point offset = offsets[repeat].times(back);
            Factor& factor = d_factors[edge][repeat];
            factor.information = d_precisions[edge].of(offset);
            factor.cost.set(factor.information.dot(offset));
        }
    }

    /// Fills d_products with every combination of the other edges' repeats.
    HWY_INLINE size_t combine_without(size_t except)
    {
        size_t count = 1;
        d_products[0] = {};
        for (size_t edge = 0; edge < degree; ++edge) {
            const size_t repeats = edge == except ? 0 : repeats_of(edge);
            for (size_t repeat = repeats; repeat-- > 0;) {
                const Factor& factor = d_factors[edge][repeat];
                for (size_t i = 0; i < count; ++i) {
                    Factor& product = d_products[repeat * count + i];
                    product.information = d_products[i].information.plus(factor.information);
                    product.cost.set(hn::Add(d_products[i].cost.get(), factor.cost.get()));
                }
            }
            count *= std::max<size_t>(repeats, 1);
        }
        return count;
    }

    HWY_INLINE Gaussian product_without(size_t symbol, size_t except)
    {
        Symmetric precision = d_received[symbol].covariance.inverse();
        for (size_t edge = 0; edge < degree; ++edge) {
            precision = edge == except ? precision : precision.plus(d_precisions[edge]);
        }
        const Symmetric shared = precision.inverse();
        const auto products = std::span(d_products).first(combine_without(except));
        Vec least = all(1e30F);
        for (auto& [point, cost] : products) {
            const Point mean = shared.of(point);
            cost.set(hn::Sub(cost.get(), mean.dot(point)));
            point = mean;
            least = hn::Min(least, cost.get());
        }
        Vec total = all(0);
        Vec x = total;
        Vec y = total;
        Vec xx = total;
        Vec xy = total;
        Vec yy = total;
        for (const auto& [mean, cost] : products) {
            const Vec weight = hn::Exp(
                Tag(), hn::Max(hn::Mul(hn::Sub(least, cost.get()), all(0.5F)), all(-40)));
            const Vec weighted_x = hn::Mul(weight, mean.x.get());
            const Vec weighted_y = hn::Mul(weight, mean.y.get());
            total = hn::Add(total, weight);
            x = hn::Add(x, weighted_x);
            y = hn::Add(y, weighted_y);
            xx = hn::MulAdd(weighted_x, mean.x.get(), xx);
            xy = hn::MulAdd(weighted_x, mean.y.get(), xy);
            yy = hn::MulAdd(weighted_y, mean.y.get(), yy);
        }
        const Vec scale = hn::Div(all(1), total);
        x = hn::Mul(x, scale);
        y = hn::Mul(y, scale);
        xx = hn::MulSub(xx, scale, hn::Mul(x, x));
        yy = hn::MulSub(yy, scale, hn::Mul(y, y));
        Gaussian mixture;
        mixture.mean.set(x, y);
        mixture.covariance.isotropic.set(
            hn::MulAdd(hn::Add(xx, yy), all(0.5F), all(least_variance)));
        mixture.covariance.anisotropic.set(hn::Mul(hn::Sub(xx, yy), all(0.5F)),
                                           hn::MulSub(xy, scale, hn::Mul(x, y)));
        return {mixture.mean.plus(d_received[symbol].mean), mixture.covariance.plus(shared)};
    }

    std::array<Symmetric, degree> d_precisions;
    std::array<std::array<Factor, 4>, degree> d_factors;
    std::array<Factor, most_products> d_products;
    const LdlcGraph& d_graph;
    std::vector<Gaussian> d_received;
    /// For each check, the belief about weight * symbol on each of its edges.
    std::vector<std::array<Gaussian, degree>> d_messages;
};

Samples propagate_with_target(const LdlcGraph& graph, const Scaled& scaled, int iterations)
{
    const size_t length = graph.symbols.size();
    const size_t words = scaled.values.size() / length;
    Samples checks(words * length);
    Decoding decoding(graph);
    std::vector<Point> decided(length);
    for (size_t first = 0; first < words; first += hn::Lanes(Tag())) {
        decoding.start(scaled, first, words);
        int iteration = 0;
        for (; iteration < iterations && !decoding.has_converged(); ++iteration) {
            decoding.iterate();
        }
        const bool has_converged = iteration < iterations;
        if (!has_converged) {
            decoding.decide(decided);
        }
        for (size_t check = 0; check < length; ++check) {
            const Point sum = has_converged ? decoding.sum_of(check).mean : decided[check];
            for (size_t lane = 0; lane < std::min(hn::Lanes(Tag()), words - first); ++lane) {
                checks[(first + lane) * length + check] = {sum.x.values[lane],
                                                           sum.y.values[lane]};
            }
        }
    }
    return checks;
}

} // namespace gr::wplnc::lattice::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::wplnc::lattice {

HWY_EXPORT(propagate_with_target);

Samples propagate(const LdlcGraph& graph, const Scaled& scaled, int iterations)
{
    return HWY_DYNAMIC_DISPATCH(propagate_with_target)(graph, scaled, iterations);
}

} // namespace gr::wplnc::lattice
#endif
