// `list`, a sequence for algorithms that run both at compile time and at run time. Memory allocated
// in a constant expression cannot outlive it, so a list has a fixed capacity in the first case, and
// is a std::vector in the second.
#pragma once

#include <concepts>
#include <cstddef>
#include <type_traits>
#include <vector>

#include <canonica/exact/fail.hpp>

namespace canonica::detail::maths {

/// The capacity that stands for "on the heap, without a bound".
inline constexpr std::size_t dynamic = 0;

/// The part of std::vector that the algorithms use. A spare slot holds no T, so the compiler spends
/// next to nothing on making or copying it.
template <std::copyable T, std::size_t Capacity>
class fixed_list {
 public:
  constexpr fixed_list() = default;
  constexpr explicit fixed_list(std::size_t count, const T& value = T()) : size_(count) {
    if (count > Capacity) past_limit("canonica: too many entries for compile time");
    const slot filled = slot_with(value);
    for (std::size_t i = 0; i < count; ++i) slots_[i] = filled;
  }

  constexpr std::size_t size() const { return size_; }
  constexpr bool empty() const { return size_ == 0; }
  constexpr T& operator[](std::size_t i) { return slots_[i].value; }
  constexpr const T& operator[](std::size_t i) const { return slots_[i].value; }
  constexpr const T& back() const { return slots_[size_ - 1].value; }
  constexpr void pop_back() { --size_; }
  constexpr void push_back(const T& value) {
    if (size_ == Capacity) past_limit("canonica: too many entries for compile time");
    slots_[size_++] = slot_with(value);
  }

 private:
  union slot {
    char spare;
    T value;
#if defined(__NVCC__)
    // nvcc 13 fills the rest of an array by the default constructor. That is slower to evaluate.
    constexpr slot() : spare() {}
    constexpr explicit slot(const T& x) : value(x) {}
#endif
  };

  static constexpr slot slot_with(const T& value) {
#if defined(__NVCC__)
    return slot(value);
#else
    return {.value = value};
#endif
  }

  slot slots_[Capacity]{};
  std::size_t size_ = 0;
};

template <class T, std::size_t Capacity>
struct list_of {
  using type = fixed_list<T, Capacity>;
  using plain = T[Capacity];
};
template <class T>
struct list_of<T, dynamic> {
  using type = std::vector<T>;
  using plain = std::vector<T>;
};

template <std::copyable T, std::size_t Capacity>
using list = typename list_of<T, Capacity>::type;

/// For inner loops: the compiler indexes a built-in array without evaluating a call.
template <std::copyable T, std::size_t Size>
using plain_array = typename list_of<T, Size>::plain;

/// Room for the 32 stages of the largest typed-in tableau, and a polynomial of that degree.
inline constexpr std::size_t fixed_capacity = 36;

}  // namespace canonica::detail::maths
