// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/bits.h>
#include <gnuradio/wplnc/modem/constellation.h>

#include <array>

namespace gr::wplnc::modem {

/// The function of the two sources' basic bits that the relay decodes.
enum class Map : uint8_t { bitwise_xor, modulo_sum };

/// The two-source constellations of Algorithm 1 in DIWINE D4.03, "Terminal node processing
/// for advanced scenarios": s = sum of L_n (2 d_n - 1), scaled to unit energy.
///
/// A source's symbol holds its basic bits and then its superposed bits. The relay's holds
/// the mapped basic bits, A's superposed bits and then B's. Lowest levels come first.
class Superposition
{
public:
    /// Takes the basic and superposed bits per symbol, with 1 <= basic + 2 * superposed <= 8.
    Superposition(int basic, int superposed, Map map = Map::bitwise_xor);

    /// Both sources on the same Gray QAM of 1 to 4 bits, all of which count as superposed.
    static Superposition same_qam(int bits);

    int basic() const { return d_basic; }
    int superposed() const { return d_superposed; }
    Map map() const { return d_map; }
    int source_bits() const { return d_basic + d_superposed; }
    int relay_bits() const { return d_basic + 2 * d_superposed; }

    const Constellation& constellation(Source source) const
    {
        return d_constellations.at(index_of(source));
    }

    /// The relay's label when A and B send the points with these indices.
    unsigned relay_label(unsigned label_a, unsigned label_b) const;

    /// Inverts the map: returns one source's basic bits, from the mapped bits and the other
    /// source's basic bits.
    Bits unmap(std::span<const uint8_t> mapped, std::span<const uint8_t> other_basic) const;

    /// Where the basic bits lie among the bits of a source's symbol.
    Columns basic_in_source() const { return {0, d_basic, source_bits()}; }
    /// Where the superposed bits lie among the bits of a source's symbol.
    Columns superposed_in_source() const { return {d_basic, d_superposed, source_bits()}; }
    /// Where the mapped bits lie among the bits of the relay's label.
    Columns mapped_in_relay() const { return {0, d_basic, relay_bits()}; }
    /// Where a source's superposed bits lie among the bits of the relay's label.
    Columns superposed_in_relay(Source source) const
    {
        return {source == Source::a ? d_basic : source_bits(), d_superposed, relay_bits()};
    }

private:
    explicit Superposition(const Constellation& both);

    int d_basic;
    int d_superposed;
    Map d_map;
    std::array<Constellation, 2> d_constellations;
};

} // namespace gr::wplnc::modem
