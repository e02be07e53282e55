// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/wplnc/core/types.h>

#include <cstring>
#include <span>

namespace gr::wplnc {

/// Splits bytes into bits, most significant bit first.
Bits unpack(std::span<const uint8_t> bytes);
/// The inverse of unpack(). Bits that do not fill a byte are left out.
Bytes pack(std::span<const uint8_t> bits);

/// Hard decisions: 1 where the LLR is negative.
Bits decide(std::span<const float> llrs);
/// Turns known bits into LLRs: +infinity for 0, and -infinity for 1.
Llrs as_certain(std::span<const uint8_t> bits);

/// target[i] ^= other[i]. Throws unless the sizes agree.
void xor_into(std::span<uint8_t> target, std::span<const uint8_t> other);

/// Adjacent columns of a row-major table, such as one stream's bits in each symbol.
struct Columns {
    int first;
    int count;
    int table_width;

    /// A subrange of `some` columns, which starts at column `first` + `offset`.
    Columns within(int offset, int some) const { return {first + offset, some, table_width}; }

    /// Copies these columns out of `table`, row by row.
    template <typename T>
    std::vector<T> take(std::span<const T> table) const
    {
        if (count == table_width) {
            return {table.begin(), table.end()};
        }
        const size_t rows = table.size() / table_width;
        std::vector<T> values(rows * count);
        const size_t width = table_width;
        const auto copy_rows = [&](auto columns) {
#pragma GCC unroll 4
            for (size_t row = 0; row < rows; ++row) {
                std::memcpy(&values[row * columns], &table[row * width + first],
                            columns * sizeof(T));
            }
        };
        // A memcpy of a constant size compiles to a single move.
        if (count == 1) {
            copy_rows(std::integral_constant<size_t, 1>());
        } else if (count == 2) {
            copy_rows(std::integral_constant<size_t, 2>());
        } else if (count > 0) {
            copy_rows(static_cast<size_t>(count));
        }
        return values;
    }

    /// The inverse of take(): writes `values` into these columns of `table`.
    template <typename T>
    void put(const std::vector<T>& values, std::vector<T>& table) const
    {
        const size_t rows = table.size() / table_width;
        // A store of bytes may alias the members, so the loop reads local copies.
        const size_t width = table_width;
        const size_t columns = count;
        for (size_t column = 0; column < columns; ++column) {
            const T* from = values.data() + column;
            T* to = table.data() + first + column;
#pragma GCC unroll 4
            for (size_t row = 0; row < rows; ++row) {
                to[row * width] = from[row * columns];
            }
        }
    }
};

} // namespace gr::wplnc
