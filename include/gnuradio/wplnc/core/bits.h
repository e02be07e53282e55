// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/types.h>

#include <span>

namespace gr::wplnc {

/// Most significant bit first.
Bits unpack(std::span<const uint8_t> bytes);
/// The inverse of unpack(). Bits that do not fill a byte are left out.
Bytes pack(std::span<const uint8_t> bits);

/// Hard decisions: 1 where the LLR is negative.
Bits decide(std::span<const float> llrs);
/// Bits as LLRs that leave no doubt.
Llrs as_certain(std::span<const uint8_t> bits);

void xor_into(std::span<uint8_t> target, std::span<const uint8_t> other);

/// Adjacent columns of a row-major table, such as one stream's bits in each symbol.
struct Columns {
    int first;
    int count;
    int table_width;

    /// Some of these columns, counted from their first.
    Columns within(int offset, int some) const { return {first + offset, some, table_width}; }

    template <typename T>
    std::vector<T> take(std::span<const T> table) const
    {
        const size_t rows = table.size() / table_width;
        std::vector<T> values(rows * count);
        for (int column = 0; column < count; ++column) {
            for (size_t row = 0; row < rows; ++row) {
                values[row * count + column] = table[row * table_width + first + column];
            }
        }
        return values;
    }

    template <typename T>
    void put(const std::vector<T>& values, std::vector<T>& table) const
    {
        const size_t rows = table.size() / table_width;
        const T* from = values.data();
        for (int column = 0; column < count; ++column) {
            T* to = table.data() + first + column;
            for (size_t row = 0; row < rows; ++row) {
                to[row * table_width] = from[row * count + column];
            }
        }
    }
};

} // namespace gr::wplnc
