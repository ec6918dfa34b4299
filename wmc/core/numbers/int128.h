// Signed integers of 128 bits, with only what integer scores need. Standard C++ has no such type, nor has MSVC.
#pragma once

#include <cmath>
#include <compare>
#include <concepts>
#include <cstdint>

namespace wmc {

// The value is `high` times 2^64, plus `low`. Nothing checks for overflow.
class Int128 {
 public:
  Int128() = default;
  constexpr Int128(int64_t high, uint64_t low) : high_(high), low_(low) {}
  constexpr Int128(std::integral auto small) : high_(small < 0 ? -1 : 0), low_(static_cast<uint64_t>(small)) {}

  explicit operator double() const {
    return high_ < 0 ? -static_cast<double>(0 - *this)
                     : std::ldexp(static_cast<double>(high_), 64) + static_cast<double>(low_);
  }

  friend auto operator<=>(Int128, Int128) = default;
  friend constexpr Int128 operator+(Int128 a, Int128 b) {
    return {a.high_ + b.high_ + (a.low_ + b.low_ < a.low_), a.low_ + b.low_};
  }
  friend constexpr Int128 operator-(Int128 a, Int128 b) {
    return {a.high_ - b.high_ - (a.low_ < b.low_), a.low_ - b.low_};
  }
  // Rounds towards zero. This is long division, in digits of 32 bits.
  friend constexpr Int128 operator/(Int128 a, uint32_t divisor) {
    if (a.high_ < 0) return 0 - (0 - a) / divisor;
    const uint64_t upper = static_cast<uint64_t>(a.high_ % divisor) << 32 | a.low_ >> 32;
    const uint64_t lower = upper % divisor << 32 | (a.low_ & UINT32_MAX);
    return {a.high_ / divisor, upper / divisor << 32 | lower / divisor};
  }

 private:
  int64_t high_ = 0;
  uint64_t low_ = 0;
};

}  // namespace wmc
