// potential(V) with each kind of method, solver and run.
#include <doctest/doctest.h>

#include <array>
#include <cmath>
#include <cstddef>
#include <sstream>
#include <vector>

#include <canonica/canonica.hpp>
#include <canonica/checkpoint.hpp>
#include <canonica/ensemble.hpp>
#include <canonica/newton.hpp>
#include <canonica/tangent.hpp>

namespace {
namespace cn = canonica;
using vec = std::vector<double>;
using pair = std::array<double, 2>;

doctest::Approx about(double x, double tolerance = 1e-13) {
  return doctest::Approx(x).epsilon(tolerance);
}

/// Two masses on a spring of stiffness k, in a field that grows with time. From rest at (1, 0),
/// their distance is cos(sqrt(2 k) t), and their centre is at 1/2 - t^3 / 6.
const auto spring = [](const auto& k) {
  return cn::potential(cn::vectorized(
      [k](auto t, const auto& q) { return k * pow(q[0] - q[1], 2) / 2 + t * (q[0] + q[1]); }));
};

void check_at_one(const auto& q, double k, double tolerance = 1e-13) {
  CHECK(q[0] - q[1] == about(std::cos(std::sqrt(2 * k)), tolerance));
  CHECK((q[0] + q[1]) / 2 == about(1.0 / 3, tolerance));
}

TEST_CASE("a potential serves implicit and explicit methods, in forward and reverse mode") {
  const auto check = [](auto run, double h) {
    REQUIRE(run.advance(1, h));
    check_at_one(run.q(), 2);
  };
  check(cn::make_integrator<cn::gauss<4>>(spring(2.0), 0, pair{1, 0}, pair{}), 1.0 / 32);
  check(cn::make_integrator<cn::blanes_moan<6>>(spring(2.0), 0, vec{1, 0}, vec(2)), 1.0 / 128);
  check(cn::make_integrator<cn::gauss<4>, cn::newton>(spring(2.0), 0, vec{1, 0}, vec(2)), 1.0 / 32);
}

TEST_CASE("a potential has a tangent flow") {
  auto run = cn::make_tangent_integrator<cn::gauss<4>>(spring(2.0), 0.0, pair{1, 0}, pair{});
  REQUIRE(run.advance(1, 1.0 / 32));
  const auto m = cn::transition_matrix(run);
  CHECK(m[0][0] == about((1 + std::cos(2.0)) / 2));
  CHECK(m[0][2] == about((1 + std::sin(2.0) / 2) / 2));
}

TEST_CASE("the members of an ensemble may have potentials of their own") {
  const vec k{0.5, 1, 2, 3, 4};
  const std::vector<vec> q(k.size(), vec{1, 0}), v(k.size(), vec(2));
  auto swarm = cn::make_ensemble<cn::gauss<4>>(cn::per_member(k, spring), 0.0, q, v);
  REQUIRE(swarm.advance(1.0, 1.0 / 32));
  for (std::size_t i = 0; i < k.size(); ++i) check_at_one(swarm.q(i), k[i]);
}

TEST_CASE("a run from a potential resumes from a checkpoint to the bit") {
  const auto start = [] {
    return cn::make_integrator<cn::gauss<4>>(spring(2.0), 0, pair{1, 0}, pair{});
  };
  auto run = start();
  auto resumed = start();
  std::stringstream stored;
  REQUIRE(run.advance(0.5, 0.125));
  REQUIRE(cn::save_checkpoint(run, stored));
  REQUIRE(cn::load_checkpoint(resumed, stored));
  REQUIRE((run.advance(1, 0.125) && resumed.advance(1, 0.125)));
  CHECK(resumed.q() == run.q());
}

}  // namespace
