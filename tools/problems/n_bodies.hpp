// Point masses under Newton's gravity:
//   q_i'' = G sum over j != i of m_j (q_j - q_i) / |q_j - q_i|^3.
// A state holds the coordinates of the first body, then those of the second, and so on.
#pragma once

#include <cmath>
#include <concepts>
#include <cstddef>
#include <tuple>
#include <type_traits>

namespace problems {

/// A state, whose numbers may be SIMD values or dual numbers.
template <class X>
concept indexable = requires(const X& x, std::size_t k) { x[k]; };

template <class Masses>
concept mass_list = requires(const Masses& mass, std::size_t k) {
  { mass[k] } -> std::convertible_to<double>;
  { mass.size() } -> std::same_as<std::size_t>;
};

/// |x_i - x_j| for bodies i and j, in a state of positions or of velocities.
template <std::size_t Dimensions = 3>
long double distance_between(const indexable auto& x, std::size_t i, std::size_t j) {
  const auto along = [&](std::size_t k) {
    return static_cast<long double>(x[Dimensions * i + k]) - x[Dimensions * j + k];
  };
  return std::sqrt(along(0) * along(0) + along(1) * along(1) +
                   (Dimensions == 3 ? along(2) * along(2) : 0));
}

/// The masses are a std::array if their count is known at compile time, and a std::vector if not.
template <mass_list Masses, std::size_t Dimensions = 3>
  requires(Dimensions == 2 || Dimensions == 3)
struct n_bodies {
  Masses mass;
  double gravity = 1;  ///< G

  /// Always inlined, so that the masses of a constexpr object become constants in the code.
  [[gnu::always_inline]] void add_accelerations(const indexable auto& q,
                                                indexable auto& acceleration) const {
    // A fixed count is unrolled completely. Unrolling loops of unknown length would only multiply
    // their code, and GCC 12 does not let the pragma's count depend on a template parameter.
    if constexpr (requires { std::tuple_size<Masses>::value; }) {
#pragma GCC unroll 6
      for (std::size_t i = 1; i < std::tuple_size_v<Masses>; ++i) {
#pragma GCC unroll 6
        for (std::size_t j = 0; j < i; ++j) add_pair(i, j, q, acceleration);
      }
    } else {
      for (std::size_t i = 1; i < mass.size(); ++i) {
        for (std::size_t j = 0; j < i; ++j) {
          // Massless bodies do not attract each other, and so may meet without giving NaN. The
          // unrolled loops lack this test: with it, GCC 12 at -O2 no longer inlines the force into
          // the step, which then takes 3% more instructions.
          if (mass[i] != 0 || mass[j] != 0) add_pair(i, j, q, acceleration);
        }
      }
    }
  }

  /// In long double, so that its own rounding does not hide that of an integration in double.
  long double energy(const indexable auto& q, const indexable auto& v) const {
    long double total = 0;
    for (std::size_t k = 0; k < Dimensions * mass.size(); ++k)
      total += 0.5L * mass[k / Dimensions] * v[k] * v[k];
    for (std::size_t i = 1; i < mass.size(); ++i) {
      for (std::size_t j = 0; j < i; ++j) {
        if (mass[i] == 0 || mass[j] == 0) continue;
        total -= gravity / distance_between<Dimensions>(q, i, j) * mass[i] * mass[j];
      }
    }
    return total;
  }

 private:
  [[gnu::always_inline]] void add_pair(std::size_t i, std::size_t j, const indexable auto& q,
                                       indexable auto& acceleration) const {
    using std::sqrt;
    using number = std::remove_cvref_t<decltype(q[0])>;
    number d[Dimensions];
#pragma GCC unroll 3
    for (std::size_t k = 0; k < Dimensions; ++k)
      d[k] = q[Dimensions * j + k] - q[Dimensions * i + k];
    number r2 = d[0] * d[0] + d[1] * d[1];
    if constexpr (Dimensions == 3) r2 = r2 + d[2] * d[2];
    const number g_over_r3 = gravity / (r2 * sqrt(r2));
    const number on_i = mass[j] * g_over_r3;
    const number on_j = mass[i] * g_over_r3;
#pragma GCC unroll 3
    for (std::size_t k = 0; k < Dimensions; ++k) {
      acceleration[Dimensions * i + k] += on_i * d[k];
      acceleration[Dimensions * j + k] -= on_j * d[k];
    }
  }
};

}  // namespace problems
