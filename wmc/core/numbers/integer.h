// Signed integers of any size, for exact counts. They have only the sum and the product that counting needs, by the
// schoolbook methods. Most counts met during a search fit a machine word, and those allocate nothing.
#pragma once

#include <cmath>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace wmc {

class Control;

class Integer {
 public:
  // While a meter exists, the long sums and products on its thread report their steps to the control. A single product
  // can take seconds, and must still obey the time limit and Ctrl-C.
  class Meter {
   public:
    explicit Meter(Control& control);
    Meter(const Meter&) = delete;
    ~Meter();

   private:
    Control* outer_;
  };

  Integer() = default;
  explicit Integer(double whole) : small_(static_cast<int64_t>(whole)) {}

  // These read and write hexadecimal digits after an optional minus sign, a form that Python converts in linear time.
  static Integer parse(std::string_view hex);
  std::string hex() const;

  friend Integer operator*(const Integer& a, const Integer& b) {
    Integer product;
    if (!a.is_small() || !b.is_small() || !fits(static_cast<double>(a.small_) * static_cast<double>(b.small_))) {
      return long_product(a, b);
    }
    product.small_ = a.small_ * b.small_;
    return product;
  }

  Integer& operator+=(const Integer& other) {
    if (!is_small() || !other.is_small() || !fits(static_cast<double>(small_) + static_cast<double>(other.small_))) {
      return *this = long_sum(*this, other);
    }
    small_ += other.small_;
    return *this;
  }

  size_t extra_bytes() const { return limbs_.empty() ? 0 : 16 + limbs_.capacity() * sizeof(uint64_t); }

 private:
  using Limbs = std::vector<uint64_t>;
  class Magnitude;

  Integer(bool negative, Limbs limbs);
  // Whether a result fits a word, given its estimate in a double. The bound leaves room for the rounding.
  static bool fits(double estimate) { return std::abs(estimate) < 9.2e18; }
  bool is_small() const { return limbs_.empty(); }
  static Integer long_product(const Integer& a, const Integer& b);
  static Integer long_sum(const Integer& a, const Integer& b);

  int64_t small_ = 0;  // The value, or only its sign when there are limbs.
  Limbs limbs_;        // Least significant first, with no leading zero.
};

}  // namespace wmc
