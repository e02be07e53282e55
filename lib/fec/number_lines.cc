// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/number_lines.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <optional>
#include <string_view>
#include <tuple>

namespace gr::wplnc {
namespace {

constexpr uintmax_t max_file_bytes = 64 << 20;
constexpr size_t max_line_numbers = 1 << 20;
constexpr std::string_view blanks = " ";
constexpr std::string_view comment_marks = "#%";

/// A byte for each character of UTF-16, with or without its mark. Other text stays as it is.
std::string narrowed(std::string_view raw)
{
    const bool big_endian = raw.starts_with("\xFE\xFF") || raw.starts_with('\0');
    const bool wide = big_endian || raw.starts_with("\xFF\xFE") || raw.find('\0') == 1;
    for (const std::string_view mark : {"\xFE\xFF", "\xFF\xFE", "\xEF\xBB\xBF"}) {
        raw.remove_prefix(raw.starts_with(mark) ? mark.size() : 0);
    }
    if (!wide) {
        return std::string(raw);
    }
    std::string text;
    const size_t low = big_endian ? 1 : 0;
    for (size_t i = 0; i + 1 < raw.size(); i += 2) {
        text += raw[i + 1 - low] == 0 ? raw[i + low] : '?';
    }
    return text;
}

/// Plain ASCII with \n line ends, from UTF-8 or a legacy code page. A no-break space becomes a
/// blank. Only comments can hold other characters, so each becomes a question mark.
std::string normalise(std::string_view raw)
{
    std::string text;
    for (; !raw.empty(); raw.remove_prefix(1)) {
        const char letter = raw.front();
        if (raw.starts_with("\r\n") || raw.starts_with("\xC2\xA0")) {
            continue;
        }
        if (letter == '\r' || letter == '\n') {
            text += '\n';
        } else if (letter == '\t' || letter == '\xA0') {
            text += ' ';
        } else {
            text += letter >= ' ' && letter <= '~' ? letter : '?';
        }
    }
    return text;
}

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

} // namespace

NumberLines::NumberLines(std::string path) : d_path(std::move(path))
{
    std::error_code error;
    const uintmax_t size = std::filesystem::file_size(d_path, error);
    require(!error, d_path, ": ", error.message());
    require(size <= max_file_bytes, d_path, ": the file has ", size, " bytes; the limit is ",
            max_file_bytes);
    std::ifstream file(d_path, std::ios::binary);
    require(file.good(), d_path, ": the file cannot be read");
    d_text = normalise(narrowed(std::string(std::istreambuf_iterator<char>(file), {})));
}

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
    require(!at_end(), d_path, ": the file ends before ", what);
    const size_t end = std::min(d_text.find('\n', d_position), d_text.size());
    std::string_view line = std::string_view(d_text).substr(d_position, end - d_position);
    line = line.substr(0, line.find_first_of(comment_marks));
    d_position = end + 1;
    ++d_line;

    std::vector<int> numbers;
    for (size_t start = line.find_first_not_of(blanks); start != std::string::npos;) {
        const std::string_view word =
            line.substr(start, line.find_first_of(blanks, start) - start);
        const std::optional<int> number = as_whole_number(word);
        check(number.has_value(), "'", word.substr(0, 20), "' in ", what,
              word.find(',') == std::string::npos
                  ? " is not a whole number of at most 9 digits"
                  : " has a comma; part whole numbers with blanks");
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
