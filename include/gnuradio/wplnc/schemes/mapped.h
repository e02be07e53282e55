// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/modem/hierarchy.h>
#include <gnuradio/wplnc/schemes/butterfly.h>

namespace gr::wplnc::schemes {

/// A group of bit levels of the sources' points that one channel code covers.
struct Strand {
    /// For each source, the bit positions in its point's index; empty if it has no word here.
    /// The strand is basic if two sources have a word, and superposed if one has.
    std::vector<std::vector<int>> levels;
    /// A word that the relay decodes: the XOR of the words of `sources`, which lies on the bit
    /// positions `levels` of the relay's label.
    struct Sum {
        std::vector<Source> sources;
        std::vector<int> levels;
    };
    std::vector<Sum> sums;

    /// The code bits of a word in each channel use.
    size_t width() const;
    /// The one source with a word here; absent if there are several.
    std::optional<Source> owner() const;
    /// Whether the strand holds one source's word alone, and the relay decodes it.
    bool is_superposed() const { return owner() && !sums.empty(); }
};

/// Splits the sources' bits into strands. If each bit of a label is an XOR of bits of different
/// sources, the strands follow the map, so that the relay can decode. Otherwise each source has
/// one word, and there are no sums.
std::vector<Strand> strands_of(const modem::Hierarchy& hierarchy);

/// PNC with any alphabets and any map, and a rate for each strand of strands_of(). The relay
/// decodes whichever sums it can, and forwards the likeliest label of each channel use. A
/// destination finds every tuple's posterior from the broadcast and its side information, and
/// decodes the sources' words.
///
/// The relay's frame may hold several antennas, one after the other.
SchemePtr make_mapped(const modem::Hierarchy& hierarchy,
                      int symbols,
                      const std::vector<double>& rates,
                      const Coding& coding = {});

} // namespace gr::wplnc::schemes
