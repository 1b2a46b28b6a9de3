// The families of named.hpp as values, so that the program can build a member with any number of
// stages at run time. A family is a kind of kernel, a kind of rule, and the relation between their
// sizes.
#pragma once

#include <cstddef>
#include <string_view>

#include <canonica/method/rules.hpp>
#include <canonica/method/scheme.hpp>

namespace canonica::detail::maths {

struct family_description {
  std::string_view name;  // of the alias
  std::string_view title;
  std::string_view source;
  kernel_family kernel = kernel_family::skew;
  std::size_t degree_below_stages = 0;  // the kernel's S is R minus this
  rule_family rule = rule_family::gauss;
  bool is_pair = false;          // with the conjugate kernel
  bool has_free_degree = false;  // S may be anything from 1 to R

  constexpr std::size_t min_stages() const { return rule == rule_family::lobatto ? 2 : 1; }
  /// The limit for a type; `build` has none.
  static constexpr std::size_t max_stages() { return max_nodes; }

  template <field F>
  constexpr matrix<F> expansion(std::size_t stages, std::size_t degree) const {
    quadrature{rule, stages}.validate();
    if (has_free_degree ? degree < 1 || degree > stages : degree != stages - degree_below_stages) {
      refuse("canonica: this family has no member with that degree; hbvm<K, S> needs 1 <= S <= K");
    }
    return named_kernel<F>(kernel, degree);
  }

  template <field F>
  constexpr scheme<F> build(std::size_t stages, std::size_t degree) const {
    const matrix<F> first = expansion<F>(stages, degree);
    scheme<F> single = sampled_scheme<F>(first, {rule, stages});
    if (!is_pair) return single;
    return paired(single, sampled_scheme<F>(conjugate_kernel<F>(first), {rule, stages}));
  }
  template <field F>
  constexpr scheme<F> build(std::size_t stages) const {
    return build<F>(stages, stages - degree_below_stages);
  }
};

}  // namespace canonica::detail::maths
