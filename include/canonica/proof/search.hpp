// What the proofs share: the search for a failing condition, and the subjects of a proof.
// Every proof looks through numbered conditions for the first that fails. At run time that is a
// loop. At compile time each condition is a constant of its own, because compilers limit the work
// in one constant expression, and first_failure takes the place of the loop.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <type_traits>

#include <canonica/method/rk.hpp>

namespace canonica::detail::maths {

/// The zero test of every proof. The program passes one with a tolerance for tableaux of rounded
/// decimals, and its answer is then no proof.
struct exactly_zero {
  template <field F>
  constexpr bool operator()(const F& residual) const {
    return residual.is_zero();
  }
};

/// Says which residuals count as zero.
template <class ZeroTest, class F>
concept zero_test = std::predicate<const ZeroTest&, const F&>;

template <class Conditions>
concept numbered_conditions =
    std::same_as<std::remove_cvref_t<decltype(Conditions::template holds<0>)>, bool>;

/// The least I in [Begin, End) without Conditions::holds<I>, or End. It looks at no later I, and
/// halves the range so that templates nest only logarithmically.
template <numbered_conditions Conditions, std::size_t Begin, std::size_t End>
constexpr std::size_t first_failure() {
  if constexpr (Begin >= End) {
    return End;
  } else if constexpr (Begin + 1 == End) {
    return Conditions::template holds<Begin> ? End : Begin;
  } else {
    constexpr std::size_t middle = Begin + (End - Begin) / 2;
    constexpr std::size_t early = first_failure<Conditions, Begin, middle>();
    if constexpr (early < middle) {
      return early;
    } else {
      constexpr std::size_t late = first_failure<Conditions, middle, End>();
      return late;
    }
  }
}

template <class T>
concept kernel_pair = requires { typename T::first_kernel; };

/// Lets the proofs take one kernel or two as a method, on a Gauss rule that is exact for them.
template <stage_kernel... Kernels>
struct continuous_definition {
  using field_type = kernel_field<Kernels...>;
  static constexpr std::size_t stages = [] {
    std::size_t terms = 0;
    ((terms = std::max(terms, kernel_constant<field_type, Kernels>.size())), ...);
    return continuous_rule(terms).size;
  }();
  static constexpr std::size_t parts = sizeof...(Kernels);
  static constexpr bool is_legendre = true;
  static constexpr bool has_closed_form = false;

  template <exact_field F>
  static constexpr scheme<F> constant =
      joined(sampled_scheme<F>(kernel_constant<F, Kernels>, {rule_family::gauss, stages})...);
  static constexpr const scheme<field_type>& value() { return constant<field_type>; }
};

template <class T>
concept continuous_subject = stage_kernel<T> || kernel_pair<T>;

/// A method, a kernel or a pair of kernels.
template <class T>
concept proof_subject = exact_method<T> || continuous_subject<T>;

template <class T>
struct definition_for {
  using type = typename T::definition_type;
};
template <stage_kernel Kernel>
struct definition_for<Kernel> {
  using type = continuous_definition<Kernel>;
};
template <kernel_pair Pair>
struct definition_for<Pair> {
  using type = continuous_definition<typename Pair::first_kernel, typename Pair::second_kernel>;
};

template <proof_subject T>
using definition_of = typename definition_for<T>::type;

}  // namespace canonica::detail::maths

namespace canonica::kernel {

/// A continuous-stage partitioned method, to be proved; `prk` samples one on a rule.
template <stage_kernel Kernel, stage_kernel KernelHat = conjugate<Kernel>>
struct pair {
  using first_kernel = Kernel;
  using second_kernel = KernelHat;
};

}  // namespace canonica::kernel
