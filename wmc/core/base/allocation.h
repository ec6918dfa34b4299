// Allocation of large arrays, which are not initialised.
#pragma once

#include <cstdint>
#include <memory>
#include <type_traits>

#include "base/system.h"

namespace wmc {

// The size of an array of `count` times `each` units. Throws `std::bad_alloc` if no array can be so large, where the
// plain product could wrap around to a small one.
inline size_t array_size(size_t count, size_t each) {
  if (each && count > PTRDIFF_MAX / each) throw std::bad_alloc();
  return count * each;
}

// An array of so many entries. They are initialised only if T is not trivially copyable.
template <class T>
std::shared_ptr<T[]> allocate(size_t entries) {
  if constexpr (std::is_trivially_copyable_v<T>) {
    return std::static_pointer_cast<T[]>(allocate_bytes(array_size(entries, sizeof(T))));
  } else {
    return std::shared_ptr<T[]>(new T[entries]());
  }
}

}  // namespace wmc
