// Most numerals in a table are short, and one division converts them exactly (Clinger, "How to read floating point
// numbers accurately", PLDI 1990). The standard library converts the rest.
#include "text/decimal.h"

#include <charconv>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <string>

namespace wmc {
namespace {

// These are the powers of ten that a double holds exactly.
constexpr double kPowers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
                              1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
// So many digits cannot overflow 64 bits.
constexpr int64_t kMostDigits = 19;
// A longer exponent is refused, so that it cannot overflow.
constexpr int64_t kMostExponentDigits = 6;

// Appends the digits at `at` to `number`, and returns how many there are. The number wraps around if they are many.
int64_t take_digits(const char*& at, const char* end, uint64_t& number) {
  const char* const start = at;
  for (; at < end && is_digit(*at); ++at) number = 10 * number + static_cast<uint64_t>(*at - '0');
  return at - start;
}

bool take_sign(const char*& at, const char* end) { return at < end && (*at == '-' || *at == '+') && *at++ == '-'; }

// Converts an unsigned numeral, whose digits are to be multiplied by 10 to the `power`. Returns 0 or infinity if it is
// out of range.
double convert([[maybe_unused]] std::string_view numeral, [[maybe_unused]] std::string_view digits,
               [[maybe_unused]] int64_t power) {
#ifdef __cpp_lib_to_chars
  double value = 0;
  std::from_chars(numeral.data(), numeral.data() + numeral.size(), value);
  return value;
#else
  // Apple's library has no `from_chars` for doubles. `strtod` expects the locale's decimal point, so it is given none.
  std::string whole(digits);
  std::erase(whole, '.');
  return std::strtod((whole + 'e' + std::to_string(power)).c_str(), nullptr);
#endif
}

}  // namespace

bool take_decimal(std::string_view& text, double& value) {
  const char *at = text.data(), *const end = at + text.size();
  const bool is_negative = take_sign(at, end);
  const char* const start = at;
  uint64_t mantissa = 0;
  const int64_t before_point = take_digits(at, end, mantissa);
  const int64_t after_point = at < end && *at == '.' ? take_digits(++at, end, mantissa) : 0;
  if (before_point + after_point == 0) return false;
  const std::string_view digits(start, static_cast<size_t>(at - start));

  int64_t power = -after_point;
  if (at < end && (*at == 'e' || *at == 'E')) {
    const bool is_small = take_sign(++at, end);
    uint64_t exponent = 0;
    const int64_t length = take_digits(at, end, exponent);
    if (length == 0 || length > kMostExponentDigits) return false;
    power += (is_small ? -1 : 1) * static_cast<int64_t>(exponent);
  }

  if (before_point + after_point <= kMostDigits && mantissa <= uint64_t{1} << 53 &&
      std::abs(power) < std::ssize(kPowers)) {
    const auto whole = static_cast<double>(static_cast<int64_t>(mantissa));
    value = power < 0 ? whole / kPowers[-power] : whole * kPowers[power];
  } else {
    value = convert({start, static_cast<size_t>(at - start)}, digits, power);
    if (!std::isnormal(value) && digits.find_first_not_of("0.") != digits.npos) return false;
  }
  if (is_negative) value = -value;
  text.remove_prefix(static_cast<size_t>(at - text.data()));
  return true;
}

}  // namespace wmc
