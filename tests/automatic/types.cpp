// Automatic steps and accurate output with the other forms, scalars and solvers.
#include <doctest/doctest.h>

#include <canonica/canonica.hpp>
#include <canonica/newton.hpp>
#include <canonica/tangent.hpp>

#include <boost/multiprecision/cpp_bin_float.hpp>
#include <complex>
#include <functional>
#include <memory>
#include <vector>

#include "long_run/support.hpp"

namespace {

using row = std::vector<double>;
using field = std::function<void(double, const row&, row&)>;

/// The run is q'' = -q from (1, 0).
void check_oscillator(auto run, const cn::automatic& steps, double bound) {
  double worst = 0;
  const auto compare = [&](const auto& t, const auto& q, const auto& /*p*/) {
    using std::abs, std::cos;
    worst = std::max(worst, static_cast<double>(abs(q[0] - cos(t))));
  };
  REQUIRE(cn::advance(run, 2, steps, cn::at_times({0.5, 1.25, 1.2501, 2.0}, compare)));
  CHECK((run.t() == 2 && worst < bound));
}

}  // namespace

TEST_CASE("other forms, methods and scalars") {
  const auto energy = [](auto, const auto& q, const auto& p) {
    return (q[0] * q[0] + p[0] * p[0]) / 2;
  };
  const std::array one{1.0F}, zero{0.0F};
  check_oscillator(
      cn::make_integrator<cn::gauss<6>>(cn::hamiltonian(cn::vectorized(energy)), 0, one, zero), {},
      4e-7);

  const std::vector<std::complex<double>> z{1}, rest{0};
  check_oscillator(cn::make_integrator<classical_rk4>(cn::separable(drift{}, spring{}), 0, z, rest),
                   cn::automatic(1e-10), 1e-8);

  // A system that cannot be copied.
  auto owner = [k = std::make_unique<double>(1)](double, const row& q, row& a) {
    a[0] = -*k * q[0];
  };
  check_oscillator(cn::make_integrator<cn::lobatto_iiia_iiib<3>>(cn::second_order(std::move(owner)),
                                                                 0, row{1}, row{0}),
                   cn::automatic(1e-10), 1e-8);

  using wide = boost::multiprecision::number<boost::multiprecision::cpp_bin_float<25>,
                                             boost::multiprecision::et_off>;
  check_oscillator(cn::make_integrator<cn::gauss<6>>(cn::second_order(spring{}), 0,
                                                     std::vector<wide>{1}, std::vector<wide>{0}),
                   {}, 1e-24);
}

TEST_CASE("tangents are resolved too, where the orbit itself is at rest") {
  const auto saddle = cn::second_order([](auto, const auto& q, auto& a) { a[0] = 4 * q[0]; });
  auto run =
      cn::make_tangent_integrator<cn::gauss<6>, cn::fixed_point, 2>(saddle, 0, row{0}, row{0});
  auto measured = run;
  REQUIRE(run.advance(3));
  CHECK(std::abs(cn::transition_matrix(run)[0][0] / std::cosh(6.0) - 1) < 1e-14);
  cn::lyapunov spectrum(measured);
  REQUIRE(cn::advance(measured, 10, spectrum));
  // The first vector grows to (cosh 2t, 2 sinh 2t).
  CHECK(std::abs(spectrum.exponents()[0] - 2 - std::log(1.25) / 20) < 1e-13);
  CHECK(measured.counters().steps < 5 * run.counters().steps);
}

TEST_CASE("Newton's method takes long steps on a stiff problem, and does not warn of them") {
  const field reactions = [](double, const row& y, row& dy) {
    dy[0] = -0.04 * y[0] + 1e4 * y[1] * y[2];
    dy[2] = 3e7 * y[1] * y[1];
    dy[1] = -dy[0] - dy[2];
  };
  auto run = cn::make_integrator<cn::radau_iia<4>, cn::newton>(cn::first_order(reactions), 0,
                                                               row{1, 0, 0});
  row at_40;
  REQUIRE(cn::advance(run, 4000, cn::automatic(1e-8),
                      cn::at_times({40.0, 40.001}, [&](double t, const row& y) {
                        if (t == 40) at_40 = y;
                      })));
  CHECK(std::abs(at_40.at(0) - 0.7158271) < 1e-7);  // Robertson's problem, as stiff solvers agree
  CHECK(run.counters().steps < 200);

  const field fast = [](double, const row& y, row& dy) { dy = {1e3 * y[1], -1e3 * y[0]}; };
  auto over =
      cn::make_integrator<cn::radau_iia<4>, cn::newton>(cn::first_order(fast), 0, row{1, 0});
  const cn::outcome outcome = over.advance(1, 0.25);
  CHECK((outcome && outcome.warning() == ""));
}

TEST_CASE("and keeps them long, and accurate, where the slopes are mostly rounding") {
  const auto error_of = [](const field& f, const row& start, const cn::automatic& steps,
                           double t_end, double expected) {
    auto run = cn::make_integrator<cn::radau_iia<4>, cn::newton>(cn::first_order(f), 0, start);
    const cn::outcome outcome = run.advance(t_end, steps);
    CHECK((outcome && outcome.warning() == ""));
    CHECK(run.counters().steps < 1000);
    return std::abs(run.y().back() / expected - 1);
  };
  // The first component decays into the noise of a difference that should be zero.
  const field cancelling = [](double, const row& y, row& dy) {
    dy = {-1e3 * y[0] + (3 * y[1] - y[2]), -y[1], -y[2]};
  };
  CHECK(error_of(cancelling, {1, 1, 3}, cn::automatic(1e-9), 10, 3 * std::exp(-10.0)) < 1e-7);
  // The eigenvalues are -1 and -1000, and each slope loses three digits.
  const field coupled = [](double, const row& y, row& dy) {
    dy = {998 * y[0] + 1998 * y[1], -999 * y[0] - 1999 * y[1]};
  };
  CHECK(error_of(coupled, {1, 0}, {}, 10, -std::exp(-10.0)) < 1e-11);
  // Prothero and Robinson's problem.
  const field driven = [](double t, const row& y, row& dy) {
    dy[0] = -1e6 * (y[0] - std::cos(t)) - std::sin(t);
  };
  CHECK(error_of(driven, {0}, {}, 10, std::cos(10.0)) < 1e-13);
  // Noise that was measured early on would soon exceed the solution.
  const field decay = [](double, const row& y, row& dy) { dy[0] = -y[0]; };
  CHECK(error_of(decay, {1}, cn::automatic(1e-6), 650, std::exp(-650.0)) < 2e-3);
  // The last node lies right on a jump, which the rounding of the time must not excuse.
  const field switched = [](double t, const row&, row& dy) { dy[0] = t < 1 ? 1 : 2; };
  CHECK(error_of(switched, {1}, {}, 1, 2) < 1e-13);
}

TEST_CASE("an absolute tolerance frees the steps from a component that has died away") {
  const auto steps_of = [](const field& f, double absolute) {
    auto run = cn::make_integrator<cn::radau_iia<4>, cn::newton>(cn::first_order(f), 0, row{1, 1});
    REQUIRE(run.advance(5, cn::automatic(1e-9).with_absolute_tolerance(absolute)));
    CHECK(std::abs(run.y()[0]) + std::abs(run.y()[1] - std::exp(-5.0)) < 1e-8);
    return run.counters().steps;
  };
  const field decay = [](double, const row& y, row& dy) { dy = {-1e4 * y[0], -y[1]}; };
  CHECK(10 * steps_of(decay, 1e-10) < steps_of(decay, 0));
  // Torricelli's tank is empty at t = 2.
  const field tank = [](double, const row& y, row& dy) {
    dy = {-std::sqrt(std::max(y[0], 0.0)), -y[1]};
  };
  CHECK(steps_of(tank, 1e-10) < 300);
}
