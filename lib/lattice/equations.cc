// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/lattice/equations.h>

#include "core/require.h"

#include <algorithm>
#include <bit>
#include <numeric>

namespace gr::wplnc::lattice {
namespace {

constexpr size_t most_equations = 8;

struct Place {
    size_t row;
    size_t column;
};

/// An entry that divides all others. In these rings, of any two one divides the other.
std::optional<Place>
find_pivot(const fec::FiniteRing& ring, const std::vector<Labels>& rows, size_t columns)
{
    std::optional<Place> pivot;
    uint8_t divisor = 0;
    for (size_t row = 0; row < rows.size(); ++row) {
        for (size_t column = 0; column < columns; ++column) {
            if (!ring.divide(rows[row][column], divisor)) {
                pivot = {row, column};
                divisor = rows[row][column];
            }
        }
    }
    return pivot;
}

} // namespace

std::optional<Labels>
isolate(const fec::FiniteRing& ring, const std::vector<Labels>& rows, size_t source)
{
    if (rows.empty()) {
        return {};
    }
    const size_t sources = rows.front().size();
    require(source < sources, "the equations have only ", sources, " sources");
    // Behind its coefficients, each row keeps the weights that it was made with.
    std::vector<Labels> left = rows;
    for (size_t i = 0; i < left.size(); ++i) {
        fec::check_labels("an equation", left[i], sources, ring.size());
        left[i].resize(sources + left.size());
        left[i][sources + i] = 1;
    }
    Labels wanted(sources + rows.size());
    wanted[source] = ring.negate(1);

    while (const std::optional<Place> place = find_pivot(ring, left, sources)) {
        const Labels pivot = left[place->row];
        const auto clear = [&](Labels& row) {
            const auto times = ring.divide(row[place->column], pivot[place->column]);
            ring.add_multiple(row, ring.negate(times.value_or(0)), pivot);
        };
        left.erase(left.begin() + static_cast<ptrdiff_t>(place->row));
        std::ranges::for_each(left, clear);
        clear(wanted);
    }
    const auto weights = wanted.begin() + static_cast<ptrdiff_t>(sources);
    if (std::any_of(wanted.begin(), weights, std::identity())) {
        return {};
    }
    return Labels(weights, wanted.end());
}

Equations::Equations(CodePtr code, std::vector<Equation> equations)
    : d_code(std::move(code)), d_equations(std::move(equations))
{
    require(d_equations.size() <= most_equations, "there are ", d_equations.size(),
            " equations; there may be ", most_equations);
    for (const Equation& equation : d_equations) {
        d_code->check_digits("the message", equation.message, &Layer::sum_k);
        const size_t sources = d_equations.front().coefficients.size() / d_code->rows();
        fec::check_labels("an equation", equation.coefficients, sources * d_code->rows(), 256);
        for (size_t i = 0; i < equation.coefficients.size(); ++i) {
            fec::check_labels("an equation", {&equation.coefficients[i], 1}, 1,
                              d_code->alphabet_of(i / sources).size());
        }
    }
}

std::optional<Labels> Equations::solve(size_t source,
                                       const std::function<bool(const Labels&)>& accept) const
{
    std::vector<unsigned> sets((size_t{1} << d_equations.size()) - 1);
    std::iota(sets.begin(), sets.end(), 1);
    std::ranges::stable_sort(sets, {}, [](unsigned set) { return std::popcount(set); });
    std::vector<unsigned> enough;
    for (const unsigned set : sets) {
        if (std::ranges::any_of(enough, [&](unsigned part) { return (set & part) == part; })) {
            continue;
        }
        std::vector<Equation> some;
        for (size_t i = 0; i < d_equations.size(); ++i) {
            if ((set >> i & 1) != 0) {
                some.push_back(d_equations[i]);
            }
        }
        if (std::optional<Labels> message = d_code->solve(some, source)) {
            if (!accept || accept(*message)) {
                return message;
            }
            enough.push_back(set);
        }
    }
    return {};
}

} // namespace gr::wplnc::lattice
