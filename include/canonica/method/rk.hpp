// `rk` and `prk`: the method that a quadrature rule (b, c) makes of a kernel A,
//   a_ij = b_j A(c_i, c_j),
// as in Theorems 2.4 and 2.5 of Tang, Lang and Luo.
#pragma once

#include <cstddef>
#include <utility>

#include <canonica/method/closed_form.hpp>
#include <canonica/method/kernels.hpp>
#include <canonica/method/members.hpp>
#include <canonica/method/rules.hpp>

namespace canonica {
namespace detail::maths {

template <exact_field F, stage_kernel Kernel>
inline constexpr matrix<F> kernel_constant = Kernel::template expansion<F>();

/// interpolatory_scheme, with each node and each entry a constant of its own.
template <exact_field F, stage_kernel Kernel, quadrature_rule Rule>
struct on_exact_nodes {
  static constexpr vec<F> c = Rule::template exact_nodes<F>();
  template <std::size_t I>
  static constexpr exact_node<F> node = make_exact_node<F>(c, I, kernel_constant<F, Kernel>.size());
  template <std::size_t I>
  static constexpr vec<F> at_node = row_times<F>(node<I>.legendre, kernel_constant<F, Kernel>);
  template <std::size_t I, std::size_t J>
  static constexpr F entry = sampled_entry<F>(at_node<I>, node<J>);

  template <std::size_t I, std::size_t... J>
  static constexpr vec<F> row(std::index_sequence<J...>) {
    return list_with<vec<F>>(entry<I, J>...);
  }
  template <std::size_t... I>
  static constexpr scheme<F> gather(std::index_sequence<I...> all) {
    return tableau_on_nodes<F>(list_with<matrix<F>>(row<I>(all)...),
                               list_with<exact_nodes<F>>(node<I>...));
  }
};

template <exact_field F, bool Legendre, stage_kernel Kernel, quadrature_rule Rule>
constexpr scheme<F> make_part() {
  if constexpr (Legendre) {
    return sampled_scheme<F>(kernel_constant<F, Kernel>, Rule::value);
  } else {
    return on_exact_nodes<F, Kernel, Rule>::gather(std::make_index_sequence<Rule::size>());
  }
}

template <exact_field F, bool Legendre, stage_kernel Kernel, quadrature_rule Rule>
inline constexpr scheme<F> part_constant = make_part<F, Legendre, Kernel, Rule>();

/// One scheme or a pair, so that a pack of either length can be expanded into one call.
template <field F>
constexpr scheme<F> joined(const scheme<F>& single) {
  return single;
}
template <field F>
constexpr scheme<F> joined(const scheme<F>& first, const scheme<F>& second) {
  return paired(first, second);
}

/// The `definition` of one kernel or two on a rule. On a Gauss, Radau or Lobatto rule the proofs
/// use value(), in Legendre coefficients; closed_form() has the entries themselves.
template <quadrature_rule Rule, stage_kernel... Kernels>
struct sampled_definition {
  using field_type = kernel_field<Kernels...>;
  static constexpr std::size_t stages = Rule::size;
  static constexpr std::size_t parts = sizeof...(Kernels);
  static constexpr bool is_legendre = Rule::is_legendre;
  static constexpr bool has_parameter = (parametric<Kernels> || ...);
  static constexpr bool has_closed_form = Rule::has_closed_form && !has_parameter;

  template <exact_field F, bool Legendre>
  static constexpr scheme<F> constant = joined(part_constant<F, Legendre, Kernels, Rule>...);
  static constexpr const scheme<field_type>& value() { return constant<field_type, is_legendre>; }
  static constexpr const auto& closed_form()
    requires has_closed_form
  {
    return constant<std::conditional_t<is_legendre, surd, field_type>, false>;
  }

  template <exact_field F>
  static scheme<F> build() {
    if constexpr (is_legendre) {
      return joined(sampled_scheme<F>(Kernels::template expansion<F>(), Rule::value)...);
    } else {
      const vec<F> nodes = Rule::template exact_nodes<F>();
      return joined(interpolatory_scheme<F>(Kernels::template expansion<F>(), nodes)...);
    }
  }
};

/// A method with a free parameter has no entries. To ask for one is a compile error; a stand-in
/// with the parameter at zero then supplies them, so that no other error follows.
template <stage_kernel Kernel>
struct at_zero {
  static constexpr bool is_rational = false;

  template <exact_field F>
  static constexpr matrix<F> expansion() {
    const auto whole = Kernel::template expansion<polynomial<F>>();
    matrix<F> result = zero_matrix<F>(whole.size());
    for (std::size_t m = 0; m < whole.size(); ++m) {
      for (std::size_t n = 0; n < whole.size(); ++n) result[m][n] = whole[m][n][0];
    }
    return result;
  }
};

template <quadrature_rule Rule, stage_kernel... Kernels>
  requires(parametric<Kernels> || ...)
struct source_of_entries<sampled_definition<Rule, Kernels...>> {
  struct type : sampled_definition<Rule, at_zero<Kernels>...> {
    static constexpr bool is_stand_in = true;
  };
};

}  // namespace detail::maths

/// The Runge-Kutta method of a kernel on a rule.
template <stage_kernel Kernel, quadrature_rule Rule>
struct rk : detail::maths::single_members<detail::maths::sampled_definition<Rule, Kernel>> {
  using kernel_type = Kernel;
  using rule_type = Rule;
};

/// The partitioned method with Kernel for q and KernelHat for p. The default makes it symplectic.
template <stage_kernel Kernel, quadrature_rule Rule,
          stage_kernel KernelHat = kernel::conjugate<Kernel>>
struct prk
    : detail::maths::pair_members<detail::maths::sampled_definition<Rule, Kernel, KernelHat>> {
  using kernel_type = Kernel;
  using kernel_hat_type = KernelHat;
  using rule_type = Rule;
};

}  // namespace canonica
