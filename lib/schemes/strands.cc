// SPDX-License-Identifier: GPL-3.0-or-later
//
// A set of the sources' bits is a mask over the index of a tuple.
#include <gnuradio/wplnc/schemes/mapped.h>

#include <algorithm>
#include <bit>
#include <map>
#include <numeric>

namespace gr::wplnc::schemes {
namespace {

using modem::Hierarchy;

/// For each bit of the label, the bits that it is the XOR of; nothing if the map is not linear.
std::optional<std::vector<unsigned>> masks_of(const Hierarchy& hierarchy)
{
    const Labels& labels = hierarchy.labels();
    std::vector<unsigned> masks(hierarchy.label_bits());
    for (size_t level = 0; level < masks.size(); ++level) {
        for (unsigned unit = 1; unit < labels.size(); unit <<= 1) {
            masks[level] |= (labels[unit] >> level & 1) != 0 ? unit : 0;
        }
        for (unsigned tuple = 0; tuple < labels.size(); ++tuple) {
            if (std::popcount(tuple & masks[level]) % 2 != (labels[tuple] >> level & 1)) {
                return {};
            }
        }
    }
    return masks;
}

/// Sets of bits that no label bit joins with any other.
std::vector<unsigned> chains_of(const std::vector<unsigned>& masks)
{
    std::vector<unsigned> chains;
    for (unsigned joined : masks) {
        std::erase_if(chains, [&](unsigned chain) {
            const bool touches = (chain & joined) != 0;
            joined |= touches ? chain : 0;
            return touches;
        });
        chains.push_back(joined);
    }
    return chains;
}

/// Splits the mask into each source's own bits.
std::vector<unsigned> by_source(const Hierarchy& hierarchy, unsigned mask)
{
    std::vector<unsigned> parts(hierarchy.sources());
    for (size_t source = parts.size(); source-- > 0; mask >>= hierarchy.bits(source)) {
        parts[source] = mask & (hierarchy.size(source) - 1);
    }
    return parts;
}

std::vector<Source> sources_in(const Hierarchy& hierarchy, unsigned mask)
{
    std::vector<Source> sources;
    const std::vector<unsigned> parts = by_source(hierarchy, mask);
    for (size_t source = 0; source < parts.size(); ++source) {
        if (parts[source] != 0) {
            sources.push_back(static_cast<Source>(source));
        }
    }
    return sources;
}

/// Chains with the same sums share a strand, and each gives it a level.
std::vector<Strand> follow(const Hierarchy& hierarchy, const std::vector<unsigned>& masks)
{
    const std::vector<unsigned> chains = chains_of(masks);
    if (std::accumulate(chains.begin(), chains.end(), size_t{1}) != hierarchy.labels().size() ||
        std::ranges::count(chains, 0) > 0) {
        return {};
    }
    std::map<std::vector<std::vector<Source>>, Strand> strands;
    for (const unsigned chain : chains) {
        std::vector<std::vector<Source>> sums;
        std::vector<int> sum_levels;
        for (size_t level = 0; level < masks.size(); ++level) {
            if ((masks[level] & chain) != 0) {
                sums.push_back(sources_in(hierarchy, masks[level]));
                sum_levels.push_back(static_cast<int>(level));
            }
        }
        Strand& strand = strands[sums];
        strand.levels.resize(hierarchy.sources());
        strand.sums.resize(sums.size());
        for (size_t i = 0; i < sums.size(); ++i) {
            strand.sums[i].sources = sums[i];
            strand.sums[i].levels.push_back(sum_levels[i]);
        }
        const std::vector<unsigned> parts = by_source(hierarchy, chain);
        for (const Source source : sources_in(hierarchy, chain)) {
            if (!std::has_single_bit(parts[index_of(source)])) {
                return {};
            }
            strand.levels[index_of(source)].push_back(
                std::countr_zero(parts[index_of(source)]));
        }
    }
    std::vector<Strand> found;
    std::ranges::transform(strands, std::back_inserter(found),
                           [](const auto& entry) { return entry.second; });
    std::ranges::stable_sort(found, {}, &Strand::owner);
    return found;
}

} // namespace

size_t Strand::width() const
{
    return std::ranges::max(levels, {}, &std::vector<int>::size).size();
}

std::optional<Source> Strand::owner() const
{
    const auto has_word = [](const std::vector<int>& bits) { return !bits.empty(); };
    if (std::ranges::count_if(levels, has_word) > 1) {
        return {};
    }
    return static_cast<Source>(std::ranges::find_if(levels, has_word) - levels.begin());
}

std::vector<Strand> strands_of(const Hierarchy& hierarchy)
{
    if (const auto masks = masks_of(hierarchy)) {
        if (std::vector<Strand> strands = follow(hierarchy, *masks); !strands.empty()) {
            return strands;
        }
    }
    std::vector<Strand> strands(hierarchy.sources());
    for (size_t source = 0; source < strands.size(); ++source) {
        strands[source].levels.resize(strands.size());
        std::vector<int>& levels = strands[source].levels[source];
        levels.resize(hierarchy.bits(source));
        std::iota(levels.begin(), levels.end(), 0);
    }
    return strands;
}

} // namespace gr::wplnc::schemes
