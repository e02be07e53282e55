// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/modem/superposition.h>

#include "core/require.h"

#include <cmath>

namespace gr::wplnc::modem {
namespace {

Sample on_axis(double amplitude, bool imaginary)
{
    const auto value = static_cast<float>(amplitude);
    return imaginary ? Sample(0, value) : Sample(value, 0);
}

Constellation design(int basic, int superposed, Map map, Source source)
{
    require(basic >= 0 && superposed >= 0 && (basic > 0 || superposed > 0) &&
                basic + int64_t{2} * superposed <= max_bits_per_symbol,
            "basic is ", basic, " and superposed is ", superposed,
            "; neither may be negative, and basic + 2 * superposed must be from 1 to 8");

    Samples levels;
    for (int n = 0; n < basic; ++n) {
        const int step = n / 2;
        const double growth = std::pow(map == Map::bitwise_xor ? 3 : 2, step);
        levels.push_back(on_axis(std::ldexp(growth, superposed), n % 2 == 1));
    }
    for (int n = 0; n < superposed; ++n) {
        levels.push_back(on_axis(std::ldexp(1, n), (n % 2 == 1) == (source == Source::a)));
    }

    float energy = 0;
    for (const Sample level : levels) {
        energy += std::norm(level);
    }
    Samples points(size_t{1} << levels.size());
    for (size_t label = 0; label < points.size(); ++label) {
        for (size_t n = 0; n < levels.size(); ++n) {
            points[label] += ((label >> n) & 1) != 0 ? levels[n] : -levels[n];
        }
        points[label] /= std::sqrt(energy);
    }
    return Constellation(std::move(points));
}

/// Where basic bit n stands in the integer that the modulo sum adds. With the real axis as
/// the low half and the imaginary axis as the high half, the sum is a function of the
/// received point.
int weight_of(int n, int basic) { return n / 2 + (n % 2) * ((basic + 1) / 2); }

/// x + sign * y modulo 2^basic, on labels.
unsigned add_labels(unsigned x, unsigned y, int sign, int basic)
{
    unsigned sum = 0;
    for (int n = 0; n < basic; ++n) {
        sum += (((x >> n) & 1) + sign * ((y >> n) & 1)) << weight_of(n, basic);
    }
    unsigned label = 0;
    for (int n = 0; n < basic; ++n) {
        label |= ((sum >> weight_of(n, basic)) & 1) << n;
    }
    return label;
}

} // namespace

Superposition::Superposition(int basic, int superposed, Map map)
    : d_basic(basic), d_superposed(superposed), d_map(map),
      d_constellations{design(basic, superposed, map, Source::a),
                       design(basic, superposed, map, Source::b)}
{
}

Superposition::Superposition(const Constellation& both)
    : d_basic(0), d_superposed(both.bits()), d_map(Map::bitwise_xor),
      d_constellations{both, both}
{
}

Superposition Superposition::same_qam(int bits)
{
    require_range("the number of QAM bits", bits, 1, max_bits_per_symbol / 2);
    return Superposition(Constellation::qam(bits));
}

unsigned Superposition::relay_label(unsigned label_a, unsigned label_b) const
{
    const unsigned mapped = d_map == Map::bitwise_xor
                                ? (label_a ^ label_b) & ((1U << d_basic) - 1)
                                : add_labels(label_a, label_b, 1, d_basic);
    return mapped | (label_a >> d_basic << d_basic) | (label_b >> d_basic << source_bits());
}

Bits Superposition::unmap(std::span<const uint8_t> mapped,
                          std::span<const uint8_t> other_basic) const
{
    Bits basic(mapped.begin(), mapped.end());
    xor_into(basic, other_basic);
    if (d_map == Map::bitwise_xor || d_basic == 0) {
        return basic;
    }
    require(basic.size() % d_basic == 0, basic.size(), " bits do not fill symbols of ", d_basic,
            " basic bits");
    for (size_t start = 0; start < basic.size(); start += d_basic) {
        unsigned sum = 0;
        unsigned known = 0;
        for (int n = 0; n < d_basic; ++n) {
            sum |= (mapped[start + n] & 1U) << n;
            known |= (other_basic[start + n] & 1U) << n;
        }
        const unsigned label = add_labels(sum, known, -1, d_basic);
        for (int n = 0; n < d_basic; ++n) {
            basic[start + n] = (label >> n) & 1;
        }
    }
    return basic;
}

} // namespace gr::wplnc::modem
