// The operations that the order conditions need, for methods that are made of substeps. Their
// matrices are running sums of the weights, so A v costs time linear in the number of substeps, and
// no tableau is formed. Exact weights give an exact field, and decimals give `bounded_number`.
#pragma once

#include <cstddef>
#include <type_traits>

#include <canonica/method/composed.hpp>
#include <canonica/proof/bounded_number.hpp>

namespace canonica::detail::maths {

template <std::copyable T, std::size_t Size>
struct substep_values {
  T at[Size];
};

template <field F, std::size_t Size>
constexpr substep_values<F, Size> weights_in(const weight_list<Size>& list) {
  substep_values<F, Size> result;
  for (std::size_t k = 0; k < Size; ++k) {
    result.at[k] = in_field<F>(list.at[k].value, list.at[k].error);
  }
  return result;
}

/// A `stage_algebra`: (A v)_i = sum of b_j v_j for j <= i, and (A_hat v)_i likewise for j < i.
template <field F, std::size_t Size>
struct splitting_stages {
  using number = F;
  using vector = substep_values<F, Size>;
  vector b[2], one, c;

  constexpr splitting_stages(const vector& drifts, const vector& kicks) : b{drifts, kicks} {
    for (F& x : one.at) x = F(1);
    c = times_a(0, one);
  }

  constexpr vector times_a(std::size_t part, const vector& v) const {
    vector result;
    if (part == 0) result.at[0] = b[0].at[0] * v.at[0];
    for (std::size_t i = 1; i < Size; ++i) {
      result.at[i] = result.at[i - 1] + b[part].at[i - part] * v.at[i - part];
    }
    return result;
  }
  constexpr vector product(const vector& u, const vector& v) const {
    vector result;
    for (std::size_t i = 0; i < Size; ++i) result.at[i] = u.at[i] * v.at[i];
    return result;
  }
  constexpr vector times_c(const vector& v) const { return product(c, v); }
  constexpr F inner(std::size_t part, const vector& u, const vector& v) const {
    F sum(0);
    for (std::size_t i = 0; i < Size; ++i) sum = sum + b[part].at[i] * u.at[i] * v.at[i];
    return sum;
  }
};

/// A `stage_algebra` with one vector of the base for each step, in whichever basis the base has:
///   (A v)_k = w_k A v_k + sum of w_l (b.v_l) for l < k,    c_k = w_1 + ... + w_(k-1) + w_k c.
template <field F, std::size_t Steps>
struct composed_stages {
  using number = F;
  using vector = substep_values<vec<F>, Steps>;
  scheme<F> base;
  substep_values<F, Steps> w;
  vector one;

  constexpr composed_stages(const scheme<F>& method, const substep_values<F, Steps>& lengths)
      : base(method), w(lengths) {
    for (vec<F>& v : one.at) v = base.one;
  }

  constexpr vector times_a(std::size_t part, const vector& v) const {
    vector result;
    F before(0);
    for (std::size_t k = 0; k < Steps; ++k) {
      result.at[k] = scaled<F>(w.at[k], base.times_a(part, v.at[k]));
      add_multiple<F>(result.at[k], before, base.one);
      before = before + w.at[k] * base.inner(part, base.one, v.at[k]);
    }
    return result;
  }
  constexpr vector product(const vector& u, const vector& v) const {
    vector result;
    for (std::size_t k = 0; k < Steps; ++k) result.at[k] = base.product(u.at[k], v.at[k]);
    return result;
  }
  constexpr vector times_c(const vector& v) const {
    vector result;
    F start(0);
    for (std::size_t k = 0; k < Steps; ++k) {
      result.at[k] = scaled<F>(w.at[k], base.times_c(v.at[k]));
      add_multiple<F>(result.at[k], start, v.at[k]);
      start = start + w.at[k];
    }
    return result;
  }
  constexpr F inner(std::size_t part, const vector& u, const vector& v) const {
    F sum(0);
    for (std::size_t k = 0; k < Steps; ++k) {
      sum = sum + w.at[k] * base.inner(part, u.at[k], v.at[k]);
    }
    return sum;
  }
};

/// The digits of a definition's weights, or 0 if it is exact.
template <definition Def>
constexpr int digits_of() {
  if constexpr (split_definition<Def> || composed_definition<Def>) {
    return Def::digits;
  } else {
    return 0;
  }
}

template <definition Def>
using order_field =
    std::conditional_t<digits_of<Def>() == 0, typename Def::field_type, bounded_number>;

template <definition Def>
inline constexpr auto substep_stages = [] {
  using F = order_field<Def>;
  if constexpr (split_definition<Def>) {
    return splitting_stages<F, Def::stages>(weights_in<F>(Def::drifts), weights_in<F>(Def::kicks));
  } else {
    // nvcc 13 crashes if this is generic.
    using from = typename Def::base_definition::field_type;
    const auto convert = [](const from& x) { return in_field<F>(x); };
    return composed_stages<F, Def::weights.size>(
        converted_scheme<F>(Def::base_definition::value(), convert), weights_in<F>(Def::weights));
  }
}();

/// What the order conditions of a definition are evaluated on.
template <definition Def>
constexpr const auto& stages_of() {
  if constexpr (split_definition<Def> || composed_definition<Def>) {
    return substep_stages<Def>;
  } else {
    return Def::value();
  }
}

}  // namespace canonica::detail::maths
