// The order measured with the integrator, in quadruple precision, is the order that was proved.
#include <doctest/doctest.h>

#include <array>
#include <cmath>

#include <canonica/canonica.hpp>
#include <canonica/catalogue.hpp>

#include "published.hpp"

namespace cn = canonica;

namespace {

using real = cn::detail::maths::quadruple;
using scalar = std::array<real, 1>;
using state = std::array<real, 2>;

// Both problems have the solution q = 1 / (1 + t), p = -q^2. The first is not separable.
real dq(real t, real q, real p) { return p + (q * p + q * q * q) * (1 + t); }
real dp(real t, real q, real p) { return q * q * q + p * p * (1 + t); }
real ddq(real t, real q) { return q * q * q + q * q / (1 + t); }

double error_at_one(real q, real p) {
  return std::hypot(static_cast<double>(q - 0.5), static_cast<double>(p + 0.25));
}

template <class M>
double first_order_error(real h) {
  const auto system = cn::first_order(
      [](real t, const state& y, state& dy) { dy = {dq(t, y[0], y[1]), dp(t, y[0], y[1])}; });
  auto run = cn::make_integrator<M>(system, real(0), state{1, -1});
  REQUIRE(run.advance(1, h));
  return error_at_one(run.y()[0], run.y()[1]);
}

template <class M>
double error_of(const auto& system, real h) {
  auto run = cn::make_integrator<M>(system, real(0), scalar{1}, scalar{-1});
  REQUIRE(run.advance(1, h));
  return error_at_one(run.q()[0], run.p()[0]);
}

const auto partitioned = cn::partitioned(
    [](real t, const scalar& q, const scalar& p, scalar& out) { out[0] = dq(t, q[0], p[0]); },
    [](real t, const scalar& q, const scalar& p, scalar& out) { out[0] = dp(t, q[0], p[0]); });
const auto second_order =
    cn::second_order([](real t, const scalar& q, scalar& out) { out[0] = ddq(t, q[0]); });

double measured_order(const auto& error) {
  return std::log2(error(real(1) / 64) / error(real(1) / 128));
}

template <class M>
double partitioned_order() {
  return measured_order([](real h) { return error_of<M>(partitioned, h); });
}

template <class M>
double second_order_order() {
  return measured_order([](real h) { return error_of<M>(second_order, h); });
}

bool is_near(double measured, int order) { return std::abs(measured - order) < 0.1; }

}  // namespace

TEST_CASE("each alias converges at its proved order") {
  boost::hana::for_each(cn::catalogue::methods, []<class Entry>(const Entry& entry) {
    using M = typename Entry::type;
    INFO(entry.name);
    if constexpr (cn::tableau_pair<M>) {
      CHECK(is_near(partitioned_order<M>(), cn::order<M>));
    } else {
      CHECK(is_near(measured_order(first_order_error<M>), cn::order<M>));
    }
    CHECK(is_near(second_order_order<M>(), cn::order<M>));
  });
}

TEST_CASE("errors far below double precision show the order too") {
  CHECK(is_near(partitioned_order<cn::gauss<5>>(), cn::order<cn::gauss<5>>));
}

TEST_CASE("a pair of the paper converges at its true order, not at the paper's bound") {
  using M = cn::prk<cn::kernel::collocation<2>, cn::rule::radau_left<3>>;
  CHECK(is_near(partitioned_order<M>(), 4));
}

TEST_CASE("typed-in tableaux step") {
  CHECK(is_near(measured_order(first_order_error<cn::typed_rk<published::classical>>), 4));

  using ruth = cn::typed_prk<published::ruth_drift, published::ruth_kick>;
  CHECK(is_near(partitioned_order<ruth>(), cn::order<ruth>));
  CHECK(is_near(second_order_order<ruth>(), 3));
}
