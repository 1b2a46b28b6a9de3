// The user's own scalars and callables.
#include <doctest/doctest.h>

#include <canonica/canonica.hpp>

#include <cmath>
#include <complex>
#include <memory>

#include "support/numbers.hpp"

namespace cn = canonica;

TEST_CASE_TEMPLATE("each built-in real type reaches its own precision", T, float, long double,
                   cn::detail::widest_builtin) {
  // Two Gauss stages step y' = -y by the Pade approximant (12 - 6h + h^2) / (12 + 6h + h^2).
  const auto decay =
      cn::vectorized([](auto /*t*/, const auto& y, auto& dy) { dy[0] = -1.0 * y[0]; });
  auto run = cn::make_integrator<cn::gauss<2>>(cn::first_order(decay), 0, std::array{T(1)});
  REQUIRE(run.advance(3, 1));
  const T error = run.y()[0] / (T(343) / 6859) - 1;
  CHECK(std::abs(static_cast<double>(error / cn::detail::epsilon<T>())) <= 8);
}

TEST_CASE("a complex state turns by the Pade approximant") {
  using complex = std::complex<double>;
  const auto turn = cn::vectorized([](auto /*t*/, const auto& y, auto& dy) {
    for (std::size_t k = 0; k < y.size(); ++k) dy[k] = complex(0, -1) * y[k];
  });
  const complex factor = complex(85, -132) / 157.0;
  auto few = cn::make_integrator<cn::gauss<2>>(cn::first_order(turn), 0.0, std::array{complex(1)});
  REQUIRE(few.step(1));
  CHECK(std::abs(few.y()[0] - factor) <= 3e-16);
  auto many =
      cn::make_integrator<cn::gauss<2>>(cn::first_order(turn), 0.0, std::vector(5, complex(0, 2)));
  REQUIRE(many.advance(3, 1));
  CHECK(std::abs(many.y()[4] - complex(0, 2) * factor * factor * factor) <= 2e-15);
}

static void stopped_pendulum(double /*t*/, const std::array<double, 1>& q,
                             std::array<double, 1>& ddq) {
  if (q[0] > 10) return;
  ddq[0] = -std::sin(q[0]);
}

TEST_CASE("a function on plain doubles may branch and call the standard library") {
  auto run = cn::make_integrator<cn::gauss<8>>(cn::second_order(stopped_pendulum), 0.0,
                                               std::array{2.0}, std::array{0.0});
  REQUIRE(run.advance(2 * std::comp_ellint_1(std::sin(1.0)), 0.2));  // half a period
  CHECK(ulps(run.q()[0], -2) <= 4);
}

TEST_CASE("a generic callable sees SIMD values only if it is wrapped") {
  // The callables are move-only and have state, too.
  std::size_t widest = 0;
  const auto recorder = [&] {
    return
        [&widest, one = std::make_unique<double>(1)](auto t, const auto& /*y*/, auto&& dy) mutable {
          widest = std::max(widest, sizeof(t));
          dy[0] += *one;
        };
  };
  auto plain = cn::make_integrator<cn::gauss<2>>(cn::first_order(recorder()), 0.0, std::array{0.0});
  REQUIRE(plain.advance(2, 1));
  CHECK((widest == sizeof(double) && plain.y()[0] == 2));
  auto simd = cn::make_integrator<cn::gauss<2>>(cn::first_order(cn::vectorized(recorder())), 0.0,
                                                std::array{0.0});
  REQUIRE(simd.advance(2, 1));
  CHECK((widest == 2 * sizeof(double) && simd.y()[0] == 2));
}
