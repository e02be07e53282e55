// SPDX-License-Identifier: GPL-3.0-or-later
//
// Side information on the wire. docs/reference/formats.md has the layout.
#pragma once

#include <gnuradio/wplnc/core/types.h>

#include <optional>
#include <span>

namespace gr::wplnc::side_link {

/// With our header and those of UDP and IPv4, these fill an MTU of 1500 bytes.
constexpr size_t symbols_per_datagram = 360;

/// A sender has at most this many datagrams unacknowledged. The smallest socket buffer that
/// Linux gives by default holds about 90.
constexpr int datagrams_in_flight = 64;
constexpr int datagrams_per_acknowledgement = 16;

struct Datagram {
    /// Tells this link from other links and runs.
    uint64_t stream = 0;
    /// Counts the sender's datagrams. An acknowledgement repeats the highest so far.
    uint32_t sequence = 0;
    Round round = 0;
    uint32_t frame_symbols = 0;
    uint32_t first_symbol = 0;
    /// None in an acknowledgement.
    Samples symbols;

    Bytes to_bytes() const;
    static std::optional<Datagram> from_bytes(std::span<const uint8_t> bytes);
};

/// How far sequence number `a` is past `b`, across the wrap.
constexpr int32_t lead(uint32_t a, uint32_t b) { return static_cast<int32_t>(a - b); }

} // namespace gr::wplnc::side_link
