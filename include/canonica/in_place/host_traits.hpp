// The states that a caller may have: the integrator's, and also C arrays, spans, lone numbers and
// arrays of SIMD values. <canonica/eigen.hpp> adds maps and blocks.
#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <span>
#include <type_traits>
#include <vector>

#include <canonica/in_place/numbers.hpp>
#include <canonica/problem/system.hpp>

namespace canonica::detail {

template <class T, std::size_t N>
inline constexpr bool is_view<std::span<T, N>> = true;

/// `model` is a container, or a lone number, that owns as many numbers as the caller's X. A state
/// of fixed size is copied to one by read(), and back by write(). Any other stays where it is, and
/// show() presents its elements, or those of a std::vector, to the callables. If X `refers` to its
/// numbers, it may be a temporary.
template <class X>
struct host_traits {
  using model = X;
  static constexpr bool refers = false;
  static constexpr bool is_writable = true;
  static constexpr bool is_contiguous = true;

  CANONICA_INLINE static constexpr void read(const X& x, X& copy) { copy = x; }
  CANONICA_INLINE static constexpr void write(X& x, const X& copy) { x = copy; }
  CANONICA_INLINE static constexpr auto& show(auto& vector, dimensions /*shape*/) { return vector; }
};

template <class X>
using model_of = typename host_traits<std::remove_cv_t<X>>::model;

/// N elements of type T, or `dynamic` many, that are reached by an index.
template <class T, std::size_t N, bool Refers>
struct indexed_traits {
  using inner = host_traits<std::remove_cv_t<T>>;
  using model = std::conditional_t<N == dynamic, std::vector<std::remove_cv_t<T>>,
                                   std::array<model_of<T>, N == dynamic ? 1 : N>>;
  static constexpr bool refers = Refers;
  static constexpr bool is_writable = !std::is_const_v<T>;
  static constexpr bool is_contiguous = true;

  CANONICA_INLINE static constexpr void read(const auto& x, model& copy) {
    repeat<N, N <= most_unrolled>([&](std::size_t i)
                                      CANONICA_INLINE { inner::read(x[i], copy[i]); });
  }
  CANONICA_INLINE static constexpr void write(auto& x, const model& copy) {
    repeat<N, N <= most_unrolled>([&](std::size_t i)
                                      CANONICA_INLINE { inner::write(x[i], copy[i]); });
  }
  template <class Storage>
  CANONICA_INLINE static constexpr auto show(Storage& storage, dimensions shape) {
    return std::span<std::conditional_t<std::is_const_v<Storage>, const T, T>>(storage.data(),
                                                                               shape.rows);
  }
};

template <class T, std::size_t N>
struct host_traits<T[N]> : indexed_traits<T, N, false> {};

template <class T, std::size_t N>
struct host_traits<std::span<T, N>>
    : indexed_traits<T, N == std::dynamic_extent ? dynamic : N, true> {};

/// The workspace cannot know the allocator, so the callables get spans.
template <class T, class Allocator>
  requires(!std::same_as<Allocator, std::allocator<T>>)
struct host_traits<std::vector<T, Allocator>> : indexed_traits<T, dynamic, false> {};

/// A container through all its levels, or a lone number: its `scalar`, and how many there are.
template <class Model>
struct contents {
  using scalar = Model;
  static constexpr std::size_t extent = 1;
  template <class U>
  using rebind = U;
};
template <container Model>
struct contents<Model> : state_traits<Model> {};

template <class Model>
using scalar_in = typename contents<Model>::scalar;

/// What the numbers of a model are, and `checked`: a state with the same shape, of which the
/// integrator's rules can be asked.
template <class Model>
struct model_traits {
  using checked = Model;
};
template <class Model>
  requires scalar<scalar_in<Model>>
struct model_traits<Model> {
  using number = typename scalar_traits<scalar_in<Model>>::real;
  using checked = std::conditional_t<container<Model>, Model, std::array<Model, 1>>;
};
template <class Model>
  requires simd_value<scalar_in<Model>>
struct model_traits<Model> {
  using number = scalar_in<Model>;
  static constexpr std::size_t extent = contents<Model>::extent;
  static constexpr bool is_dense = extent == dynamic || sizeof(Model) == extent * sizeof(number);
  using checked = std::conditional_t<is_dense, buffer<real_in_lane<number>, extent>, Model>;
};

template <class X>
using checked_state = typename model_traits<model_of<X>>::checked;

template <class X>
using number_in = typename model_traits<model_of<X>>::number;

/// Whether the length of a caller's state is known only at run time.
template <class X>
inline constexpr bool needs_workspace = contents<model_of<X>>::extent == dynamic;

}  // namespace canonica::detail
