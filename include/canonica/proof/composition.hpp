// `composition`: steps of one symmetric method, with lengths that raise its order. It is here, not
// beside its coefficients in method/composed.hpp, because it proves its base symmetric first.
#pragma once

#include <cstddef>

#include <canonica/method/composed.hpp>
#include <canonica/proof/symmetric.hpp>

namespace canonica {
namespace detail::maths {

template <exact_method M>
constexpr int weight_digits_of() {
  if constexpr (requires { M::weight_digits; }) {
    return M::weight_digits;
  } else {
    return 0;
  }
}

template <std::size_t Size>
constexpr bool has_zero(const weight_list<Size>& list) {
  bool any = false;
  for (const weight& w : list.at) any = any || w.value.is_zero();
  return any;
}

/// Only its type is used, as the base class of `composition`. It is a function so that a failed
/// static_assert gives one error, and leaves a usable base.
template <exact_method Base, const auto& Weights>
  requires parametric<typename Base::definition_type>
constexpr auto checked_composition() {
  static_assert(!parametric<typename Base::definition_type>,
                "canonica: the base of a composition needs a std::ratio in the place of `any`");
  return Base();
}

template <exact_method Base, const auto& Weights>
constexpr auto checked_composition() {
  constexpr bool symmetric = is_symmetric<Base>, sums = sums_to_one<Weights>();
  static_assert(symmetric,
                "canonica: the base of a composition must be a symmetric method, such as verlet or "
                "gauss<R>; assert_symmetric<Base> says where this one is not");
  static_assert(!symmetric || sums,
                "canonica: the weights of a composition must sum to 1; look for a mistyped weight");
  static_assert(!symmetric || !sums || !has_zero(Weights),
                "canonica: a weight of a composition is zero; leave it out");
  if constexpr (symmetric && sums && !has_zero(Weights)) {
    constexpr int digits = fewer_digits(weight_digits_of<Base>(), Weights.digits());
    return composed_members<Base, Weights, digits>();
  } else {
    return Base();
  }
}

}  // namespace detail::maths

/// A step of h made of steps of Base, of lengths w_1 h, w_2 h and so on, where the w are a
/// constexpr list of `weights` with static storage. If Base is a splitting, so is the composition.
/// Any other has `base_type` and `weights<T>` beside its tableau.
template <exact_method Base, const auto& Weights>
  requires detail::maths::list_of_weights<decltype(Weights)>
struct composition : decltype(detail::maths::checked_composition<Base, Weights>()) {};

}  // namespace canonica
