// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/require.h"
#include "fec/ldpc_layout.h"
#include "fec/standard_tables.h"

#include <algorithm>

namespace gr::wplnc::ldpc {

Code Code::wifi(int n, int k)
{
    const auto table = std::ranges::find_if(
        wifi_tables(), [&](const WifiTable& entry) { return entry.n == n && entry.k == k; });
    require(table != wifi_tables().end(), "802.11n has no code with n = ", n, " and k = ", k,
            "; n is 648, 1296 or 1944, and k is 1/2, 2/3, 3/4 or 5/6 of it");

    ParityCheck matrix{.lifting = n / wifi_block_columns,
                       .block_columns = wifi_block_columns,
                       .layers = {},
                       .punctured = {}};
    matrix.layers.resize(table->shifts.size() / wifi_block_columns);
    for (int i = 0; i < std::ssize(table->shifts); ++i) {
        if (table->shifts[i] >= 0) {
            matrix.layers[i / wifi_block_columns].push_back(
                {i % wifi_block_columns, table->shifts[i]});
        }
    }
    return Code(std::move(matrix));
}

Code Code::fitted_wifi(int n, int k, const Levels& levels)
{
    check_sizes(n, k, levels);
    // Rough losses: punctured or repeated bits hurt most, then shortened ones, and a short
    // block is weaker than a long one.
    const auto loss = [&](const WifiTable& table) {
        const int blocks = divide_up(k, table.k);
        const double parity = blocks * (table.n - table.k);
        const double shortened = blocks * table.k - k;
        return std::abs(parity - (n - k)) / (n - k) + shortened / (4.0 * k) + 200.0 / table.n;
    };
    const WifiTable best = std::ranges::min(wifi_tables(), {}, loss);
    return wifi(best.n, best.k).fit(n, k, levels);
}

} // namespace gr::wplnc::ldpc
