// What may follow the state in a call of step() or steps().
#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <utility>
#include <vector>

#include <canonica/in_place/host_traits.hpp>
#include <canonica/step/splitting.hpp>

namespace canonica {
namespace detail {

template <std::size_t N>
struct iteration_count {
  static_assert(N > 0,
                "canonica: iterations<N> needs at least one. Leave it out to iterate to rounding "
                "level.");
};

struct assigned_output {};

struct option_access;

}  // namespace detail

/// Exactly N evaluations of each stage of an implicit method, from zero slopes, with no branch.
template <std::size_t N>
inline constexpr detail::iteration_count<N> iterations{};

/// The promise that the callables assign every element of their output, and add to none. A
/// splitting then does not fill it with zeros, which on long states is one store in four.
inline constexpr detail::assigned_output assigns_output{};

/// Room for steps of M on states of up to so many elements of type T. It allocates only when it is
/// made or copied, and no step depends on what an earlier one left in it.
template <tableau M, std::semiregular T>
class workspace {
 public:
  /// The form is not known yet, so this reserves enough for any. Memory is touched when it is used.
  explicit workspace(std::size_t length) : length_(length) {
    for (auto& variable : rows_) {
      for (std::vector<T>& row : variable) row.reserve(length);
    }
  }
  workspace(const workspace& other) : workspace(other.length_) {}
  workspace(workspace&& other) noexcept { swap(other); }
  workspace& operator=(workspace other) noexcept {
    swap(other);
    return *this;
  }

 private:
  friend struct detail::option_access;

  void swap(workspace& other) noexcept {
    std::swap(length_, other.length_);
    rows_.swap(other.rows_);
  }

  std::size_t length_ = 0;
  /// A slope, or a copy of the state and the value and slope of each stage.
  std::array<std::array<std::vector<T>, detail::splitting<M> ? 1 : 1 + 2 * M::stages>, 2> rows_;
};

/// The force at the end of the last step, for a method whose next step begins with it. To pass it
/// is to promise that t, q and the system are as that step left them, or that forget() was called.
template <std::semiregular Slope>
class last_force {
 public:
  constexpr last_force() = default;
  /// p gives only the shape.
  template <class P>
    requires(!std::same_as<P, last_force>)
  constexpr explicit last_force([[maybe_unused]] const P& p) {
    if constexpr (detail::needs_workspace<P>) value_.resize(static_cast<std::size_t>(p.size()));
  }

  constexpr void forget() { is_known_ = false; }

 private:
  friend struct detail::option_access;

  Slope value_{};
  bool is_known_ = false;
};

namespace detail {

template <class P>
struct slope_storage {
  using type = model_of<P>;
};
template <class P>
  requires needs_workspace<P>
struct slope_storage<P> {
  using type = std::vector<element_in<model_of<P>>>;
};

}  // namespace detail

template <class P>
last_force(const P&) -> last_force<typename detail::slope_storage<P>::type>;
template <class Slope>
last_force(const last_force<Slope>&) -> last_force<Slope>;

namespace detail {

struct option_access {
  static constexpr std::size_t length_of(const auto& work) { return work.length_; }
  static constexpr auto& rows_of(auto& work, std::size_t v) { return work.rows_[v]; }
  static constexpr auto& value_of(auto& force) { return force.value_; }
  static constexpr bool& is_known(auto& force) { return force.is_known_; }
};

enum class option : std::uint8_t { none, iterations, workspace, last_force, assigns_output };

template <class T>
inline constexpr option option_kind = option::none;
template <std::size_t N>
inline constexpr option option_kind<iteration_count<N>> = option::iterations;
template <class M, class T>
inline constexpr option option_kind<workspace<M, T>> = option::workspace;
template <class Slope>
inline constexpr option option_kind<last_force<Slope>> = option::last_force;
template <>
inline constexpr option option_kind<assigned_output> = option::assigns_output;

template <class T>
concept step_option = option_kind<std::remove_cvref_t<T>> != option::none;

template <class T>
inline constexpr std::size_t iterations_in = 0;
template <std::size_t N>
inline constexpr std::size_t iterations_in<iteration_count<N>> = N;

/// The option of this kind, or else `none`.
template <option Kind>
CANONICA_INLINE constexpr absent& find_option(absent& none) {
  return none;
}
template <option Kind, step_option First, step_option... Rest>
CANONICA_INLINE constexpr auto& find_option([[maybe_unused]] absent& none,
                                            [[maybe_unused]] First& first,
                                            [[maybe_unused]] Rest&... rest) {
  if constexpr (option_kind<std::remove_const_t<First>> == Kind) {
    return first;
  } else {
    return find_option<Kind>(none, rest...);
  }
}

template <option Kind, step_option... Options>
using option_of = std::remove_reference_t<decltype(find_option<Kind>(std::declval<absent&>(),
                                                                     std::declval<Options&>()...))>;

}  // namespace detail
}  // namespace canonica
