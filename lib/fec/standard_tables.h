// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/fec/parity_check.h>

#include <array>
#include <cstdint>
#include <span>

namespace gr::wplnc::ldpc {

/// One non-zero block of an NR base graph, with its shift in each set of lifting sizes.
struct NrEntry {
    uint8_t row;
    uint8_t column;
    std::array<uint16_t, 8> shifts;
};

/// Base graph 1 or 2, row by row.
std::span<const NrEntry> nr_base_graph(int number);

constexpr int wifi_block_columns = 24;

struct WifiTable {
    int n;
    int k;
    /// The base matrix, row by row; -1 is a zero block.
    std::span<const int8_t> shifts;
};

std::span<const WifiTable> wifi_tables();

} // namespace gr::wplnc::ldpc
