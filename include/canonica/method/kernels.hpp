// The kernels A(tau, sigma) of continuous-stage Runge-Kutta methods, as types. Such a method is
//   Z(tau) = z_0 + h * integral of A(tau, sigma) f(Z(sigma)) d sigma,
//   z_1    = z_0 + h * integral of f(Z(tau)) d tau,
// with both integrals over [0, 1]. Theorems and examples are numbered as in Tang, Lang and Luo (see
// expansion.hpp). After a failed static_assert each type carries on with harmless values, so that
// its message is the only one.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <ratio>
#include <type_traits>

#include <canonica/exact/polynomial.hpp>
#include <canonica/method/expansion.hpp>

namespace canonica {
namespace detail::maths {

/// What the named methods need on the largest rule, of `max_nodes`.
inline constexpr std::size_t max_degree = 16;

/// Keeps the radicands short enough for their products to fit in 64 bits in the usual cases.
inline constexpr std::intmax_t max_term_radicand = 1'000'000;

/// A static_assert that fails in a class spoils the class for Clang, and each use adds an error.
/// In a function whose address is taken it is reported once, and the class stays whole.
template <void (*)()>
inline constexpr bool instantiates = true;

template <class R>
concept std_ratio = std::same_as<typename R::type, std::ratio<R::num, R::den>>;

/// A coefficient, a term, a kernel or a definition that depends on the free parameter.
template <class T>
concept parametric = requires { requires T::has_parameter; };

template <class R>
concept ratio_or_parameter = std_ratio<R> || (parametric<R> && requires {
                               R::num;
                               R::den;
                             });

template <exact_field F, ratio_or_parameter R>
constexpr F coefficient_value() {
  if constexpr (parametric<R>) {
    return quotient<F>(R::num, R::den) * F::parameter();
  } else {
    return quotient<F>(R::num, R::den);
  }
}

template <class T>
concept kernel_term = requires {
  { T::tau_degree } -> std::convertible_to<std::size_t>;
  { T::sigma_degree } -> std::convertible_to<std::size_t>;
  { T::template coefficient<surd>() } -> std::same_as<surd>;
};

/// Ratio sqrt(Radicand Norms) L_I(tau) L_J(sigma).
template <std::size_t I, std::size_t J, ratio_or_parameter Ratio, std::intmax_t Radicand,
          std::size_t Norms>
struct basic_term {
  static constexpr bool is_valid =
      std::max(I, J) <= max_degree && Radicand > 0 && Radicand <= max_term_radicand;
  static void check() {
    static_assert(is_valid,
                  "canonica: a term needs degrees of at most 16, and a radicand from 1 to 1000000");
  }
  static_assert(instantiates<&check>);
  static constexpr std::size_t tau_degree = std::min(I, max_degree);
  static constexpr std::size_t sigma_degree = std::min(J, max_degree);
  static constexpr square_split split =
      split_square(is_valid ? Radicand * static_cast<std::intmax_t>(Norms) : 1);
  static constexpr bool is_rational = split.inside == 1 || Ratio::num == 0;
  static constexpr bool has_parameter = parametric<Ratio>;

  template <exact_field F>
  static constexpr F coefficient() {
    const F factor = coefficient_value<F, Ratio>() * F(split.outside);
    if constexpr (is_rational) {
      return factor;
    } else {
      return factor * F::root(split.inside);
    }
  }
};

template <exact_field F, kernel_term... Terms>
constexpr matrix<F> with_terms(matrix<F> kernel) {
  (add_term(kernel, Terms::tau_degree, Terms::sigma_degree, Terms::template coefficient<F>()), ...);
  return kernel;
}

/// Rationals wherever they suffice, since surds cost the compiler far more.
template <bool Rational>
using field_for = std::conditional_t<Rational, rational, surd>;

/// The least field that holds the coefficients of these kernels.
template <class... Kernels>
using kernel_field = std::conditional_t<(parametric<Kernels> || ...),
                                        polynomial<field_for<(Kernels::is_rational && ...)>>,
                                        field_for<(Kernels::is_rational && ...)>>;

template <kernel_family Family, std::size_t S, ratio_or_parameter Lambda = std::ratio<0>>
struct named_kernel_type {
  static constexpr std::size_t min_degree = Family == kernel_family::collocation ? 1 : 0;
  static void check() {
    static_assert(S >= min_degree, "canonica: kernel::collocation<S> needs S >= 1");
    static_assert(S <= max_degree, "canonica: a kernel's S is limited to 16");
  }
  static_assert(instantiates<&check>);
  static constexpr bool is_rational = true;
  static constexpr bool has_parameter = parametric<Lambda>;

  template <exact_field F>
  static constexpr matrix<F> expansion() {
    return named_kernel(Family, std::clamp(S, min_degree, max_degree),
                        coefficient_value<F, Lambda>());
  }
};

/// Whether A(tau, sigma) + A(sigma, tau) = 1, that is, whether A - 1/2 is skew.
template <exact_field F>
constexpr bool is_own_conjugate(const matrix<F>& kernel) {
  const matrix<F> conjugate = conjugate_kernel<F>(kernel);
  for (std::size_t m = 0; m < kernel.size(); ++m) {
    for (std::size_t n = 0; n <= m; ++n) {
      if (!(kernel[m][n] == conjugate[m][n])) return false;
    }
  }
  return true;
}

}  // namespace detail::maths

/// Ratio times the free parameter. It goes wherever a kernel takes a std::ratio, and the proofs
/// then hold for every real value. A method has one such parameter, however often it appears.
template <detail::maths::std_ratio Ratio>
struct any_times {
  static constexpr std::intmax_t num = Ratio::num, den = Ratio::den;
  static constexpr bool has_parameter = true;
};

/// The free parameter itself.
using any = any_times<std::ratio<1>>;

/// A kernel of this file: `expansion<F>()` is the matrix of its Legendre coefficients.
template <class K>
concept stage_kernel = requires {
  { K::is_rational } -> std::convertible_to<bool>;
  { K::template expansion<surd>() } -> std::same_as<detail::maths::matrix<surd>>;
};

namespace term {

/// Ratio sqrt(Radicand) L_I(tau) L_J(sigma), in the Legendre polynomials with L_n(1) = 1.
template <std::size_t I, std::size_t J, detail::maths::ratio_or_parameter Ratio,
          std::intmax_t Radicand = 1>
struct legendre : detail::maths::basic_term<I, J, Ratio, Radicand, 1> {};

/// Ratio sqrt(Radicand) P_I(tau) P_J(sigma), in the paper's orthonormal P_n = sqrt(2n + 1) L_n.
template <std::size_t I, std::size_t J, detail::maths::ratio_or_parameter Ratio,
          std::intmax_t Radicand = 1>
struct normalised : detail::maths::basic_term<I, J, Ratio, Radicand, (2 * I + 1) * (2 * J + 1)> {};

}  // namespace term

namespace kernel {

/// Example 3.1: 1/2 + (W_0 + ... + W_{S-1} + Lambda W_S) / 2, where
/// W_i = L_{i+1}(tau) L_i(sigma) - L_i(tau) L_{i+1}(sigma).
template <std::size_t S, detail::maths::ratio_or_parameter Lambda = std::ratio<0>>
struct skew : detail::maths::named_kernel_type<detail::maths::kernel_family::skew, S, Lambda> {};

/// Example 3.2: skew<S> + L_{S-1}(tau) L_S(sigma) / 2.
template <std::size_t S>
struct collocation
    : detail::maths::named_kernel_type<detail::maths::kernel_family::collocation, S> {};

/// Example 3.3: skew<S> + L_S(tau) L_S(sigma) / 2.
template <std::size_t S>
struct diagonal : detail::maths::named_kernel_type<detail::maths::kernel_family::diagonal, S> {};

/// Theorem 2.2: every kernel with C(Alpha) and D(Beta). The terms are the free gamma_ij.
template <std::size_t Alpha, std::size_t Beta, detail::maths::kernel_term... Gamma>
struct general {
  static void check() {
    static_assert(std::max(Alpha, Beta) <= detail::maths::max_degree,
                  "canonica: Alpha and Beta are limited to 16");
    static_assert(
        ((Gamma::tau_degree >= Beta && Gamma::sigma_degree >= Alpha) && ...),
        "canonica: a free term (i, j) of kernel::general<Alpha, Beta> needs i >= Beta and "
        "j >= Alpha; any other would break C(Alpha) or D(Beta)");
  }
  static_assert(detail::maths::instantiates<&check>);
  static constexpr bool is_rational = (Gamma::is_rational && ...);
  static constexpr bool has_parameter = (detail::maths::parametric<Gamma> || ...);

  template <detail::maths::exact_field F>
  static constexpr detail::maths::matrix<F> expansion() {
    return detail::maths::with_terms<F, Gamma...>(detail::maths::general_kernel<F>(
        std::min(Alpha, detail::maths::max_degree), std::min(Beta, detail::maths::max_degree)));
  }
};

/// Theorem 3.1: 1/2 plus terms with alpha_ij = -alpha_ji.
template <detail::maths::kernel_term... Alpha>
struct symplectic : general<0, 0, Alpha...> {
  static void check() {
    using F = detail::maths::kernel_field<Alpha...>;
    static_assert(
        detail::maths::is_own_conjugate<F>(general<0, 0, Alpha...>::template expansion<F>()),
        "canonica: the coefficients of kernel::symplectic are not skew; give each term "
        "(i, j) a term (j, i) with the opposite sign, and none with i = j. The opposite of any is "
        "any_times<std::ratio<-1>>");
  }
  static_assert(detail::maths::instantiates<&check>);
};

/// 1 - A(sigma, tau).
template <stage_kernel Kernel>
struct conjugate {
  static constexpr bool is_rational = Kernel::is_rational;
  static constexpr bool has_parameter = detail::maths::parametric<Kernel>;

  template <detail::maths::exact_field F>
  static constexpr detail::maths::matrix<F> expansion() {
    return detail::maths::conjugate_kernel<F>(Kernel::template expansion<F>());
  }
};

}  // namespace kernel
}  // namespace canonica
