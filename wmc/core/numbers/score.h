// The max-sum semiring, in which maxima are computed (the paper, sections 2.1.3 and 2.1.6). A score is the logarithm of
// a weight, so a product of weights never underflows. The operators keep the names that they have for weights: `*` adds
// scores and `+=` takes the larger. Code that is written for counting therefore maximises when it is given scores.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <type_traits>

#include "numbers/extended.h"
#include "numbers/int128.h"

namespace wmc {

// N is double, or `Int128` for integer scores, such as MaxSAT costs, whose sums are too large for a double. The total
// of those must stay below 2^120.
template <class N>
struct Score {
  static constexpr bool kIsInteger = std::is_same_v<N, Int128>;
  // The score of a weight of zero.
  static constexpr N kImpossible = [] {
    if constexpr (kIsInteger) {
      return Int128(-(int64_t{1} << 61), 0);
    } else {
      return -std::numeric_limits<double>::infinity();
    }
  }();

  N sum = kImpossible;

  Score() = default;
  // The score of a weight. Where scores are integers, the only known weights are 0 and 1.
  explicit Score(double weight) {
    if (weight != 0) *this = of_double(kIsInteger || weight == 1 ? 0 : std::log(weight));
  }
  explicit Score(const Extended& weight)
      : Score(of_double(std::log(weight.mantissa()) + static_cast<double>(weight.exponent()) * std::log(2.0))) {}
  // The score that has this value. An integer near `kImpossible` becomes exactly that.
  static Score of(N sum) {
    Score score;
    constexpr N kNearImpossible = kIsInteger ? kImpossible / 2 : kImpossible;
    if (!kIsInteger || sum > kNearImpossible) score.sum = sum;
    return score;
  }
  // Code that both types share computes some scores in doubles. For integer scores, those can only be 0 or impossible.
  static Score of_double(double sum) {
    if constexpr (kIsInteger) {
      return sum == -std::numeric_limits<double>::infinity() ? Score() : of(0);
    } else {
      return of(sum);
    }
  }

  bool is_impossible() const { return sum == kImpossible; }
  Extended weight() const {
    const double bits = is_impossible() ? 0 : std::round(static_cast<double>(sum) / std::log(2.0));
    return Extended(is_impossible() ? 0 : std::exp(static_cast<double>(sum) - bits * std::log(2.0)),
                    static_cast<int64_t>(bits));
  }

  friend Score operator*(Score a, Score b) { return of(a.sum + b.sum); }
  friend Score operator/(Score a, Score b) { return of(a.sum - b.sum); }
  Score& operator+=(Score other) { return *this = of(std::max(sum, other.sum)); }
  friend auto operator<=>(Score, Score) = default;

  // The score of the sum of two weights, where `+=` gives that of the larger.
  friend Score log_sum(Score a, Score b) {
    if (a < b) std::swap(a, b);
    return b.is_impossible() ? a : a * of_double(std::log1p(std::exp(static_cast<double>(b.sum - a.sum))));
  }
};

}  // namespace wmc
