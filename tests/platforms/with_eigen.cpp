// What needs Eigen, for tools/scripts/check-platforms to build with its newest version: its vectors
// as states, its products on SIMD values, Newton's method, constraints, and maps in place.
#include <canonica/canonica.hpp>
#include <canonica/constrained.hpp>
#include <canonica/newton.hpp>

#include <cmath>
#include <cstdio>

namespace cn = canonica;
using method = cn::gauss<2>;

int main() {
  int failures = 0;
  const auto expect_cosine = [&](const char* what, bool succeeded, double x) {
    if (succeeded && std::abs(x - std::cos(1.0)) < 1e-7) return;
    std::printf("%s: %d, %g\n", what, static_cast<int>(succeeded), x);
    ++failures;
  };
  const Eigen::MatrixXd stiffness = Eigen::MatrixXd::Identity(12, 12);
  const auto springs = cn::second_order(
      cn::vectorized([&](auto /*t*/, const auto& q, auto& ddq) { ddq = -(stiffness * q); }));
  Eigen::VectorXd q = Eigen::VectorXd::Ones(12), v = Eigen::VectorXd::Zero(12);

  auto run = cn::make_integrator<method>(springs, 0.0, q, v);
  bool done = static_cast<bool>(run.advance(1.0, 0.05));
  expect_cosine("a product", done, run.q()[11]);

  auto stiff = cn::make_integrator<method, cn::newton>(springs, 0.0, q, v);
  done = static_cast<bool>(stiff.advance(1.0, 0.05));
  expect_cosine("Newton's method", done, stiff.q()[11]);

  cn::workspace<method, double> work(12);
  done = cn::steps<method>(springs, 0, 0.05, 20, q, v, work) == cn::status::success;
  expect_cosine("in place", done, q[11]);

  const auto circle = cn::constrained(
      cn::second_order([](auto /*t*/, const auto& /*q*/, auto& /*ddq*/) {}),
      [](const auto& x, auto& residual) { residual[0] = x.squaredNorm() - 1; }, 1);
  auto bead = cn::make_integrator<cn::lobatto_iiia_iiib<3>>(circle, 0.0, Eigen::Vector2d(1, 0),
                                                            Eigen::Vector2d(0, 1));
  done = static_cast<bool>(bead.advance(1.0, 0.02));
  expect_cosine("a constraint", done, bead.q()[0]);
  return failures;
}
