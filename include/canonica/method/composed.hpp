// The coefficients of a composition: steps of one symmetric method, of lengths w_1 h, ..., w_K h.
// For a splitting it is a splitting again, since the last flow of each step merges with the first
// of the next. For any other method it has a block of stages for each step,
//   block (k, k) of a:  w_k A,    block (k, l) for l < k:  w_l 1 b^T,
// with the weights w_k b and the stage times w_1 + ... + w_(k-1) + w_k c.
// proof/composition.hpp checks the base and the weights, and chooses between the two.
#pragma once

#include <cstddef>
#include <type_traits>
#include <utility>

#include <canonica/method/splitting.hpp>

namespace canonica::detail::maths {

/// A `flow_source`. The flows of Base read the same in both directions.
template <flow_source Base, const auto& Weights>
struct composed_flows {
  static constexpr std::size_t period = Base::flows.size - 1;
  static constexpr std::size_t size = Weights.size * period + 1;

  template <std::size_t I>
  static constexpr weight flow = [] {
    constexpr std::size_t k = I / period;
    weight length;
    if constexpr (k < Weights.size) length = Weights.at[k];
    if constexpr (I % period == 0 && k > 0) length = length + Weights.at[k - 1];
    return length * Base::flows.at[I % period];
  }();

  template <std::size_t... I>
  static constexpr flow_sequence<size> gather(std::index_sequence<I...>) {
    flow_sequence<size> result;
    (result.append((I % 2 == 1) != Base::flows.starts_with_kick, flow<I>), ...);
    return result;
  }
  static constexpr flow_sequence<size> flows = gather(std::make_index_sequence<size>());
};

template <split_definition Base, const auto& Weights>
using composed_splitting = splitting_definition<composed_flows<typename Base::flows_type, Weights>>;

template <const auto& Outer, const auto& Inner, std::size_t I>
inline constexpr weight weight_product = Outer.at[I / Inner.size] * Inner.at[I % Inner.size];

template <const auto& Outer, const auto& Inner, std::size_t... I>
constexpr weight_list<sizeof...(I)> gather_products(std::index_sequence<I...>) {
  return {{weight_product<Outer, Inner, I>...}};
}

/// The weights of a composition of a composition.
template <const auto& Outer, const auto& Inner>
inline constexpr weight_list<Outer.size * Inner.size> nested_weights =
    gather_products<Outer, Inner>(std::make_index_sequence<Outer.size * Inner.size>());

/// The `substep_definition` of step K of a composition.
template <definition Base, const auto& Weights, std::size_t K>
struct composed_step : Base {
  using whole_type = Base;
  static constexpr substep part{partial_sums<Weights>.at[K].value, Weights.at[K].value};
};

/// An `array_maker`: the matrix, the weights or the stage times of the block tableau.
template <definition Base, const auto& Weights, line_kind Of, std::size_t Part>
struct block_array {
  static constexpr line_kind of = Of;
  static constexpr std::size_t size = Weights.size * Base::stages;

  template <entry_type T>
  static constexpr entry_array<T, size, Of> make() {
    return gather<T>(std::make_index_sequence<Weights.size>());
  }

 private:
  template <entry_type T, std::size_t K>
  static constexpr auto block = [] {
    if constexpr (std::same_as<T, surd>) {
      constexpr const substep& step = composed_step<Base, Weights, K>::part;
      auto entries = make_exact_array<Base, Of, Part>();
      for (auto& entry : entries) {
        if constexpr (Of == line_kind::a) {
          for (surd& x : entry) x = step.length * x;
        } else {
          entry = step.length * entry + (Of == line_kind::c ? step.start : surd());
        }
      }
      return entries;
    } else {
      return make_member<T, composed_step<Base, Weights, K>, Of, Part>();
    }
  }();

  template <entry_type T, std::size_t... K>
  static constexpr entry_array<T, size, Of> gather(std::index_sequence<K...>) {
    entry_array<T, size, Of> result{};
    const auto place = [&](std::size_t first, const auto& entries) {
      for (std::size_t i = 0; i < Base::stages; ++i) {
        if constexpr (Of == line_kind::a) {
          const auto& b = array_constant<T, block_array<Base, Weights, line_kind::b, Part>>;
          // The zeros are assigned too, since GCC 12 cannot read a surd that `{}` has left here.
          for (std::size_t j = 0; j < size; ++j) result[first + i][j] = j < first ? b[j] : T(0);
          for (std::size_t j = 0; j < Base::stages; ++j)
            result[first + i][first + j] = entries[i][j];
        } else {
          result[first + i] = entries[i];
        }
      }
    };
    (place(K * Base::stages, block<T, K>), ...);
    return result;
  }
};

/// The `definition` of a block tableau. Rounding and most proofs work on its base and its weights,
/// not on value().
template <definition Base, const auto& Weights>
struct block_definition {
  using base_definition = Base;
  static constexpr const auto& weights = Weights;
  static constexpr int digits = Weights.digits();

  using field_type = surd;
  static constexpr std::size_t stages = Weights.size * Base::stages;
  static constexpr std::size_t parts = Base::parts;
  static constexpr bool is_legendre = false;
  static constexpr bool has_closed_form = Base::has_closed_form;

  template <line_kind Of, std::size_t Part>
  using array = block_array<Base, Weights, Of, Part>;

  template <std::size_t Part>
  static constexpr scheme<surd> part_scheme = [] {
    if constexpr (has_exact_tableau<stages, digits>()) {
      constexpr const auto& rows = array_constant<surd, array<line_kind::a, Part>>;
      matrix<surd> a;
      vec<surd> b, c;
      for (std::size_t i = 0; i < stages; ++i) {
        a.push_back({});
        for (std::size_t j = 0; j < stages; ++j) a[i].push_back(rows[i][j]);
        b.push_back(array_constant<surd, array<line_kind::b, Part>>[i]);
        c.push_back(array_constant<surd, array<line_kind::c, 0>>[i]);
      }
      return tableau_scheme<surd>(a, b, c);
    } else {
      return splitting_scheme<surd>(unit_vector<surd>(1, 0), unit_vector<surd>(1, 0));
    }
  }();
  template <std::size_t Parts>
  static constexpr scheme<surd> constant =
      Parts == 1 ? part_scheme<0> : paired(part_scheme<0>, part_scheme<Parts - 1>);
  static constexpr const scheme<surd>& value() { return constant<parts>; }
  static constexpr const scheme<surd>& closed_form() { return value(); }
};

template <class Def>
concept composed_definition = definition<Def> && definition<typename Def::base_definition>;

template <class M>
concept has_second_weights = requires { M::template b_hat<double>; };

/// The members of a block tableau. It has a_hat and b_hat if its base has.
template <exact_method Base, const auto& Weights, int Digits>
struct block_members {
  using definition_type = block_definition<typename Base::definition_type, Weights>;
  using base_type = Base;
  static constexpr std::size_t stages = definition_type::stages;
  static constexpr bool has_closed_form = Base::has_closed_form;
  static constexpr int weight_digits = Digits;

 protected:
  using lengths = rounded_weights<weights_of<Weights>, Weights.size>;
  template <line_kind Of, std::size_t Part>
  using array = block_array<typename Base::definition_type, Weights, Of, Part>;

 public:
  template <entry_type T>
  static constexpr made_array<T, lengths> weights = array_constant<T, lengths>;
  template <entry_type T>
  static constexpr made_array<T, array<line_kind::a, 0>> a =
      array_constant<T, array<line_kind::a, 0>>;
  template <entry_type T>
  static constexpr made_array<T, array<line_kind::b, 0>> b =
      array_constant<T, array<line_kind::b, 0>>;
  template <entry_type T>
  static constexpr made_array<T, array<line_kind::c, 0>> c =
      array_constant<T, array<line_kind::c, 0>>;
};

template <exact_method Base, const auto& Weights, int Digits>
struct block_pair_members : block_members<Base, Weights, Digits> {
 private:
  using rows = block_array<typename Base::definition_type, Weights, line_kind::a, 1>;

 public:
  template <entry_type T>
  static constexpr made_array<T, rows> a_hat = array_constant<T, rows>;
};

template <exact_method Base, const auto& Weights, int Digits>
struct block_two_weight_members : block_pair_members<Base, Weights, Digits> {
 private:
  using line = block_array<typename Base::definition_type, Weights, line_kind::b, 1>;

 public:
  template <entry_type T>
  static constexpr made_array<T, line> b_hat = array_constant<T, line>;
};

/// Only its type is used: the members of the composition of a symmetric method. That of a
/// composition is one of the innermost base.
template <exact_method Base, const auto& Weights, int Digits>
constexpr auto composed_members() {
  using Def = typename Base::definition_type;
  if constexpr (split_definition<Def>) {
    return splitting_members<composed_splitting<Def, Weights>, Digits>();
  } else if constexpr (composed_definition<Def>) {
    return composed_members<typename Base::base_type, nested_weights<Weights, Def::weights>,
                            Digits>();
  } else if constexpr (has_second_weights<Base>) {
    return block_two_weight_members<Base, Weights, Digits>();
  } else if constexpr (Def::parts == 2) {
    return block_pair_members<Base, Weights, Digits>();
  } else {
    return block_members<Base, Weights, Digits>();
  }
}

}  // namespace canonica::detail::maths
