// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <complex>
#include <cstdint>
#include <vector>

namespace gr::wplnc {

using Sample = std::complex<float>;
using Samples = std::vector<Sample>;
using Bytes = std::vector<uint8_t>;
/// One bit, 0 or 1, per element.
using Bits = std::vector<uint8_t>;
/// One digit, or element of a finite ring, per element.
using Labels = std::vector<uint8_t>;
/// Log-likelihood ratios, ln P(0)/P(1).
using Llrs = std::vector<float>;
/// The number of a round, which is one TDMA frame. Data rounds count from 0, and training
/// rounds are negative.
using Round = int64_t;

constexpr int max_sources = 4;
constexpr int max_relays = 4;
constexpr int max_antennas = 8;
/// The fewest data symbols in a frame.
constexpr int shortest_frame = 64;
/// The most data symbols in a frame.
constexpr int longest_frame = 1 << 17;

/// A source, and also the flow that starts at it.
enum class Source : uint8_t { a, b, c, d };

/// The other source of a two-source network: b for a, and a for b.
constexpr Source other(Source source) { return source == Source::a ? Source::b : Source::a; }
constexpr size_t index_of(Source source) { return static_cast<size_t>(source); }
constexpr const char* name_of(Source source)
{
    return std::array{"a", "b", "c", "d"}.at(index_of(source));
}

} // namespace gr::wplnc
