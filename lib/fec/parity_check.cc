// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/fec/parity_check.h>

namespace gr::wplnc::ldpc {

std::vector<std::vector<int>> ParityCheck::expand() const
{
    std::vector<std::vector<int>> expanded;
    expanded.reserve(rows());
    for (const Layer& layer : layers) {
        for (int row = 0; row < lifting; ++row) {
            std::vector<int>& ones = expanded.emplace_back();
            ones.reserve(layer.size());
            for (const auto [column, shift] : layer) {
                ones.push_back(column * lifting + (row + shift) % lifting);
            }
        }
    }
    return expanded;
}

} // namespace gr::wplnc::ldpc
