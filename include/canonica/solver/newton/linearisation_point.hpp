// The right-hand side and the user's Jacobian at one point, seen as flat rows of real numbers.
#pragma once

#include <Eigen/Core>

#include <concepts>
#include <cstddef>
#include <type_traits>
#include <utility>

#include <canonica/problem/system.hpp>
#include <canonica/step/stage_equations.hpp>

namespace canonica::detail {

template <system System, callable Jacobian>
struct system_with_jacobian : System {
  Jacobian jacobian;
};

template <class System>
concept has_jacobian = system<System> && requires(System& s) { callables_of(s).jacobian; };

/// The real numbers that have stage values.
template <equations E>
std::size_t unknowns_of(const E& equations) {
  if constexpr (E::form::has_stages(p_index)) return equations.q.size() + equations.p.size();
  return equations.q.size();
}

/// Whether the positions alone are unknowns, as for q'' = g(t, q). A force that takes the velocity
/// is linearised as the first-order system (q, v)' = (v, g), though only v has increments.
template <equations E>
inline constexpr bool positions_only = E::form::second_order && !E::form::has_stages(p_index);

/// The number of the first unknown that has increments.
template <equations E>
std::size_t first_with_increments(const E& equations) {
  return E::form::second_order && !positions_only<E> ? equations.q.size() : 0;
}

template <equations E>
class linearisation_point {
  using R = typename E::R;
  using Q = typename E::q_type;
  using P = typename E::p_type;
  using T = scalar_of<Q>;
  static constexpr bool two_states = E::form::has_stages(p_index);
  static constexpr bool given = has_jacobian<typename E::system_type>;

 public:
  R t = 0;

  explicit linearisation_point(const E& equations)
      : q_(equations.q.value),
        dq_(q_),
        p_(value_of(equations.p)),
        dp_(p_),
        q_count_(equations.q.size()),
        count_(unknowns_of(equations)),
        first_row_(first_with_increments(equations)) {
    if constexpr (given) matrix_.resize(rows(), order());
  }

  R& at(std::size_t k) { return component(q_, p_, k); }
  /// If the positions alone are unknowns, the acceleration.
  const R& slope(std::size_t k) {
    return component(dq_, dp_, positions_only<E> ? q_count_ + k : k);
  }

  /// False if the callable changed the length of its output.
  bool evaluate(E& equations) {
    ++equations.work.evaluations;
    return evaluate_field(equations.system, t, q_, p_, dq_, dp_);
  }

  /// Writes the user's Jacobian, column by column. False if the callable changed its size.
  bool ask_jacobian(E& equations, R* columns)
    requires given
  {
    matrix_.resize(rows(), order());
    for (Eigen::Index i = 0; i < matrix_.size(); ++i) matrix_.data()[i] = T{};
    if constexpr (!two_states) {
      ask(callables_of(equations.system).jacobian, t, q_);
    } else if constexpr (std::same_as<T, scalar_of<P>>) {
      ask(callables_of(equations.system).jacobian, t, q_, p_);
    } else {
      static_assert(!given, "canonica: with_jacobian needs q and p to hold the same scalar.");
    }
    if (matrix_.rows() != rows() || matrix_.cols() != order()) return false;
    // The real matrix of multiplication by a complex or dual entry has the columns entry * unit.
    constexpr std::size_t parts = parts_of<Q>;
    const auto height = static_cast<std::size_t>(rows());
    for (std::size_t k = 0; k < count_; ++k) {
      T unit{};
      reinterpret_cast<R*>(&unit)[k % parts] = 1;
      R* const column = columns + k * count_;
      for (std::size_t i = 0; i < first_row_; ++i)
        column[i] = k == first_row_ + i ? 1 : 0;  // q' = v
      for (std::size_t i = 0; i < height; ++i) {
        const T image = matrix_.data()[k / parts * height + i] * unit;
        for (std::size_t part = 0; part < parts; ++part)
          column[first_row_ + i * parts + part] = reinterpret_cast<const R*>(&image)[part];
      }
    }
    return true;
  }

 private:
  using matrix = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic>;

  [[nodiscard]] Eigen::Index order() const {
    return static_cast<Eigen::Index>(count_ / parts_of<Q>);
  }

  [[nodiscard]] Eigen::Index rows() const {
    return static_cast<Eigen::Index>((count_ - first_row_) / parts_of<Q>);
  }

  template <callable J, std::semiregular... Inputs>
  void ask(J& jacobian, const Inputs&... inputs) {
    constexpr bool fits = std::invocable<J&, const Inputs&..., matrix&>;
    static_assert(
        fits,
        "canonica: a Jacobian takes (t, y, J) in first_order, (t, q, J) for g(t, q, ddq) and "
        "(t, q, p, J) otherwise, where J is a reference to a dynamic Eigen matrix.");
    if constexpr (fits) call(jacobian, matrix_, inputs...);
  }

  R& component(Q& q, [[maybe_unused]] P& p, std::size_t k) const {
    if constexpr (E::form::has_p) {
      if (k >= q_count_) return flat<R>(p)[k - q_count_];
    }
    return flat<R>(q)[k];
  }

  Q q_;
  Q dq_;
  P p_;
  P dp_;
  std::size_t q_count_;
  std::size_t count_;
  std::size_t first_row_;  ///< that the user's Jacobian gives
  optional_member<given, matrix> matrix_;
};

}  // namespace canonica::detail
