#include <canonica/tangent.hpp>

#include <doctest/doctest.h>

#include <sstream>
#include <vector>

#include <canonica/checkpoint.hpp>
#include <canonica/variable_step.hpp>

#include "long_run/support.hpp"
#include "problems/kepler.hpp"

namespace {

using problems::kepler;

struct gauss_2 {
  static constexpr std::size_t stages = 2;
  template <class T>
  static constexpr T offset = std::numbers::sqrt3_v<T> / 6;
  template <class T>
  static constexpr T a[2][2]{{0.25, T(0.25) - offset<T>}, {T(0.25) + offset<T>, 0.25}};
  template <class T>
  static constexpr T b[2]{0.5, 0.5};
  template <class T>
  static constexpr T c[2]{T(0.5) - offset<T>, T(0.5) + offset<T>};
};

/// y' = A y with eigenvalues -2, 1/2 and 1. The first axis is invariant.
struct saddle {
  void operator()(const auto& /*t*/, const auto& y, auto& dy) const {
    dy[0] = -2 * y[0] + y[1];
    dy[1] = y[1] / 2 + y[2];
    dy[2] = y[2];
  }
};

/// The midpoint rule multiplies by (2 + h rate) / (2 - h rate) a step.
double midpoint_exponent(double rate, double h) {
  return std::log((2 + h * rate) / (2 - h * rate)) / h;
}

/// q' = p / m, p' = m q after the time `onset`, and 0 before.
auto inverted(double m, double q0, double onset = -HUGE_VAL) {
  const auto system = cn::first_order([=](double t, const auto& y, auto& dy) {
    dy[0] = y[1] / m;
    if (t > onset) dy[1] = m * y[0];
  });
  return cn::make_tangent_integrator<midpoint>(system, 0.0, std::array{q0, m * q0});
}

auto kepler_tangents() {
  return cn::make_tangent_integrator<gauss_2>(cn::second_order(cn::vectorized(kepler{})), 0.0,
                                              kepler::position(), kepler::velocity());
}

}  // namespace

TEST_CASE("the transition matrix is that of the numerical flow, not of the exact one") {
  using row = std::vector<double>;
  auto run = cn::make_tangent_integrator<midpoint, cn::fixed_point, 2>(
      cn::separable(drift{}, spring{}), 0.0, row{0}, row{0});
  REQUIRE(run.step(0.5));
  const auto m = cn::transition_matrix(run);
  REQUIRE(m.size() == 2);
  CHECK(std::abs(m[0][0] - 15.0 / 17) + std::abs(m[0][1] - 8.0 / 17) < 1e-15);
  CHECK(std::abs(m[1][0] + 8.0 / 17) + std::abs(m[1][1] - 15.0 / 17) < 1e-15);
}

TEST_CASE("the transition matrix of Kepler's problem is symplectic, and agrees with differences") {
  auto run = kepler_tangents();
  REQUIRE(run.advance(10, 0.125));
  const auto m = cn::transition_matrix(run);
  for (std::size_t i = 0; i < 4; ++i) {
    for (std::size_t j = 0; j < 4; ++j) {
      double form = 0;
      double size = 0;
      for (std::size_t k = 0; k < 2; ++k) {
        form += m[k][i] * m[k + 2][j] - m[k + 2][i] * m[k][j];
        size += std::abs(m[k][i] * m[k + 2][j]) + std::abs(m[k + 2][i] * m[k][j]);
      }
      CHECK(std::abs(form - (j == i + 2) + (i == j + 2)) < 2e-14 * size + 1e-15);
    }
    const auto shifted = [&](double by) {
      auto q = kepler::position();
      auto p = kepler::velocity();
      (i < 2 ? q : p)[i % 2] += by;
      auto plain = cn::make_integrator<gauss_2>(cn::second_order(kepler{}), 0.0, q, p);
      REQUIRE(plain.advance(10, 0.125));
      return std::array{plain.q()[0], plain.q()[1], plain.p()[0], plain.p()[1]};
    };
    const auto ahead = shifted(1e-7);
    const auto behind = shifted(-1e-7);
    for (std::size_t k = 0; k < 4; ++k)
      CHECK(std::abs((ahead[k] - behind[k]) / 2e-7 - m[k][i]) < 1e-5);
  }
}

TEST_CASE("Lyapunov exponents of a linear system, long after the tangents would have overflowed") {
  const std::array<double, 3> origin{};
  auto run = cn::make_tangent_integrator<midpoint>(cn::first_order(saddle{}), 0.0, origin);
  cn::lyapunov spectrum(run);
  REQUIRE(cn::advance(run, 400.0, 0.5, spectrum));
  REQUIRE(cn::advance(run, 800.0, 0.5, spectrum));
  CHECK(spectrum.time() == 800);
  const std::array rates{1.0, 0.5, -2.0};
  for (std::size_t j = 0; j < 3; ++j)
    CHECK(std::abs(spectrum.exponents()[j] - midpoint_exponent(rates[j], 0.5)) < 1e-14);

  // One direction finds the largest exponent although it starts on the invariant axis.
  auto leading = cn::make_tangent_integrator<midpoint, cn::fixed_point, 1>(
      cn::first_order(saddle{}), 0.0, origin);
  REQUIRE(cn::advance(leading, 80.0, 0.25, cn::lyapunov(leading)));
  REQUIRE(leading.advance(90.0, 0.25));  // unobserved growth is not counted
  cn::lyapunov settled(leading);
  REQUIRE(cn::advance(leading, 100.0, 0.25, settled));
  CHECK(std::abs(settled.exponents()[0] - midpoint_exponent(1, 0.25)) < 1e-13);

  leading.reset(0, {});
  CHECK(says(cn::advance(leading, 1.0, 0.25, settled), cn::status::invalid_argument, "dependent"));
}

TEST_CASE("renormalising loses nothing, with variable steps and with stops") {
  const auto steps = cn::variable_step(0.2, kepler_density{});
  auto raw = kepler_tangents();
  REQUIRE(cn::advance(raw, 20.0, steps));
  double first_column = 0;
  for (const auto& row : cn::transition_matrix(raw)) first_column += row[0] * row[0];

  const auto measure = [&](cn::action answer) {
    auto run = kepler_tangents();
    cn::lyapunov spectrum(run);
    const auto pause = cn::every(7, [answer](const auto&...) { return answer; });
    while (cn::advance(run, 20.0, steps, spectrum, pause).status() == cn::status::stopped) {
    }
    CHECK(run.t() == 20);
    CHECK(run.counters().iterations < raw.counters().iterations * 11 / 10);
    return spectrum.exponents();
  };
  const auto exponents = measure(cn::action::proceed);
  CHECK(measure(cn::action::stop) == exponents);
  CHECK(std::abs(exponents[0] - std::log(first_column) / 2 / 20) < 1e-12);
  CHECK(std::abs(exponents[0] + exponents[1] + exponents[2] + exponents[3]) < 1e-14);
}

TEST_CASE("Lyapunov exponents do not depend on the units of the components") {
  const auto exponents = [](auto run, double t_end) {
    cn::lyapunov spectrum(run);
    REQUIRE(cn::advance(run, t_end, 0.1, spectrum));
    return spectrum.exponents();
  };
  // The first axis is at 45 degrees to the unstable direction.
  const double expected = midpoint_exponent(1, 0.1) - std::log(2) / 2 / 50;
  for (const double m : {1.0, 20.0, 1e12, 1e-12, 1e30, 1e-200}) {
    INFO("m = ", m);
    for (const double q0 : {1.0, 0.0}) {
      const auto [largest, smallest] = exponents(inverted(m, q0), q0 == 0 ? -50 : 50);
      CHECK(std::abs(largest - expected) + std::abs(smallest + expected) < 1e-12);
    }
    // At the start the Jacobian shows no rate, and only one of the two units.
    CHECK(std::abs(exponents(inverted(m, 0, 0.25), 50)[0] - expected) < 0.01);
  }
  CHECK(std::abs(exponents(inverted(7, 1), 50)[0] - expected) < std::log(8) / 50);

  // With one direction, that is drawn in the same units too.
  const auto leading = [&](double unit) {
    const auto system = cn::first_order([=](double, const auto& y, auto& dy) {
      dy[0] = y[1] / unit;
      dy[1] = unit * y[0];
    });
    return exponents(cn::make_tangent_integrator<midpoint, cn::fixed_point, 1>(
                         system, 0.0, std::array{0.0, 0.0}),
                     50)[0];
  };
  CHECK(std::abs(leading(1e12) - leading(1)) + std::abs(leading(1e-12) - leading(1)) < 1e-12);
}

TEST_CASE("a checkpoint carries a Lyapunov measurement") {
  const auto measure = [](bool restarts) {
    auto run = inverted(1e12, 0, 0.25);
    cn::lyapunov spectrum(run);
    std::stringstream file;
    const auto save = cn::every(3, [&](const auto&...) {
      REQUIRE(cn::save_checkpoint(run, file, spectrum));
      return restarts ? cn::action::stop : cn::action::proceed;
    });
    while (cn::advance(run, 5.0, 0.1, save, spectrum).status() == cn::status::stopped) {
      run.reset(0, {});
      spectrum = {};
      REQUIRE(cn::load_checkpoint(run, file, spectrum));
    }
    CHECK(std::abs(spectrum.time() - 5) < 1e-15);
    return spectrum.exponents();
  };
  CHECK(measure(true) == measure(false));

  auto run = inverted(1, 1);
  cn::lyapunov spectrum(run);
  std::stringstream file;
  REQUIRE(cn::save_checkpoint(run, file));
  REQUIRE(cn::advance(run, 1.0, 0.5, spectrum));
  REQUIRE(cn::save_checkpoint(run, file, spectrum));
  CHECK(says(cn::load_checkpoint(run, file, spectrum), cn::status::bad_checkpoint, "no Lyapunov"));
  CHECK((run.t() == 1 && spectrum.time() == 1));
  CHECK(cn::load_checkpoint(run, file));
}
