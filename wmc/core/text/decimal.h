// Reads decimal numerals as doubles, correctly rounded and whatever the locale.
#pragma once

#include <string_view>

namespace wmc {

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }

// Reads a numeral such as `-1`, `.5` or `2.5e-3` from the start of `text`, and removes it. Returns false if there is
// none, or if it is not zero and yet is beyond the range of normal doubles.
bool take_decimal(std::string_view& text, double& value);

}  // namespace wmc
