// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/modem/hierarchy.h>
#include <gnuradio/wplnc/schemes/butterfly.h>

namespace gr::wplnc::schemes {

/// Bits of the sources' points that one code covers.
struct Strand {
    /// For each source, the bits of its point; none if it has no word here. Two sources with
    /// a word make the strand basic, and one makes it superposed.
    std::vector<std::vector<int>> levels;
    /// The words that the relay decodes: whose are in the XOR, and the label's bits that hold
    /// it.
    struct Sum {
        std::vector<Source> sources;
        std::vector<int> levels;
    };
    std::vector<Sum> sums;

    size_t width() const;
    /// The one source with a word here; absent if there are several.
    std::optional<Source> owner() const;
    /// The relay decodes it, and it holds the word of one source alone.
    bool is_superposed() const { return owner() && !sums.empty(); }
};

/// If each bit of a label is an XOR of bits of different sources, the strands follow the map,
/// so that the relay can decode. Otherwise each source has one word, and there are no sums.
std::vector<Strand> strands_of(const modem::Hierarchy& hierarchy);

/// Any alphabets and any map, with a rate for each strand. The relay sends on the likeliest
/// label of each use, after decoding whatever sums it can. A destination finds every tuple's
/// posterior from the broadcast and its side information, and decodes the sources' words.
///
/// The relay's frame may hold several antennas, one after the other.
SchemePtr make_mapped(const modem::Hierarchy& hierarchy,
                      int symbols,
                      const std::vector<double>& rates,
                      const Coding& coding = {});

} // namespace gr::wplnc::schemes
