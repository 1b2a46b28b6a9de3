// One of the caller's y, q and p during a step in place: where its rows come from, and how its
// numbers get into them and back.
#pragma once

#include <cstddef>
#include <type_traits>
#include <vector>

#include <canonica/in_place/options.hpp>
#include <canonica/in_place/rows.hpp>

namespace canonica::detail {

/// Derivatives are built on the library's own SIMD values, so an energy gets the same lanes in
/// those.
template <class Model, bool Differentiated>
struct computed_as {
  using type = Model;
};
template <container Model>
  requires simd_value<scalar_of<Model>>
struct computed_as<Model, true> {
  using traits = operand_traits<scalar_of<Model>>;
  using type =
      typename contents<Model>::template rebind<pack<typename traits::real, traits::lanes>>;
};

/// A state of fixed size. Its rows are local variables.
template <class X, bool Differentiated, class Work>
class host_variable {
  using traits = host_traits<X>;

 public:
  using row = local_row<typename computed_as<model_of<X>, Differentiated>::type>;

  CANONICA_INLINE constexpr host_variable(X& x, Work& /*work*/, std::size_t /*v*/) : x_(x) {}

  static constexpr dimensions shape() {
    using checked = container_traits<checked_state<X>>;
    if constexpr (checked::is_matrix) {
      return checked::fixed;
    } else {
      return {checked::extent};
    }
  }
  static constexpr bool fits() { return true; }

  /// Gives a row its storage; rows that are used together differ in n.
  static constexpr void lend(row& /*row*/, std::size_t /*n*/) {}

  /// A row that holds the state, and that write() takes back.
  CANONICA_INLINE constexpr row open() const {
    row result;
    read(result);
    return result;
  }

  CANONICA_INLINE constexpr void read(row& to) const {
    local_row<model_of<X>> copy;
    traits::read(x_, copy.value);
    copy_row(copy, to);
  }

  CANONICA_INLINE constexpr void write(const row& from) const {
    local_row<model_of<X>> copy;
    copy_row(from, copy);
    traits::write(x_, copy.value);
  }

  /// Makes a row of a slope that is kept between calls. False if that has another length.
  CANONICA_INLINE static constexpr bool recall(row& to, const model_of<X>& kept) {
    copy_row(local_row<model_of<X>>{kept}, to);
    return true;
  }

  CANONICA_INLINE static constexpr void keep(const row& from, model_of<X>& kept) {
    local_row<model_of<X>> copy;
    copy_row(from, copy);
    kept = copy.value;
  }

 private:
  X& x_;
};

/// A state whose length is known only at run time. Its rows are vectors of the workspace.
template <class X, bool Differentiated, class Work>
  requires needs_workspace<X>
class host_variable<X, Differentiated, Work> {
  using own_row = long_row<X, X, Differentiated>;

 public:
  using vector = std::vector<element_in<model_of<X>>>;
  using row = long_row<X, vector, Differentiated>;

  CANONICA_INLINE host_variable(X& x, Work& work, std::size_t v)
      : own_{&x, container_traits<model_of<X>>::measure(x)}, work_(work), v_(v) {}

  [[nodiscard]] dimensions shape() const { return own_.shape; }
  [[nodiscard]] bool fits() const { return shape().count() <= option_access::length_of(work_); }

  CANONICA_INLINE void lend(row& to, std::size_t n) const {
    to = {&option_access::rows_of(work_, v_)[n], shape()};
    if (to.storage->size() != shape().count()) [[unlikely]]
      to.storage->resize(shape().count());
  }

  /// It works on the caller's own numbers, so there is nothing to take back.
  [[nodiscard]] CANONICA_INLINE own_row open() const { return own_; }

  CANONICA_INLINE void read(row& to) const { copy_row(own_, to); }

  template <number_row Row>
  CANONICA_INLINE void write(const Row& from) const {
    own_row to = own_;
    if (static_cast<const void*>(from.storage) != to.storage) copy_row(from, to);
  }

  CANONICA_INLINE bool recall(row& to, vector& kept) const {
    to = {&kept, shape()};
    return kept.size() == shape().count();
  }

  static void keep(const row& /*from*/, vector& /*kept*/) {}

 private:
  own_row own_;
  Work& work_;
  std::size_t v_;
};

template <bool Differentiated, class Work>
class host_variable<absent, Differentiated, Work> {
 public:
  using row = no_row;

  constexpr host_variable(absent& /*x*/, Work& /*work*/, std::size_t /*v*/) {}
  static constexpr bool fits() { return true; }
  static constexpr void lend(row& /*row*/, std::size_t /*n*/) {}
  static constexpr void read(row& /*to*/) {}
  static constexpr void write(const row& /*from*/) {}
};

template <class V>
concept stepped_variable = optional_row<typename V::row>;

}  // namespace canonica::detail
