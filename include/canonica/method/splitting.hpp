// `splitting`: an explicit symplectic method for H = T(p) + V(q), from the weights of its drifts
// and kicks. Stage i is a drift and then a kick,
//   q += h b_i T'(p),    p -= h b_hat_i V'(q),
// which is the partitioned method with a_ij = b_j for j <= i, and a_hat_ij = b_hat_j for j < i.
#pragma once

#include <cstddef>
#include <type_traits>
#include <utility>

#include <canonica/method/rk.hpp>
#include <canonica/method/weights.hpp>

namespace canonica {
namespace detail::maths {

/// The drifts and kicks of a step, in the order in which they are taken. They alternate.
template <std::size_t Capacity>
struct flow_sequence {
  weight at[Capacity];
  std::size_t size = 0;
  bool starts_with_kick = false;

  /// Neighbours of one kind are merged, so no weight is zero.
  constexpr void append(bool is_kick, const weight& w) {
    if (w.value.is_zero()) return;
    if (size == 0) starts_with_kick = is_kick;
    if (is_kick == ((size + (starts_with_kick ? 1 : 0)) % 2 == 1)) {
      at[size++] = w;
    } else {
      at[size - 1] = at[size - 1] + w;
      if (at[size - 1].value.is_zero()) --size;
    }
  }

  constexpr std::size_t stages() const { return (size + (starts_with_kick ? 2 : 1)) / 2; }

  /// The drift (part 0) or the kick (part 1) of each stage. The first drift and the last kick may
  /// be missing, and are then zero.
  template <std::size_t Stages>
  constexpr weight_list<Stages> of_part(std::size_t part) const {
    weight_list<Stages> result;
    for (std::size_t k = 0; k < size; ++k) {
      const std::size_t place = k + (starts_with_kick ? 1 : 0);
      if (place % 2 == part) result.at[place / 2] = at[k];
    }
    return result;
  }
};

/// Gives a constant flow_sequence `flows`.
template <class Source>
concept flow_source = requires { Source::flows.stages(); };

/// Two lists, interleaved. The longer starts, or the drifts if they are equally long.
template <const auto& Drifts, const auto& Kicks>
struct listed_flows {
  static constexpr flow_sequence<Drifts.size + Kicks.size> flows = [] {
    flow_sequence<Drifts.size + Kicks.size> result;
    const std::size_t skipped = Kicks.size > Drifts.size ? 1 : 0;
    for (std::size_t k = skipped; k < Drifts.size + Kicks.size + skipped; ++k) {
      result.append(k % 2 == 1, k % 2 == 1 ? Kicks.at[k / 2] : Drifts.at[k / 2 - skipped]);
    }
    return result;
  }();
};

/// The pair of tableaux of a splitting. Its stage times are those of the kicks.
template <field F>
constexpr scheme<F> splitting_scheme(const vec<F>& drifts, const vec<F>& kicks) {
  matrix<F> a, a_hat;
  vec<F> row = zero_vector<F>(drifts.size()), row_hat = row, c;
  for (std::size_t i = 0; i < drifts.size(); ++i) {
    row[i] = drifts[i];
    a.push_back(row);
    a_hat.push_back(row_hat);
    row_hat[i] = kicks[i];
    c.push_back(i == 0 ? drifts[i] : F(c.back() + drifts[i]));
  }
  return paired(tableau_scheme<F>(a, drifts, c), tableau_scheme<F>(a_hat, kicks, c));
}

template <std::size_t Size>
constexpr bool all_rational(const weight_list<Size>& list) {
  bool all = true;
  for (const weight& w : list.at) all = all && w.value.is_rational();
  return all;
}

/// The proofs that take a whole tableau hold it in lists of `fixed_capacity`, with room for a
/// polynomial of its degree.
inline constexpr std::size_t max_proved_stages = fixed_capacity - 4;

/// Stops the compilation with one message if the tableau of weights cannot be a `scheme`.
template <std::size_t Stages, int Digits>
constexpr bool has_exact_tableau() {
  static_assert(Digits == 0,
                "canonica: this property is proved from exact entries, and the weights of this "
                "method are decimals");
  static_assert(Digits != 0 || Stages <= max_proved_stages,
                "canonica: this property is proved for at most 32 stages at compile time");
  return Digits == 0 && Stages <= max_proved_stages;
}

/// The `definition` of a splitting. Rounding and most proofs work on its weights, not on value().
template <flow_source Source>
struct splitting_definition {
  using flows_type = Source;
  static constexpr std::size_t stages = Source::flows.stages();
  static constexpr weight_list<stages> drifts = Source::flows.template of_part<stages>(0);
  static constexpr weight_list<stages> kicks = Source::flows.template of_part<stages>(1);
  static constexpr int digits = fewer_digits(drifts.digits(), kicks.digits());

  using field_type = field_for<all_rational(drifts) && all_rational(kicks)>;
  static constexpr std::size_t parts = 2;
  static constexpr bool is_legendre = false;
  static constexpr bool has_closed_form = true;

  template <exact_field F>
  static constexpr scheme<F> constant = [] {
    constexpr std::size_t size = has_exact_tableau<stages, digits>() ? stages : 1;
    vec<F> b, b_hat;
    for (std::size_t i = 0; i < size; ++i) {
      b.push_back(static_cast<F>(drifts.at[i].value));
      b_hat.push_back(static_cast<F>(kicks.at[i].value));
    }
    return splitting_scheme<F>(b, b_hat);
  }();
  static constexpr const scheme<field_type>& value() { return constant<field_type>; }
  static constexpr const scheme<field_type>& closed_form() { return value(); }
};

template <class Def>
concept split_definition = definition<Def> && flow_source<typename Def::flows_type>;

/// Sources for rounded_weights. nvcc 13 would turn weights_of<Def::drifts> into an address.
template <split_definition Def>
struct drifts_of {
  static constexpr const auto& list() { return Def::drifts; }
};
template <split_definition Def>
struct kicks_of {
  static constexpr const auto& list() { return Def::kicks; }
};

/// An `array_maker`: the weights in each row, up to the diagonal or to just before it.
template <array_maker Weights, bool WithDiagonal>
struct lower_triangle {
  static constexpr line_kind of = line_kind::a;
  static constexpr std::size_t size = Weights::size;

  template <entry_type T>
  static constexpr entry_array<T, size, of> make() {
    entry_array<T, size, of> rows{};
    std::array<T, size> row{};
    for (std::size_t i = 0; i < size; ++i) {
      if (!WithDiagonal) rows[i] = row;
      row[i] = array_constant<T, Weights>[i];
      if (WithDiagonal) rows[i] = row;
    }
    return rows;
  }
};

/// Digits is what the stepper is told, which `as_given` on the base of a composition changes.
template <split_definition Def, int Digits = Def::digits>
struct splitting_members {
  using definition_type = Def;
  static constexpr std::size_t stages = Def::stages;
  static constexpr bool has_closed_form = true;
  static constexpr bool is_splitting = true;
  static constexpr int weight_digits = Digits;

 private:
  using drifts = rounded_weights<drifts_of<Def>, stages>;
  using kicks = rounded_weights<kicks_of<Def>, stages>;
  using kick_times = rounded_weights<sums_of<drifts_of<Def>>, stages, 1>;
  using drift_times = rounded_weights<sums_of<kicks_of<Def>>, stages>;
  using drift_rows = lower_triangle<drifts, true>;
  using kick_rows = lower_triangle<kicks, false>;

 public:
  template <entry_type T>
  static constexpr made_array<T, drift_rows> a = array_constant<T, drift_rows>;
  template <entry_type T>
  static constexpr made_array<T, kick_rows> a_hat = array_constant<T, kick_rows>;
  template <entry_type T>
  static constexpr made_array<T, drifts> b = array_constant<T, drifts>;
  template <entry_type T>
  static constexpr made_array<T, kicks> b_hat = array_constant<T, kicks>;
  template <entry_type T>
  static constexpr made_array<T, kick_times> c = array_constant<T, kick_times>;
  template <entry_type T>
  static constexpr made_array<T, drift_times> c_hat = array_constant<T, drift_times>;
};

/// A class, because nvcc 13 crashes if an alias is given a list that depends on a template
/// argument.
template <const auto& Drifts, const auto& Kicks>
struct listed_splitting : splitting_members<splitting_definition<listed_flows<Drifts, Kicks>>> {};

/// Size equal weights. It is a template so that a program pays for it only if it names it.
template <std::size_t Size>
inline constexpr weight_list<Size> equal_weights = [] {
  weight_list<Size> list;
  for (weight& w : list.at) w.value = fraction(1, Size);
  return list;
}();

/// Only its type is used, as the base class of `splitting`. It is a function so that a failed
/// static_assert gives one error, and leaves a usable base.
template <const auto& Drifts, const auto& Kicks>
constexpr auto checked_splitting() {
  constexpr bool alternate = Drifts.size <= Kicks.size + 1 && Kicks.size <= Drifts.size + 1;
  constexpr bool drifts_sum = sums_to_one<Drifts>(), kicks_sum = sums_to_one<Kicks>();
  static_assert(alternate,
                "canonica: drifts and kicks alternate, so their numbers may differ by one at most");
  static_assert(!alternate || drifts_sum,
                "canonica: the drifts of a splitting must sum to 1; look for a mistyped weight");
  static_assert(!alternate || !drifts_sum || kicks_sum,
                "canonica: the kicks of a splitting must sum to 1; look for a mistyped weight");
  if constexpr (alternate && drifts_sum && kicks_sum) {
    return listed_splitting<Drifts, Kicks>();
  } else {
    return listed_splitting<equal_weights<Drifts.size>, equal_weights<Drifts.size>>();
  }
}

}  // namespace detail::maths

/// The splitting with two constexpr lists of `weights` with static storage. Drifts and kicks
/// alternate. A step starts with a drift, unless there is one kick more than there are drifts.
template <const auto& Drifts, const auto& Kicks>
  requires detail::maths::list_of_weights<decltype(Drifts)> &&
           detail::maths::list_of_weights<decltype(Kicks)>
struct splitting : decltype(detail::maths::checked_splitting<Drifts, Kicks>()) {};

}  // namespace canonica
