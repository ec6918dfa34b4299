// The arithmetic of integers that do not fit a machine word.
#include "numbers/integer.h"

#include <algorithm>
#include <charconv>
#include <cinttypes>
#include <cstdio>
#include <span>

#include "base/control.h"

namespace wmc {
namespace {

// Adds x times y and the carry to a limb, and returns the next carry.
uint64_t multiply_add(uint64_t& limb, uint64_t x, uint64_t y, uint64_t carry) {
#if defined(__SIZEOF_INT128__) && !defined(WMC_STANDARD_CPP)
  const auto sum = static_cast<__uint128_t>(x) * y + limb + carry;
  limb = static_cast<uint64_t>(sum);
  return static_cast<uint64_t>(sum >> 64);
#else
  const auto low = [](uint64_t word) { return word & UINT32_MAX; };
  const uint64_t bottom = low(x) * low(y) + low(limb) + low(carry);
  const uint64_t first = (x >> 32) * low(y) + (bottom >> 32) + (limb >> 32);
  const uint64_t second = low(x) * (y >> 32) + low(first) + (carry >> 32);
  limb = second << 32 | low(bottom);
  return (x >> 32) * (y >> 32) + (first >> 32) + (second >> 32);
#endif
}

thread_local Control* metered = nullptr;

}  // namespace

Integer::Meter::Meter(Control& control) : outer_(std::exchange(metered, &control)) {}

Integer::Meter::~Meter() { metered = outer_; }

// An integer's absolute value as limbs, whichever way it is stored.
class Integer::Magnitude {
 public:
  explicit Magnitude(const Integer& of)
      : word_(of.small_ < 0 ? 0 - static_cast<uint64_t>(of.small_) : of.small_), limbs_(of.limbs_) {}
  std::span<const uint64_t> limbs() const { return limbs_.empty() ? std::span(&word_, 1) : limbs_; }

 private:
  uint64_t word_;
  std::span<const uint64_t> limbs_;
};

Integer::Integer(bool negative, Limbs limbs) {
  while (!limbs.empty() && limbs.back() == 0) limbs.pop_back();
  if (limbs.empty()) return;
  small_ = negative ? -1 : 1;
  if (limbs.size() == 1 && limbs[0] <= INT64_MAX) {
    small_ *= static_cast<int64_t>(limbs[0]);
  } else {
    limbs_ = std::move(limbs);
  }
}

Integer Integer::parse(std::string_view hex) {
  const bool negative = hex.starts_with('-');
  hex.remove_prefix(negative);
  Limbs limbs;
  while (!hex.empty()) {
    const size_t digits = std::min<size_t>(16, hex.size());
    const char* end = hex.data() + hex.size();
    std::from_chars(end - digits, end, limbs.emplace_back(), 16);
    hex.remove_suffix(digits);
  }
  return {negative, std::move(limbs)};
}

std::string Integer::hex() const {
  std::string text = small_ < 0 ? "-" : "";
  const Magnitude magnitude(*this);
  for (size_t i = magnitude.limbs().size(); i--;) {
    char digits[17];
    std::snprintf(digits, sizeof digits, "%016" PRIx64, magnitude.limbs()[i]);
    text += digits;
  }
  return text;
}

Integer Integer::long_product(const Integer& a, const Integer& b) {
  if (a.small_ == 0 || b.small_ == 0) return {};
  const Magnitude first(a), second(b);
  auto x = first.limbs(), y = second.limbs();
  if (x.size() > y.size()) std::swap(x, y);
  Limbs product(x.size() + y.size());
  Control* const control = metered;
  for (size_t i = 0; i < x.size(); ++i) {
    if (x[i] == 0) continue;  // Free variables make powers of two, which are nearly all zeros.
    if (control) control->spend(y.size());
    uint64_t carry = 0;
    for (size_t j = 0; j < y.size(); ++j) carry = multiply_add(product[i + j], x[i], y[j], carry);
    product[i + y.size()] = carry;
  }
  return {(a.small_ < 0) != (b.small_ < 0), std::move(product)};
}

Integer Integer::long_sum(const Integer& a, const Integer& b) {
  const Magnitude first(a), second(b);
  auto x = first.limbs(), y = second.limbs();
  const bool b_larger = x.size() != y.size() ? x.size() < y.size()
                                             : std::lexicographical_compare(x.rbegin(), x.rend(), y.rbegin(), y.rend());
  if (b_larger) std::swap(x, y);
  const bool subtract = (a.small_ < 0) != (b.small_ < 0);
  if (metered) metered->spend(x.size());
  Limbs sum(x.size() + 1);
  // Subtracting is adding the complement and 1. Since x is the larger, that always ends with a carry, which is dropped.
  const uint64_t complement = subtract ? UINT64_MAX : 0;
  bool carry = subtract;
  for (size_t i = 0; i < x.size(); ++i) {
    const uint64_t partial = x[i] + ((i < y.size() ? y[i] : 0) ^ complement);
    sum[i] = partial + carry;
    carry = partial < x[i] || sum[i] < partial;
  }
  assert(carry || !subtract);
  sum.back() = carry && !subtract;
  return {(b_larger ? b : a).small_ < 0, std::move(sum)};
}

}  // namespace wmc
