// Counts set bits. Baseline x86-64 has no instruction for this, so `std::popcount` calls a function that is slower, and
// that the compiler cannot apply to several words at once.
#pragma once

#include <concepts>

namespace wmc {

template <std::unsigned_integral Word>
int count_bits(Word bits) {
  constexpr Word kAll = ~Word{0};
  bits -= bits >> 1 & kAll / 3;                       // Each pair of bits holds its count,
  bits = (bits & kAll / 5) + (bits >> 2 & kAll / 5);  // then each four,
  bits = (bits + (bits >> 4)) & kAll / 17;            // and then each byte.
  return static_cast<int>(bits * (kAll / 255) >> (8 * sizeof(Word) - 8));
}

}  // namespace wmc
