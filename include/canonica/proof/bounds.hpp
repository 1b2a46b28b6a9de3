// Lower bounds on the order, numbered as in Tang, Lang and Luo. The true order may be higher.
// Let a kernel have C(eta) and D(zeta), and the degrees d^tau and d^sigma. On a rule of order p it
// gives a method with C(alpha) and D(beta), where
//   alpha = min(eta, p - d^sigma),    beta = min(zeta, p - d^tau),
// whose order is at least min(p, 2 alpha + 2, alpha + beta + 1) (Theorem 2.4). The paper calls that
// method "retrieved" from the continuous-stage one.
#pragma once

#include <algorithm>
#include <cstddef>
#include <type_traits>

#include <canonica/proof/order.hpp>

namespace canonica {
namespace detail::maths {

/// What the theorems use of a kernel: its largest C and D, and its degrees.
struct kernel_properties {
  int c = 0;
  int d = 0;
  kernel_degrees degrees;
};

/// At run time; properties_constant is the same for a type.
template <field F>
kernel_properties properties_of(const matrix<F>& kernel) {
  const scheme<F> continuous = sampled_scheme<F>(kernel, continuous_rule(kernel.size()));
  return {largest(continuous, {assumption::kind::c}), largest(continuous, {assumption::kind::d}),
          degrees_of<F>(kernel)};
}

/// A pair counts as the worse of its two kernels in each respect (Theorem 2.5).
constexpr kernel_properties properties_of_pair(const kernel_properties& x,
                                               const kernel_properties& y) {
  return {std::min(x.c, y.c),
          std::min(x.d, y.d),
          {std::max(x.degrees.tau, y.degrees.tau), std::max(x.degrees.sigma, y.degrees.sigma)}};
}

/// alpha and beta. C integrates the kernel over sigma and D over tau, so the rule keeps each as far
/// as it integrates that variable exactly.
constexpr kernel_properties sampled_properties(const kernel_properties& kernel, int rule_order) {
  const auto order_minus = [&](std::size_t degree) {
    return static_cast<int>(saturating_minus(static_cast<std::size_t>(rule_order), degree));
  };
  return {std::min(kernel.c, order_minus(kernel.degrees.sigma)),
          std::min(kernel.d, order_minus(kernel.degrees.tau)), kernel.degrees};
}

/// Theorems 2.4 and 2.5; with an `unbounded` rule, Theorems 2.1 and 2.3.
constexpr int retrieved_bound(const kernel_properties& kernel, int rule_order) {
  const kernel_properties sampled = sampled_properties(kernel, rule_order);
  return butcher_bound(rule_order, sampled.c, sampled.d);
}

/// Corollary 3.2, from the facts of the first kernel; with an `unbounded` rule, Theorem 3.2.
constexpr int conjugate_bound(const kernel_properties& kernel, int rule_order) {
  const kernel_properties sampled = sampled_properties(kernel, rule_order);
  return std::min(rule_order, 2 * std::min(sampled.c, sampled.d) + 1);
}

template <stage_kernel K>
inline constexpr kernel_properties properties_constant{
    largest_c<K>, largest_d<K>, degrees_of<kernel_field<K>>(kernel_constant<kernel_field<K>, K>)};

template <class M>
concept sampled_method = exact_method<M> && requires { typename M::kernel_type; };
template <class M>
concept sampled_pair = sampled_method<M> && requires { typename M::kernel_hat_type; };

}  // namespace detail::maths

namespace order_bound {

/// Butcher's theorem on the tableau or pair itself: min(B, 2C + 2, C + D + 1).
template <exact_method M>
inline constexpr int butcher =
    detail::maths::assumptions_constant<typename M::definition_type>.bound();

/// Theorem 2.1, of a continuous-stage method.
template <stage_kernel K>
inline constexpr int csrk =
    detail::maths::retrieved_bound(detail::maths::properties_constant<K>, unbounded);

/// Theorem 2.3, of a continuous-stage pair.
template <stage_kernel K, stage_kernel KHat>
inline constexpr int csprk = detail::maths::retrieved_bound(
    detail::maths::properties_of_pair(detail::maths::properties_constant<K>,
                                      detail::maths::properties_constant<KHat>),
    unbounded);

/// Theorem 2.4, of an `rk`.
template <detail::maths::sampled_method M>
  requires(!detail::maths::sampled_pair<M>)
inline constexpr int retrieved_rk = detail::maths::retrieved_bound(
    detail::maths::properties_constant<typename M::kernel_type>, largest_b<M>);

/// Theorem 2.5, of a `prk`.
template <detail::maths::sampled_pair M>
inline constexpr int retrieved_prk = detail::maths::retrieved_bound(
    detail::maths::properties_of_pair(
        detail::maths::properties_constant<typename M::kernel_type>,
        detail::maths::properties_constant<typename M::kernel_hat_type>),
    largest_b<M>);

/// Theorem 3.2, of a kernel paired with its conjugate.
template <stage_kernel K>
inline constexpr int symplectic_csprk =
    detail::maths::conjugate_bound(detail::maths::properties_constant<K>, unbounded);

/// Corollary 3.2, of a `prk` whose second kernel is the conjugate.
template <detail::maths::sampled_pair M>
  requires std::is_same_v<typename M::kernel_hat_type, kernel::conjugate<typename M::kernel_type>>
inline constexpr int symplectic_prk = detail::maths::conjugate_bound(
    detail::maths::properties_constant<typename M::kernel_type>, largest_b<M>);

}  // namespace order_bound
}  // namespace canonica
