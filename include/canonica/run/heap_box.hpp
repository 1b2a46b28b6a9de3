// A value that lives on the heap, so that no state is too large for the stack.
#pragma once

#include <concepts>
#include <new>
#include <type_traits>
#include <utility>

#include <canonica/base/target.hpp>

namespace canonica::detail {

/// Assignable even if T, which may hold a lambda, is not.
template <std::destructible T>
class heap_box {
 public:
  template <class... Arguments>
    requires std::constructible_from<T, Arguments...>
  explicit heap_box(std::in_place_t /*tag*/, Arguments&&... arguments)
      : value_(new T(std::forward<Arguments>(arguments)...)) {}
  heap_box(const heap_box& other)
    requires std::copy_constructible<T>
      : value_(new T(*other.value_)) {}
  heap_box(heap_box&& other) noexcept : value_(std::exchange(other.value_, nullptr)) {}
  heap_box& operator=(heap_box other) noexcept {
    std::swap(value_, other.value_);
    return *this;
  }
  ~heap_box() { delete value_; }

  T* operator->() { return value_; }
  const T* operator->() const { return value_; }
  T& operator*() { return *value_; }
  const T& operator*() const { return *value_; }

 private:
  T* value_;
};

}  // namespace canonica::detail
