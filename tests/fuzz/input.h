// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/wire.h"

#include <algorithm>
#include <cstdlib>

namespace gr::wplnc::fuzz {

/// Cuts a fuzzer's bytes into pieces, which are short or 0 once they run out.
class Input
{
public:
    Input(const uint8_t* data, size_t size) : d_rest(data, size) {}

    bool is_empty() const { return d_rest.empty(); }

    std::span<const uint8_t> bytes(size_t most)
    {
        const auto taken = d_rest.first(std::min(most, d_rest.size()));
        d_rest = d_rest.subspan(taken.size());
        return taken;
    }

    uint64_t number(size_t size = 1)
    {
        auto taken = bytes(size);
        return take_unsigned(taken, static_cast<int>(taken.size()));
    }

    /// After its length in two bytes.
    std::span<const uint8_t> message() { return bytes(number(2)); }

private:
    std::span<const uint8_t> d_rest;
};

inline void expect(bool condition)
{
    if (!condition) {
        std::abort();
    }
}

} // namespace gr::wplnc::fuzz
