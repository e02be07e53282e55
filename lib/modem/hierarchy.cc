// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/modem/hierarchy.h>

#include <gnuradio/wplnc/modem/constellation.h>

#include "core/require.h"
#include "modem/hierarchy_kernel.h"

#include <algorithm>
#include <bit>
#include <numeric>

namespace gr::wplnc::modem {
namespace {

Labels counting(size_t count)
{
    Labels labels(count);
    std::iota(labels.begin(), labels.end(), 0);
    return labels;
}

} // namespace

Hierarchy::Hierarchy(std::vector<Samples> alphabets, int dimensions, Labels labels)
    : d_alphabets(std::move(alphabets)), d_dimensions(dimensions), d_labels(std::move(labels))
{
    require_range("the number of alphabets", sources(), 1, max_sources);
    require_range("the number of dimensions", dimensions, 1, max_dimensions);
    size_t tuples = 1;
    for (size_t source = 0; source < d_alphabets.size(); ++source) {
        const size_t points = size(source);
        require(points * dimensions == alphabet(source).size() && std::has_single_bit(points) &&
                    points >= 2 && points <= 256,
                "an alphabet has ", points, " points; it needs 2, 4, 8, ... or 256");
        require(std::isfinite(mean_power(alphabet(source))), "the points must be finite");
        tuples *= points;
    }
    require(tuples <= max_tuples, "the alphabets give ", tuples,
            " tuples of points; there may be ", max_tuples);
    require(d_labels.size() == tuples, "the map has ", d_labels.size(),
            " labels; the alphabets need ", tuples);
    d_classes = std::ranges::max(d_labels) + size_t{1};
    require(d_classes >= 2, "the map needs at least two labels");
}

Hierarchy Hierarchy::alone(Samples points, int dimensions)
{
    const size_t count = points.size() / std::max(dimensions, 1);
    return {{std::move(points)}, dimensions, counting(count)};
}

int Hierarchy::bits(size_t source) const { return std::countr_zero(size(source)); }

int Hierarchy::label_bits() const { return std::countr_zero(std::bit_ceil(d_classes)); }

Labels Hierarchy::points_in_tuples(size_t source) const
{
    size_t period = 1;
    for (size_t later = source + 1; later < d_alphabets.size(); ++later) {
        period *= size(later);
    }
    Labels points(d_labels.size());
    for (size_t tuple = 0; tuple < points.size(); ++tuple) {
        points[tuple] = static_cast<uint8_t>(tuple / period % size(source));
    }
    return points;
}

Hierarchy Hierarchy::broadcast() const
{
    const int bits = label_bits();
    const size_t dimensions = d_dimensions;
    const int per_symbol = (bits + d_dimensions - 1) / d_dimensions;
    const size_t per_use = per_symbol * dimensions;
    Bits spread(per_use << bits);
    for (size_t i = 0; i < spread.size(); ++i) {
        spread[i] = i / per_use >> i % per_use % bits & 1;
    }
    Samples points = Constellation::qam(per_symbol).modulate(spread);
    double energy = 0;
    for (const uint8_t label : d_labels) {
        energy += mean_power(std::span(points).subspan(label * dimensions, dimensions));
    }
    for (Sample& point : points) {
        point /= static_cast<float>(std::sqrt(energy / static_cast<double>(d_labels.size())));
    }
    return alone(std::move(points), d_dimensions);
}

Samples Hierarchy::modulate(size_t source, std::span<const uint8_t> bits) const
{
    require(source < d_alphabets.size(), "there are only ", sources(), " alphabets");
    const size_t width = this->bits(source);
    const size_t dimensions = d_dimensions;
    require(bits.size() % width == 0, bits.size(), " bits do not fill points of ", width,
            " bits");
    const Samples& points = alphabet(source);
    Samples symbols(bits.size() / width * dimensions);
    for (size_t use = 0; use < bits.size() / width; ++use) {
        size_t point = 0;
        for (size_t bit = 0; bit < width; ++bit) {
            point |= size_t{bits[use * width + bit] & 1U} << bit;
        }
        for (size_t i = 0; i < dimensions; ++i) {
            symbols[use * dimensions + i] = points[point * dimensions + i];
        }
    }
    return symbols;
}

Likelihoods Hierarchy::likelihoods(const Observation& collision, size_t antennas) const
{
    require_range("antennas", antennas, size_t{1}, size_t{max_antennas});
    require(collision.symbols.size() % antennas == 0, collision.symbols.size(),
            " symbols cannot come from ", antennas, " antennas");
    collision.channel.check(sources(), collision.symbols.size());
    return class_likelihoods(*this, collision, antennas);
}

Chances Hierarchy::weigh(const Observation& collision, size_t antennas) const
{
    return likelihoods(collision, antennas);
}

Llrs Hierarchy::demap(const Observation& collision, size_t antennas) const
{
    return posterior_llrs(PosteriorModel::of_labels(*this, likelihoods(collision, antennas)));
}

Labels Hierarchy::decide(const Observation& collision, size_t antennas) const
{
    return likeliest_hypotheses(
        PosteriorModel::of_labels(*this, likelihoods(collision, antennas)));
}

PosteriorModel PosteriorModel::of_labels(const Hierarchy& hierarchy,
                                         std::span<const float> likelihoods)
{
    const Labels labels = counting(hierarchy.classes());
    return {likelihoods.size() / labels.size(),
            hierarchy.label_bits(),
            {labels.begin(), labels.end()},
            {{likelihoods, labels}}};
}

} // namespace gr::wplnc::modem
