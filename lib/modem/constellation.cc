// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/modem/constellation.h>

#include <gnuradio/wplnc/core/channel.h>

#include "core/require.h"

#include <bit>
#include <cmath>
#include <cstring>

namespace gr::wplnc::modem {
namespace {

/// The odd integer that a Gray label, sign bit lowest, stands for.
float gray_amplitude(unsigned label, int bits)
{
    unsigned position = 0;
    for (int bit = 0; bit < bits; ++bit) {
        position = (position << 1) | ((position ^ (label >> bit)) & 1);
    }
    return static_cast<float>(2 * position + 1) - static_cast<float>(1U << bits);
}

int real_axis_bits(int bits) { return (bits + 1) / 2; }

Samples qam_points(int bits, float shaping)
{
    require_range("QAM bits", bits, 1, max_bits_per_symbol);
    const int real_bits = real_axis_bits(bits);
    // Both axes have the curve of the longer one.
    const auto shaped = [&](float amplitude) {
        const float u = amplitude / static_cast<float>(1U << real_bits);
        return amplitude * (1 + shaping * u * u);
    };
    Samples points(size_t{1} << bits);
    for (unsigned label = 0; label < points.size(); ++label) {
        points[label] = {shaped(gray_amplitude(label, real_bits)),
                         shaped(gray_amplitude(label >> real_bits, bits - real_bits))};
    }
    const auto rms = static_cast<float>(std::sqrt(mean_power(points)));
    for (Sample& point : points) {
        point /= rms;
    }
    return points;
}

} // namespace

Constellation::Constellation(Samples points)
    : d_points(std::move(points)), d_bits(std::countr_zero(d_points.size()))
{
    require(std::has_single_bit(d_points.size()) && d_bits >= 1 &&
                d_bits <= max_bits_per_symbol,
            "a constellation has ", d_points.size(), " points; it needs 2, 4, 8, ... or 256");
    require(std::isfinite(mean_power(d_points)), "constellation points must be finite");
}

Constellation Constellation::qam(int bits) { return Constellation(qam_points(bits, 0)); }

Constellation Constellation::shaped_qam(int bits)
{
    // Below 32 points the gain is under 0.1 dB, and turns into a loss at high code rates.
    return Constellation(qam_points(bits, bits > 4 ? 0.4F : 0));
}

Samples Constellation::modulate(std::span<const uint8_t> bits) const
{
    require(bits.size() % d_bits == 0, bits.size(), " bits do not fill symbols of ", d_bits,
            " bits");
    Samples symbols(bits.size() / d_bits);
    // Multiplying gathers the lowest bits of eight bytes in the top one, the first lowest.
    const auto label_at = [mask = d_points.size() - 1](const uint8_t* first, size_t count) {
        uint64_t eight = 0;
        std::memcpy(&eight, first, count);
        return (eight & 0x0101010101010101) * 0x0102040810204080 >> 56 & mask;
    };
    const size_t width = d_bits;
    const Sample* points = d_points.data();
    Sample* out = symbols.data();
    size_t at = 0;
    for (; at + 8 <= bits.size(); at += width) {
        *out++ = points[label_at(&bits[at], 8)];
    }
    for (; at < bits.size(); at += width) {
        *out++ = points[label_at(&bits[at], width)];
    }
    return symbols;
}

std::vector<int> qam_bits_by_reliability(int bits)
{
    std::vector<int> order(bits);
    for (int rank = 0; rank < bits; ++rank) {
        order[rank] = rank / 2 + (rank % 2) * real_axis_bits(bits);
    }
    return order;
}

} // namespace gr::wplnc::modem
