// A right-hand side on rows of numbers, as a system of each form.
#pragma once

#include <concepts>
#include <cstdint>

#include <canonica/stepping.hpp>

namespace binding {

enum class form : std::uint8_t { first_order, second_order, with_velocity, separable, partitioned };

/// It has slopes(t, q, p, dq, dp), on pointers of which the unused are null. For the separable form
/// it also has velocity(), with the same arguments. `simd` says whether they take SIMD values.
template <class Field>
concept field = std::copyable<Field> && requires {
  { Field::simd } -> std::convertible_to<bool>;
};

/// canonica::partitioned would take two calls, which could not share their work.
template <field Field>
struct coupled_system {
  using form = canonica::detail::partitioned_form;
  static constexpr bool simd = Field::simd;
  Field f;

  CANONICA_INLINE void slopes(const auto& t, const auto& q, const auto& p, auto& dq, auto& dp) {
    f.slopes(t, q.data(), p.data(), dq.data(), dp.data());
  }
};

template <form Form, field Field>
auto system_of(const Field& f) {
  const auto marked = [](auto callable) {
    if constexpr (Field::simd) {
      return canonica::vectorized(callable);
    } else {
      return callable;
    }
  };
  if constexpr (Form == form::first_order) {
    return canonica::first_order(marked([f](auto t, const auto& y, auto& dy) CANONICA_INLINE {
      f.slopes(t, y.data(), nullptr, dy.data(), nullptr);
    }));
  } else if constexpr (Form == form::with_velocity) {
    return canonica::second_order(
        marked([f](auto t, const auto& q, const auto& v, auto& ddq)
                   CANONICA_INLINE { f.slopes(t, q.data(), v.data(), nullptr, ddq.data()); }));
  } else if constexpr (Form == form::partitioned) {
    return coupled_system<Field>{f};
  } else {
    const auto force = marked([f](auto t, const auto& q, auto& dp) CANONICA_INLINE {
      f.slopes(t, q.data(), nullptr, nullptr, dp.data());
    });
    if constexpr (Form == form::second_order) {
      return canonica::second_order(force);
    } else {
      const auto velocity = marked([f](auto t, const auto& p, auto& dq) CANONICA_INLINE {
        f.velocity(t, nullptr, p.data(), dq.data(), nullptr);
      });
      return canonica::separable(velocity, force);
    }
  }
}

}  // namespace binding
