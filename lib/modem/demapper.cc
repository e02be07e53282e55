// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/modem/demapper.h>

#include "core/require.h"
#include "core/subnormals.h"
#include "modem/antennas.h"
#include "modem/demap_kernel.h"
#include "modem/joint_demapper.h"

#include <optional>

namespace gr::wplnc::modem {
namespace {

/// Some of a transmitter's points: those whose bits outside `mask` are 0.
struct Subset {
    std::vector<unsigned> labels;
    Samples points;

    Subset(const Samples& all, unsigned mask)
    {
        for (unsigned label = 0; label < all.size(); ++label) {
            if ((label & ~mask) == 0) {
                labels.push_back(label);
                points.push_back(all[label]);
            }
        }
    }
};

/// `meaning` gives the bits to demap for a pair of labels.
template <typename Meaning>
Hypotheses pairs_of(const Subset& a, const Subset& b, const Meaning& meaning)
{
    unsigned varying = 0;
    for (const unsigned label_a : a.labels) {
        for (const unsigned label_b : b.labels) {
            varying |= meaning(label_a, label_b);
        }
    }
    Hypotheses group{a.points,
                     b.points,
                     std::vector<Hypotheses::Pair>(a.labels.size() * b.labels.size()),
                     {}};
    for (int bit = 0; (varying >> bit) != 0; ++bit) {
        if (((varying >> bit) & 1) != 0) {
            group.columns.push_back(bit);
        }
    }

    std::vector<size_t> members(size_t{1} << group.columns.size());
    for (size_t i = 0; i < a.labels.size(); ++i) {
        for (size_t j = 0; j < b.labels.size(); ++j) {
            const unsigned bits = meaning(a.labels[i], b.labels[j]);
            size_t number = 0;
            for (size_t n = 0; n < group.columns.size(); ++n) {
                number |= ((bits >> group.columns[n]) & 1) << n;
            }
            group.pairs[members[number]++ * members.size() + number] = {
                static_cast<uint16_t>(i), static_cast<uint16_t>(j)};
        }
    }
    return group;
}

constexpr unsigned all_bits = ~0U;

/// The bits that move a point along the real axis, if no bit moves it along both.
std::optional<unsigned> real_axis_mask(const Samples& points)
{
    unsigned real_bits = 0;
    unsigned imaginary_bits = 0;
    for (unsigned label = 0; label < points.size(); ++label) {
        for (unsigned bit = 1; bit < points.size(); bit <<= 1) {
            const Sample step = points[label] - points[label ^ bit];
            real_bits |= step.real() != 0 ? bit : 0;
            imaginary_bits |= step.imag() != 0 ? bit : 0;
        }
    }
    return (real_bits & imaginary_bits) == 0 ? std::optional(real_bits) : std::nullopt;
}

/// The other axis adds the same distance to each hypothesis of a group, which cancels.
template <typename Meaning>
std::vector<Hypotheses>
groups_of(const Samples& a, const Samples& b, const Meaning& meaning, bool by_axis)
{
    const std::optional<unsigned> real_a = real_axis_mask(a);
    const std::optional<unsigned> real_b = real_axis_mask(b);
    if (!(by_axis && real_a && real_b)) {
        return {pairs_of({a, all_bits}, {b, all_bits}, meaning)};
    }
    std::vector groups{pairs_of({a, *real_a}, {b, *real_b}, meaning),
                       pairs_of({a, ~*real_a}, {b, ~*real_b}, meaning)};
    std::erase_if(groups, [](const Hypotheses& group) { return group.columns.empty(); });
    return groups;
}

std::vector<Hypotheses> groups_of(const Constellation& constellation)
{
    return groups_of(
        constellation.points(), {Sample()},
        [](unsigned label, unsigned /*none*/) { return label; }, true);
}

std::vector<Hypotheses> groups_of(const Superposition& modulation, bool by_axis)
{
    return groups_of(
        modulation.constellation(Source::a).points(),
        modulation.constellation(Source::b).points(),
        [&](unsigned a, unsigned b) { return modulation.relay_label(a, b); }, by_axis);
}

std::vector<Hypotheses> groups_of(const Superposition& modulation, Source source, bool by_axis)
{
    require_range("the bits of a source", modulation.source_bits(), 1, max_bits_per_symbol / 2);
    const auto meaning = [&](unsigned a, unsigned b) {
        const unsigned basic = (source == Source::a ? a : b) & ((1U << modulation.basic()) - 1);
        return modulation.relay_label(a, b) | basic << modulation.relay_bits();
    };
    return groups_of(modulation.constellation(Source::a).points(),
                     modulation.constellation(Source::b).points(), meaning, by_axis);
}

/// Whether both sources have the same phase, or opposite ones, so that I and Q stay apart: what
/// one leaks into the other moves no cost by more than the merges' own error.
bool is_aligned(const Channel& channel, size_t symbols)
{
    constexpr float largest_leak = 2e-5F;
    const std::vector<Gain>& gains = channel.gains;
    if (gains.size() != 2) {
        return false;
    }
    const FlushSubnormals flush;
    const size_t count = std::min(symbols, std::max(gains[0].size(), gains[1].size()));
    for (size_t i = 0; i < count; ++i) {
        const std::complex<double> a = gains[0][std::min(i, gains[0].size() - 1)];
        const std::complex<double> b = gains[1][std::min(i, gains[1].size() - 1)];
        if (!(std::abs((a * std::conj(b)).imag()) <= largest_leak * channel.noise_var)) {
            return false;
        }
    }
    return true;
}

} // namespace

SoftDemapper::SoftDemapper(std::vector<Hypotheses> groups,
                           std::vector<Hypotheses> aligned_groups,
                           int transmitters,
                           Metric metric)
    : d_groups(std::make_shared<std::vector<Hypotheses>>(std::move(groups))),
      d_aligned_groups(std::make_shared<std::vector<Hypotheses>>(std::move(aligned_groups))),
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
    return demap_with(received, channel, priors, nullptr);
}

Llrs SoftDemapper::demap_antennas(const Observation& frame,
                                  size_t symbols,
                                  std::span<const float> priors) const
{
    if (antennas_in(frame, symbols) == 1) {
        return demap(frame.symbols, frame.channel, priors);
    }
    if (d_transmitters == 1) {
        const Observation one = combine_for(frame, symbols, {1});
        return demap(one.symbols, one.channel, priors);
    }
    const auto [both, second] = triangulate(frame, symbols);
    return demap_with(both.symbols, both.channel, priors, &second);
}

Llrs SoftDemapper::demap_with(std::span<const Sample> received,
                              const Channel& channel,
                              std::span<const float> priors,
                              const Observation* second) const
{
    channel.check(d_transmitters, received.size());
    Llrs llrs(received.size() * d_bits);
    require(priors.empty() || priors.size() == llrs.size(), "there are ", priors.size(),
            " priors; ", received.size(), " symbols need ", llrs.size());
    for (const Hypotheses& group :
         is_aligned(channel, received.size()) ? *d_aligned_groups : *d_groups) {
        demap_group(group, {received, &channel, priors, llrs, d_bits, d_metric, second});
    }
    return llrs;
}

Demapper::Demapper(const Constellation& constellation, Metric metric)
    : SoftDemapper(groups_of(constellation), {}, 1, metric)
{
}

HierarchicalDemapper::HierarchicalDemapper(const Superposition& modulation, Metric metric)
    // The carry of a modulo sum crosses from one axis to the other.
    : SoftDemapper(groups_of(modulation, false),
                   groups_of(modulation, modulation.map() == Map::bitwise_xor),
                   2,
                   metric)
{
}

JointDemapper::JointDemapper(const Superposition& modulation, Source source, Metric metric)
    : SoftDemapper(groups_of(modulation, source, false),
                   groups_of(modulation, source, modulation.map() == Map::bitwise_xor),
                   2,
                   metric)
{
}

} // namespace gr::wplnc::modem
