// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <sstream>
#include <stdexcept>

namespace gr::wplnc {

/// Throws std::invalid_argument (ValueError in Python) with the parts joined.
template <typename... Parts>
[[noreturn]] void refuse(const Parts&... parts)
{
    std::ostringstream message;
    (message << ... << parts);
    throw std::invalid_argument(message.str());
}

template <typename... Parts>
void require(bool condition, const Parts&... parts)
{
    if (!condition) {
        refuse(parts...);
    }
}

template <typename Value, typename Lowest, typename Highest>
void require_range(const char* name, Value value, Lowest lowest, Highest highest)
{
    require(value >= lowest && value <= highest, name, " is ", value, "; it must be from ",
            lowest, " to ", highest);
}

} // namespace gr::wplnc
