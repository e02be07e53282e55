// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstdint>
#include <vector>

namespace gr::wplnc {

using Sample = std::complex<float>;
using Samples = std::vector<Sample>;
using Bytes = std::vector<uint8_t>;
/// One bit, 0 or 1, per element.
using Bits = std::vector<uint8_t>;
/// Log-likelihood ratios, ln P(0)/P(1).
using Llrs = std::vector<float>;
/// Rounds count from 0.
using Round = int64_t;

/// A source, and also the flow that starts at it.
enum class Source : uint8_t { a, b };

constexpr Source other(Source source) { return source == Source::a ? Source::b : Source::a; }
constexpr size_t index_of(Source source) { return static_cast<size_t>(source); }

} // namespace gr::wplnc
