// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/number_lines.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <optional>
#include <string_view>
#include <tuple>

namespace gr::wplnc {
namespace {

constexpr size_t max_line_numbers = 1 << 20;
constexpr std::string_view blanks = " \t";
constexpr std::string_view comment_marks = "#%";

/// Also as NumPy and MATLAB save it by default: 1.700000e+01.
std::optional<int> as_whole_number(std::string_view word)
{
    double value = 0;
    const char* first = &word.front();
    const char* end = first + word.size();
    const auto [stop, error] = std::from_chars(first, end, value);
    // With three decimals and no exponent, the point may as well part the thousands.
    const bool is_ambiguous = word.ends_with(".000");
    if (error != std::errc() || stop != end || is_ambiguous || !(std::abs(value) < 1e9) ||
        value != std::trunc(value)) {
        return {};
    }
    return static_cast<int>(value);
}

/// Its start, in printable ASCII.
std::string quotable(std::string_view word)
{
    std::string start(word.substr(0, 20));
    std::ranges::replace_if(
        start, [](char letter) { return letter < ' ' || letter > '~'; }, '?');
    return start;
}

} // namespace

bool NumberLines::at_end()
{
    while (d_position < d_text.size()) {
        const size_t first = d_text.find_first_not_of(blanks, d_position);
        if (first != std::string::npos && d_text[first] != '\n' &&
            comment_marks.find(d_text[first]) == std::string::npos) {
            return false;
        }
        d_position = std::min(d_text.find('\n', d_position), d_text.size()) + 1;
        ++d_line;
    }
    return true;
}

std::vector<int> NumberLines::next(const std::string& what)
{
    require(!at_end(), d_name, ": the file ends before ", what);
    const size_t end = std::min(d_text.find('\n', d_position), d_text.size());
    std::string_view line = d_text.substr(d_position, end - d_position);
    line = line.substr(0, line.find_first_of(comment_marks));
    d_position = end + 1;
    ++d_line;

    std::vector<int> numbers;
    for (size_t start = line.find_first_not_of(blanks); start != std::string::npos;) {
        const std::string_view word =
            line.substr(start, line.find_first_of(blanks, start) - start);
        const std::optional<int> number = as_whole_number(word);
        if (!number) {
            check(false, "'", quotable(word), "' in ", what,
                  word.find(',') == std::string::npos
                      ? " is not a whole number of at most 9 digits"
                      : " has a comma; separate whole numbers with blanks");
        }
        check(numbers.size() < max_line_numbers, what, " has over ", max_line_numbers,
              " numbers");
        numbers.push_back(number.value_or(0));
        start = line.find_first_not_of(blanks, start + word.size());
    }
    return numbers;
}

std::vector<int> NumberLines::peek(const std::string& what)
{
    const auto place = std::pair(d_position, d_line);
    std::vector<int> numbers = next(what);
    std::tie(d_position, d_line) = place;
    return numbers;
}

std::vector<int> NumberLines::next(const std::string& what, size_t count)
{
    std::vector<int> numbers;
    while (numbers.size() < count) {
        const std::vector<int> more = next(what);
        check(numbers.size() + more.size() <= count, what, " must have ", count,
              " numbers, but the lines give ", numbers.empty() ? more.size() : numbers.size());
        numbers.insert(numbers.end(), more.begin(), more.end());
    }
    return numbers;
}

} // namespace gr::wplnc
