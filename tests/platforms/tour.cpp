// A short tour of the library, for tools/scripts/check-platforms to build on each platform. The
// expected values are closed forms. It needs no test framework, and throws nothing.
#include <canonica/canonica.hpp>
#include <canonica/checkpoint.hpp>
#include <canonica/ensemble.hpp>
#include <canonica/odeint.hpp>
#include <canonica/output.hpp>

#include <array>
#include <cmath>
#include <cstdio>
#include <numbers>
#include <string>
#include <utility>
#include <vector>

namespace {
namespace cn = canonica;
using method = cn::gauss<4>;
using angle = std::array<double, 1>;

static_assert(cn::is_symplectic<method> && cn::order<method> == 8);

int failures = 0;

void expect(const char* what, double error, double bound) {
  if (std::abs(error) <= bound) return;
  std::printf("%s: off by %g\n", what, error);
  ++failures;
}

void expect(const char* what, bool succeeded) { expect(what, succeeded ? 0 : 1, 0); }

/// Of a pendulum that starts at rest: 2 pi / AGM(1, cos(amplitude / 2)).
double period(double amplitude) {
  double a = 1, b = std::cos(amplitude / 2);
  for (int k = 0; k < 8; ++k) b = std::sqrt(b * std::exchange(a, (a + b) / 2));
  return 2 * std::numbers::pi / a;
}

}  // namespace

int main(int /*count*/, char** arguments) {
  // Through sin, exp and log on SIMD values, and with an angle that must be reduced.
  const auto pendulum = cn::second_order(cn::vectorized([](auto /*t*/, const auto& q, auto& ddq) {
    using std::exp, std::log, std::sin;
    ddq[0] = -log(exp(sin(q[0])));
  }));
  const double start = 2 + 20 * std::numbers::pi, half = period(2) / 2;
  auto run = cn::make_integrator<method>(pendulum, 0.0, angle{start}, angle{0});
  expect("equal steps", static_cast<bool>(run.advance(half, 0.05)));
  expect("half a period", run.q()[0] - (start - 4), 1e-13);

  auto restored = cn::make_integrator<method>(pendulum, 0.0, angle{}, angle{});
  const std::string file = arguments[0] + std::string(".checkpoint");
  expect("checkpoint", cn::save_checkpoint(run, file) && cn::load_checkpoint(restored, file));
  expect("automatic steps", static_cast<bool>(restored.advance(2 * half)));
  expect("a whole period", restored.q()[0] - start, 1e-13);

  for (const auto& [t, q, p] : cn::trajectory(run, 2 * half, 0.05)) {
    expect("energy", p[0] * p[0] / 2 - std::cos(q[0]) + std::cos(2.0), 1e-13);
  }
  const cn::outcome failure = run.step(HUGE_VAL);
  expect("message", !failure && failure.message().starts_with("at t = 8.3497"));

  auto swarm = cn::make_ensemble<method>(pendulum, 0.0, std::vector{angle{2}, angle{-2}, angle{0}},
                                         std::vector<angle>(3));
  expect("ensemble", static_cast<bool>(swarm.advance(half, 0.05)));
  expect("member", swarm.q(1)[0] - 2, 1e-13);

  angle q{2}, v{0};
  expect("in place", cn::steps<method>(pendulum, 0, half / 80, 80, q, v) == cn::status::success);
  expect("half a period in place", q[0] + 2, 1e-13);
  auto split = cn::make_integrator<cn::blanes_moan<6>>(pendulum, 0.0, angle{2}, angle{0});
  expect("splitting", static_cast<bool>(split.advance(half, 0.05)));
  expect("half a period by a splitting", split.q()[0] + 2, 1e-11);

  double x = 1;
  const auto decay = [](double y, double& dy, double /*t*/) { dy = -y; };
  cn::odeint_stepper<cn::gauss<1>, double>{}.do_step(decay, x, 0, 0.5);
  expect("Odeint", x - 0.6, 1e-15);
  return failures;
}
