// A tensor contraction: the product of two dense arrays, summed over some of their axes. It is the one operation that
// bucket elimination needs, and the dense kind of layer in a circuit.
//
// A contraction describes three arrays by their strides, and any one of them can be written from the other two. Writing
// the third gives the product. Writing an input, from the other input and the derivatives by the product, gives the
// derivatives by that input. So the same loops serve both sweeps.
#pragma once

#include <algorithm>
#include <array>
#include <cassert>
#include <cstdint>
#include <span>
#include <vector>

#include "base/control.h"

namespace wmc {

// No contraction has more entries than `kLargestArray`, so that an offset into a dense array fits 32 bits. Every axis
// has two or more values, so there are at most `kMostAxes`, and a set of them fits a word.
inline constexpr int kMostAxes = 31;
inline constexpr double kLargestArray = 1u << kMostAxes;

class Contraction {
 public:
  struct Axis {
    uint32_t size;
    std::array<uint32_t, 3> strides;  // Zero in an array that lacks the axis.
  };

  // The axes are listed slowest first. Each must be in at least two of the arrays, unless the array that would be read
  // with it is a constant, whose derivatives are never written.
  explicit Contraction(std::span<const Axis> axes) : axes_(axes.begin(), axes.end()) {
    for (const Axis& axis : axes) {
      entries_ *= axis.size;
      check(axis.size > 1 && static_cast<double>(entries_) <= kLargestArray,
            "a dense layer has an axis of one value, or too many entries");
      for (int a = 0; a < 3; ++a) sizes_[a] *= axis.strides[a] ? axis.size : 1;
    }
    if (!is_tiny()) return;
    places_.resize(entries_);
    size_t inner = 1;
    for (size_t axis = axes.size(); axis--;) {
      const auto& [size, strides] = axes[axis];
      for (size_t i = inner; i < inner * size; ++i) {
        for (int a = 0; a < 3; ++a) places_[i][a] = static_cast<uint8_t>(places_[i - inner][a] + strides[a]);
      }
      inner *= size;
    }
  }

  const std::vector<Axis>& axes() const { return axes_; }
  uint64_t entries() const { return entries_; }
  size_t size(int array) const { return sizes_[array]; }
  size_t bytes() const { return axes_.size() * sizeof(Axis) + places_.size() * sizeof(places_[0]); }

  // A tiny contraction is run by `run_tiny`, entry by entry. Any other needs a `Plan`.
  bool is_tiny() const { return entries_ <= kTinyEntries; }
  // Overwrites array `written` (0, 1 or 2) from the other two, given in their order.
  template <class T>
  void run_tiny(int written, T* out, const T* first, const T* second) const {
    assert(is_tiny() && out != first && out != second);
    const int x = written == 0 ? 1 : 0, y = written == 2 ? 1 : 2;
    std::fill_n(out, sizes_[written], T{});
    for (const auto& place : places_) out[place[written]] += first[place[x]] * second[place[y]];
  }

 private:
  // Up to this many entries, a plain loop beats setting up the vector one.
  static constexpr uint64_t kTinyEntries = 255;

  std::vector<Axis> axes_;
  std::vector<std::array<uint8_t, 3>> places_;
  std::array<uint32_t, 3> sizes_{1, 1, 1};
  uint64_t entries_ = 1;
};

}  // namespace wmc
