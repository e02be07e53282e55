// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/require.h"

#include <string>
#include <vector>

namespace gr::wplnc {

/// Text of whole numbers, read line by line past blank lines and comments.
class NumberLines
{
public:
    /// The text is ASCII or UTF-8 with \n line ends, and must outlive this.
    NumberLines(std::string_view text, std::string name) : d_name(std::move(name)), d_text(text)
    {
    }

    bool at_end();

    /// The numbers on the next line. `what` names it in errors.
    std::vector<int> next(const std::string& what);

    /// The same, but the line stays the next one.
    std::vector<int> peek(const std::string& what);

    /// The next `count` numbers, on one line or wrapped over several.
    std::vector<int> next(const std::string& what, size_t count);

    /// Throws, with the file and the line last read, unless `condition` holds.
    template <typename... Parts>
    void check(bool condition, const Parts&... parts) const
    {
        require(condition, d_name, ", line ", d_line, ": ", parts...);
    }

private:
    std::string d_name;
    std::string_view d_text;
    size_t d_position = 0;
    int d_line = 0;
};

} // namespace gr::wplnc
