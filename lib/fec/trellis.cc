// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/trellis.h"

#include <algorithm>
#include <map>
#include <numeric>

namespace gr::wplnc::fec {

Trellis::Trellis(std::vector<size_t> sizes,
                 const std::vector<Branch>& branches,
                 Ends ends,
                 size_t reach)
    : d_tables{std::move(sizes), ends, reach}
{
    Tables& tables = d_tables;
    tables.stride = std::reduce(tables.sizes.begin(), tables.sizes.end());
    tables.states = std::ranges::max(branches, {}, &Branch::from).from + 1;
    tables.entering.resize(branches.size());
    tables.leaving.resize(branches.size());
    const size_t fan = branches.size() / tables.states;
    std::vector<size_t> entered(tables.states);
    std::vector<size_t> left(tables.states);
    std::map<std::vector<size_t>, uint32_t> kinds;
    for (const auto& [from, to, labels] : branches) {
        const auto [kind, is_new] = kinds.try_emplace(labels, kinds.size());
        for (size_t i = 0, first = 0; is_new && i < labels.size(); first += tables.sizes[i++]) {
            tables.places.push_back(first + labels[i]);
        }
        tables.entering[to * fan + entered[to]++] = {static_cast<uint32_t>(from), kind->second};
        tables.leaving[from * fan + left[from]++] = {static_cast<uint32_t>(to), kind->second};
    }
}

double Trellis::memory(size_t states, size_t steps)
{
    return static_cast<double>(states * (steps + 32) * sizeof(float));
}

} // namespace gr::wplnc::fec
