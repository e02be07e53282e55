// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/modem/demapper.h>

#include "core/require.h"
#include "modem/demap_kernel.h"

#include <numeric>

namespace gr::wplnc::modem {
namespace {

/// The hypotheses of one transmitter's bits in `mask`, with its other bits 0.
Hypotheses bits_of(const Samples& points, unsigned mask)
{
    Hypotheses group{.points_a = {}, .points_b = {Sample()}, .pairs = {}, .columns = {}};
    for (unsigned label = 0; label < points.size(); ++label) {
        if ((label & ~mask) == 0) {
            group.pairs.push_back({static_cast<uint16_t>(group.points_a.size()), 0});
            group.points_a.push_back(points[label]);
        }
    }
    for (int bit = 0; (mask >> bit) != 0; ++bit) {
        if (((mask >> bit) & 1) != 0) {
            group.columns.push_back(bit);
        }
    }
    return group;
}

std::vector<Hypotheses> split_into_axes(const Constellation& constellation)
{
    const Samples& points = constellation.points();
    const auto all_bits = static_cast<unsigned>(points.size() - 1);
    unsigned real_bits = 0;
    unsigned imaginary_bits = 0;
    for (unsigned label = 0; label < points.size(); ++label) {
        for (unsigned bit = 1; bit < points.size(); bit <<= 1) {
            const Sample step = points[label] - points[label ^ bit];
            real_bits |= step.real() != 0 ? bit : 0;
            imaginary_bits |= step.imag() != 0 ? bit : 0;
        }
    }
    if ((real_bits & imaginary_bits) != 0 || real_bits == 0 || real_bits == all_bits) {
        return {bits_of(points, all_bits)};
    }
    // The other axis adds the same distance to each hypothesis of a group, which cancels.
    return {bits_of(points, real_bits), bits_of(points, all_bits & ~real_bits)};
}

Hypotheses all_pairs(const Superposition& modulation)
{
    Hypotheses group{.points_a = modulation.constellation(Source::a).points(),
                     .points_b = modulation.constellation(Source::b).points(),
                     .pairs = {},
                     .columns = std::vector<int>(modulation.relay_bits())};
    std::iota(group.columns.begin(), group.columns.end(), 0);

    const size_t classes = size_t{1} << modulation.relay_bits();
    std::vector<size_t> members(classes);
    group.pairs.resize(group.points_a.size() * group.points_b.size());
    for (unsigned a = 0; a < group.points_a.size(); ++a) {
        for (unsigned b = 0; b < group.points_b.size(); ++b) {
            const unsigned label = modulation.relay_label(a, b);
            group.pairs[members[label]++ * classes + label] = {static_cast<uint16_t>(a),
                                                               static_cast<uint16_t>(b)};
        }
    }
    return group;
}

} // namespace

SoftDemapper::SoftDemapper(std::vector<Hypotheses> groups, int transmitters, Metric metric)
    : d_groups(std::make_shared<std::vector<Hypotheses>>(std::move(groups))),
      d_transmitters(transmitters), d_metric(metric)
{
    for (const Hypotheses& group : *d_groups) {
        d_bits += static_cast<int>(group.columns.size());
    }
}

Llrs SoftDemapper::demap(std::span<const Sample> received,
                         const Channel& channel,
                         std::span<const float> priors) const
{
    channel.check(d_transmitters, received.size());
    Llrs llrs(received.size() * d_bits);
    require(priors.empty() || priors.size() == llrs.size(), "there are ", priors.size(),
            " priors; ", received.size(), " symbols need ", llrs.size());
    for (const Hypotheses& group : *d_groups) {
        demap_group(group, {received, &channel, priors, llrs, d_bits, d_metric});
    }
    return llrs;
}

Demapper::Demapper(const Constellation& constellation, Metric metric)
    : SoftDemapper(split_into_axes(constellation), 1, metric)
{
}

HierarchicalDemapper::HierarchicalDemapper(const Superposition& modulation, Metric metric)
    : SoftDemapper({all_pairs(modulation)}, 2, metric)
{
}

} // namespace gr::wplnc::modem
