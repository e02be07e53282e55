// SPDX-License-Identifier: GPL-3.0-or-later
#include "lattice/cclc_column.h"

#include "lattice/cclc_search.h"
#include "lattice/cclc_stack.h"

#include <algorithm>
#include <limits>

namespace gr::wplnc::lattice {
namespace {

/// With more noise than this, later symbols say nothing, so the look-ahead is skipped.
constexpr float highest_searched_variance = 0.45F;
/// The paper's stack, and one that has most of its gain in under half the time.
constexpr size_t most_paths = 1000;
constexpr size_t fewest_paths = 100;

/// The labels of an integer on one axis, and of its two neighbours.
std::array<size_t, 3> labels_around(double integer, size_t q)
{
    const auto modulus = static_cast<double>(q);
    const auto label = static_cast<size_t>(integer - modulus * std::floor(integer / modulus));
    return {(label + q - 1) % q, label % q, (label + 1) % q};
}

/// Multiplies the likelihoods on I and on Q by the extrinsics, averaged over the other axis.
void apply_to_axes(const Extrinsics& extrinsics, Complex centre, std::span<float> both)
{
    const size_t q = both.size() / 2;
    const std::array across = labels_around(centre.real(), q);
    const std::array up = labels_around(centre.imag(), q);
    std::array<std::array<double, 3>, 2> sums{};
    std::array totals{1e-30, 1e-30};
    for (size_t i = 0; i < 3; ++i) {
        totals[0] += both[q + up[i]];
        totals[1] += both[across[i]];
        for (size_t j = 0; j < 3; ++j) {
            sums[0][i] += double{extrinsics[3 * i + j]} * both[q + up[j]];
            sums[1][j] += double{extrinsics[3 * i + j]} * both[across[i]];
        }
    }
    for (size_t i = 0; i < 3; ++i) {
        both[across[i]] *= static_cast<float>(sums[0][i] / totals[0]);
        both[q + up[i]] *= static_cast<float>(sums[1][i] / totals[1]);
    }
}

void apply_to_pairs(const Extrinsics& extrinsics, Complex centre, size_t q, float* pairs)
{
    const std::array across = labels_around(centre.real(), q);
    const std::array up = labels_around(centre.imag(), q);
    for (size_t i = 0; i < extrinsics.size(); ++i) {
        pairs[across[i / 3] + q * up[i % 3]] *= extrinsics[i];
    }
}

fec::Likelihoods pairs_of(const fec::Likelihoods& axes, size_t q)
{
    fec::Likelihoods pairs;
    pairs.reserve(axes.size() * q / 2);
    for (size_t first = 0; first < axes.size(); first += 2 * q) {
        for (size_t v = 0; v < q; ++v) {
            for (size_t u = 0; u < q; ++u) {
                pairs.push_back(axes[first + u] * axes[first + q + v]);
            }
        }
    }
    return pairs;
}

} // namespace

ColumnDemapper::ColumnDemapper(const Alphabet& alphabet,
                               const Scaled& frame,
                               size_t rows,
                               bool is_bounded)
    : d_alphabet(alphabet), d_frame(frame), d_is_bounded(is_bounded), d_filters(rows)
{
}

std::vector<Effort> ColumnDemapper::efforts(size_t depth) const
{
    const auto variances = std::span(d_frame.variances).subspan(position(0), d_filters.size());
    depth = std::min(depth, d_frame.values.size() / d_filters.size() - d_column);
    if (depth == 1 || std::ranges::min(variances) >= highest_searched_variance) {
        return {{}};
    }
    if (depth <= deepest_search && !d_is_bounded) {
        return {{}, {depth}};
    }
    return {{}, {depth, fewest_paths}, {depth, most_paths}};
}

fec::Likelihoods ColumnDemapper::likelihoods(Effort effort, bool in_pairs) const
{
    const size_t q = d_alphabet.size();
    fec::Likelihoods all = d_is_bounded ? within_square() : modulo_q();
    if (in_pairs) {
        all = pairs_of(all, q);
    }
    if (effort.depth == 1) {
        return all;
    }
    const std::vector<Extrinsics> extrinsics =
        effort.paths > 0 ? search_by_stack(effort) : search_all_paths(effort.depth);
    for (size_t row = 0; row < d_filters.size(); ++row) {
        const Complex centre =
            central_integer(d_frame.values[position(row)], d_filters[row].isi(), side());
        if (in_pairs) {
            apply_to_pairs(extrinsics[row], centre, q, &all[row * q * q]);
        } else {
            apply_to_axes(extrinsics[row], centre, std::span(all).subspan(2 * row * q, 2 * q));
        }
    }
    return all;
}

void ColumnDemapper::advance(std::span<const uint8_t> labels)
{
    for (size_t row = 0; row < d_filters.size(); ++row) {
        d_filters[row].advance_towards(d_alphabet.element_in(labels, row), d_alphabet.size(),
                                       d_is_bounded ? Sample() : d_frame.values[position(row)]);
    }
    ++d_column;
}

double ColumnDemapper::side() const
{
    return d_is_bounded ? d_alphabet.size() : std::numeric_limits<double>::infinity();
}

fec::Likelihoods ColumnDemapper::modulo_q() const
{
    const double q = d_alphabet.size();
    Scaled own{Samples(d_filters.size()), std::vector<float>(d_filters.size())};
    for (size_t row = 0; row < d_filters.size(); ++row) {
        const Complex value = Complex(d_frame.values[position(row)]) - d_filters[row].isi();
        own.values[row] = Sample(value - q * nearest(Ring::gaussian, value / q));
        own.variances[row] = d_frame.variances[position(row)];
    }
    return reduce(d_alphabet, own);
}

fec::Likelihoods ColumnDemapper::within_square() const
{
    const size_t q = d_alphabet.size();
    fec::Likelihoods all(2 * d_filters.size() * q);
    for (size_t i = 0; i < 2 * d_filters.size(); ++i) {
        const auto on_axis = [i](Complex value) {
            return i % 2 == 0 ? value.real() : value.imag();
        };
        const double isi = on_axis(d_filters[i / 2].isi());
        const double lowest = std::ceil(-side() / 2 - isi);
        const double offset = on_axis(d_frame.values[position(i / 2)]) - isi - lowest;
        const std::span own = std::span(all).subspan(i * q, q);
        for (size_t step = 0, label = labels_around(lowest, q)[1]; step < q; ++step) {
            own[(label + step) % q] =
                static_cast<float>(std::norm(offset - static_cast<double>(step)));
        }
        const float least = std::ranges::min(own);
        const float slope = -1 / d_frame.variances[position(i / 2)];
        for (float& value : own) {
            value = std::exp(std::max((value - least) * slope, -30.0F));
        }
    }
    return all;
}

std::vector<Extrinsics> ColumnDemapper::search_all_paths(size_t depth) const
{
    std::vector<Lookahead> rows(d_filters.size());
    for (size_t row = 0; row < rows.size(); ++row) {
        rows[row].variance =
            std::min(d_frame.variances[position(row)], highest_searched_variance);
        RowFilter filter = d_filters[row];
        for (size_t step = 0; step < depth; ++step) {
            const Complex received = d_frame.values[position(row, step)];
            const Complex isi = filter.isi();
            const Complex integer = central_integer(received, isi, side());
            rows[row].residuals[step] = Sample(received - isi - integer);
            filter.take(integer);
        }
    }
    return search_ahead(rows, depth);
}

std::vector<Extrinsics> ColumnDemapper::search_by_stack(Effort effort) const
{
    StackDecoder decoder(effort.paths, side());
    std::vector<Extrinsics> all(d_filters.size());
    std::vector<RowSymbol> symbols;
    for (size_t row = 0; row < all.size(); ++row) {
        symbols.clear();
        // No path leads on through a symbol that is faded or erased.
        for (size_t step = 0; step < effort.depth; ++step) {
            const size_t at = position(row, step);
            if (d_frame.variances[at] >= highest_searched_variance) {
                break;
            }
            symbols.push_back({d_frame.values[at], d_frame.variances[at]});
        }
        if (symbols.size() > 1) {
            all[row] = decoder.search(d_filters[row], symbols);
        } else {
            all[row].fill(1);
        }
    }
    return all;
}

} // namespace gr::wplnc::lattice
