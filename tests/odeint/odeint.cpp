#include <canonica/newton.hpp>
#include <canonica/odeint.hpp>

#include <doctest/doctest.h>

#include <array>
#include <cmath>
#include <complex>
#include <functional>
#include <limits>
#include <random>
#include <stdexcept>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

#include <boost/numeric/odeint/integrate/integrate_adaptive.hpp>
#include <boost/numeric/odeint/integrate/integrate_const.hpp>
#include <boost/numeric/odeint/integrate/integrate_n_steps.hpp>
#include <boost/numeric/odeint/integrate/integrate_times.hpp>
#include <boost/numeric/odeint/iterator/adaptive_iterator.hpp>
#include <boost/numeric/odeint/iterator/adaptive_time_iterator.hpp>
#include <boost/numeric/odeint/iterator/const_step_time_iterator.hpp>
#include <boost/numeric/odeint/iterator/n_step_iterator.hpp>
#include <boost/numeric/odeint/iterator/times_time_iterator.hpp>

namespace {
namespace cn = canonica;
namespace ode = boost::numeric::odeint;
using row = std::vector<double>;
using two = std::array<double, 2>;
using stepper = cn::odeint_stepper<cn::gauss<4>, row>;

static_assert(std::is_same_v<stepper::stepper_category, ode::stepper_tag>);
static_assert(stepper::order() == 8 && stepper::order_value == 8);
static_assert(std::is_nothrow_move_constructible_v<stepper> && std::copyable<stepper>);
using narrow_stepper = cn::odeint_stepper<cn::gauss<1>, std::complex<float>>;
static_assert(std::is_same_v<narrow_stepper::value_type, float> &&
              std::is_same_v<narrow_stepper::time_type, double>);

bool near(double x, double y, double bound = 1e-13) { return std::abs(x - y) <= bound; }

/// x'' = -k x + push cos 2t, for each pair of components.
struct spring {
  double k = 1;
  double push = 0;
  int calls = 0;

  void operator()(const row& x, row& dx, double t) {
    ++calls;
    for (std::size_t i = 0; i < x.size(); i += 2) {
      dx[i] = x[i + 1];
      dx[i + 1] = -k * x[i] + push * std::cos(2 * t);
    }
  }
};
constexpr spring forced{.push = 3};
/// Its solution from (0, 0) at t = 0.
double forced_position(double t) { return std::cos(t) - std::cos(2 * t); }

void rotate(const two& x, two& dx, double /*t*/) { dx = {x[1], -x[0]}; }

/// The midpoint rule without proofs, as a frozen method is.
struct frozen_midpoint {
  static constexpr std::size_t stages = 1;
  static constexpr int order = 2;
  template <class T>
  static constexpr std::array<T, 1> b{1};
  template <class T>
  static constexpr std::array<T, 1> c{T(1) / 2};
  template <class T>
  static constexpr std::array<std::array<T, 1>, 1> a{c<T>};
};

TEST_CASE("every integrate function reaches the exact solution") {
  row x{0, 0};
  std::vector<double> seen;
  const auto watch = [&](const row& at, double t) {
    CHECK(near(at[0], forced_position(t)));
    seen.push_back(t);
  };
  SUBCASE("const") {
    CHECK(ode::integrate_const(stepper{}, forced, x, 0.0, 2.0, 0.0625, watch) == 32);
  }
  SUBCASE("n_steps") { ode::integrate_n_steps(stepper{}, forced, x, 0.0, 0.05, 40, watch); }
  SUBCASE("adaptive, with a short last step") {
    CHECK(ode::integrate_adaptive(stepper{}, forced, x, 0.0, 2.0, 0.07, watch) == 29);
  }
  SUBCASE("times") {
    const row times{0, 0.013, 0.5, 0.55, 2};
    ode::integrate_times(stepper{}, forced, x, times, 0.05, watch);
    CHECK(seen == times);
  }
  CHECK(seen.back() == 2);
  ode::integrate_n_steps(stepper{}, forced, x, 2.0, -0.05, 40, watch);
  CHECK(near(x[1], 0));
}

TEST_CASE("the iterators reach the exact solution") {
  row x{0, 0};
  const row times{0, 0.33, 2};
  const auto count = [](const auto& range) {
    int states = 0;
    for (auto at = range.first; at != range.second; ++at) ++states;
    return states;
  };
  SUBCASE("const_step") {
    const auto range = ode::make_const_step_time_range(stepper{}, forced, x, 0.0, 2.0, 0.0625);
    for (auto at = range.first; at != range.second; ++at)
      CHECK(near((*at).first[0], forced_position((*at).second)));
  }
  SUBCASE("adaptive, as integrate_adaptive") {
    row same = x;
    ode::integrate_adaptive(stepper{}, forced, same, 0.0, 2.0, 0.07);
    CHECK(count(ode::make_adaptive_range(stepper{}, forced, x, 0.0, 2.0, 0.07)) == 30);
    CHECK(x == same);
  }
  SUBCASE("adaptive, backwards and with times") {
    stepper kept;
    x = {forced_position(3), 2 * std::sin(6.0) - std::sin(3.0)};
    const auto range = ode::make_adaptive_time_range(std::ref(kept), forced, x, 3.0, 2.0, -0.05);
    row seen;
    for (auto at = range.first; at != range.second; ++at) seen.push_back((*at).second);
    CHECK((seen.size() == 21 && seen.back() == 2));
  }
  SUBCASE("n_step") {
    CHECK(count(ode::make_n_step_range(stepper{}, forced, x, 0.0, 0.05, 40)) == 41);
  }
  SUBCASE("times") {
    CHECK(count(ode::make_times_time_range(stepper{}, forced, x, times.begin(), times.end(),
                                           0.05)) == 3);
  }
  CHECK(near(x[0], forced_position(2)));
}

TEST_CASE("two runs of 50 steps are one of 100, and the native one, bit for bit") {
  std::mt19937 random(21);
  std::uniform_real_distribution<double> any(-1, 1);
  for (int trial = 0; trial < 20; ++trial) {
    const double dt = trial == 0 ? 0.1 : any(random) / 4;
    // Every other run passes through t = 0, where the rounding of t0 + n dt is relatively large.
    const double t0 = trial == 0 ? 0 : trial % 2 == 0 ? 1000 * any(random) : -70 * dt;
    const row start{any(random), any(random)};
    row whole = start, halves = start;
    ode::integrate_n_steps(stepper{}, forced, whole, t0, dt, 100);

    stepper kept;
    const double half = ode::integrate_n_steps(std::ref(kept), forced, halves, t0, dt, 50);
    row copied = halves;
    ode::integrate_n_steps(kept, forced, copied, half, dt, 50);
    ode::integrate_n_steps(boost::ref(kept), forced, halves, half, dt, 50);

    const auto slope = [](double t, const row& x, row& dx) { spring{forced}(x, dx, t); };
    auto native = cn::make_integrator<cn::gauss<4>>(cn::first_order(slope), t0, start);
    for (int n = 0; n < 100; ++n) REQUIRE(native.step(dt));
    CHECK(halves == whole);
    CHECK(copied == whole);
    CHECK(native.y() == whole);
  }
}

TEST_CASE("after any change the stepper acts as a new one") {
  stepper used;
  spring system = forced;
  row x{1, 0};
  double dt = 0.1;
  double t = ode::integrate_n_steps(std::ref(used), std::ref(system), x, 0.0, dt, 30);
  bool changed = true;
  SUBCASE("none, to show that the test can tell") { changed = false; }
  SUBCASE("last bit of the state") { x[1] = std::nextafter(x[1], 9.0); }
  SUBCASE("longer state") { x.insert(x.end(), {2, 3}); }
  SUBCASE("time") { t += 1e-12; }
  SUBCASE("step") { dt = 0.1001; }
  SUBCASE("direction") { dt = -dt; }
  SUBCASE("reset") { used.reset(); }
  SUBCASE("adjust_size") { used.adjust_size(x); }
  SUBCASE("assignment") { used = stepper{}; }
  SUBCASE("type of system") {
    used.do_step([](const row& /*x*/, row& /*dx*/, double /*t*/) {}, x, t, dt);
    t += dt;
  }
  row fresh = x;
  spring other = forced;
  system.calls = 0;
  ode::integrate_n_steps(std::ref(used), std::ref(system), x, t, dt, 10);
  ode::integrate_n_steps(stepper{}, boost::ref(other), fresh, t, dt, 10);
  CHECK((x == fresh && system.calls == other.calls) == changed);
}

TEST_CASE("each step uses the system that it is given") {
  const auto check = [](auto used, double k) {
    row x{1, 0};
    for (int n = 0; n < 12; ++n) {
      const spring system{.k = n % 4 < 2 ? k : 1};
      row fresh = x;
      decltype(used){}.do_step(system, fresh, n * 0.1, 0.1);
      used.do_step(system, x, n * 0.1, 0.1);
      const double bound = 1e-13 * (std::abs(x[0]) + std::abs(x[1]));
      CHECK((near(x[0], fresh[0], bound) && near(x[1], fresh[1], bound)));
    }
  };
  check(stepper{}, 50);
  check(cn::odeint_stepper<cn::gauss<1>, row, cn::newton>{}, 1e6);
}

TEST_CASE("the carry survives the rounding of the caller's times") {
  double clock = 0;
  const auto creep = [&](double /*x*/, double& dx, double t) {
    dx = 1e-16;
    clock = t;
  };
  cn::odeint_stepper<frozen_midpoint, double> used;
  static_assert(decltype(used)::order() == 2);
  double x = 1;
  SUBCASE("t0 + n dt") { ode::integrate_n_steps(used, creep, x, -500.0, 0.1, 10000); }
  SUBCASE("a running sum, whose drift the system sees") {
    double t = 0;
    for (int n = 0; n < 10000; ++n, t += 0.1) used.do_step(creep, x, t, 0.1);
    REQUIRE(!near(t, 1000, 1e-10));
    CHECK(near(clock, t - 0.05, 2e-12));
  }
  SUBCASE("steps that are differences of times") {
    for (int n = 0; n < 10000; ++n) used.do_step(creep, x, n * 0.1, (n + 1) * 0.1 - n * 0.1);
  }
  CHECK(near(x, 1 + 1e-13, 3e-16));
}

TEST_CASE("a float state has its time in double") {
  // x' = cos t, from t = 1e6, where floats are 0.06 apart.
  using floats = std::array<float, 1>;
  const auto driven = [](const floats& /*x*/, floats& dx, double t) {
    dx[0] = static_cast<float>(std::cos(t));
  };
  cn::odeint_stepper<cn::gauss<2>, floats> used;
  floats x{0};
  ode::integrate_n_steps(used, driven, x, 1e6, 0.01, 1000);
  CHECK(near(x[0], std::sin(1e6 + 10) - std::sin(1e6), 2e-7));
  CHECK_THROWS_AS(used.do_step(driven, x, HUGE_VAL, 0.1), cn::odeint_failure);

  const auto creep = [](const floats& /*x*/, floats& dx, double /*t*/) { dx[0] = 1e-7F; };
  floats by_double{1}, by_float{1};
  ode::integrate_n_steps(used, creep, by_double, 0.0, 0.1, 1000);
  ode::integrate_n_steps(used, creep, by_float, 0.0F, 0.1F, 1000);
  CHECK((near(by_double[0], 1 + 1e-5, 2e-7) && by_float == by_double));

  x = {0};
  const auto ramp = cn::vectorized([](const auto& /*x*/, auto& dx, const auto& t) { dx[0] = t; });
  ode::integrate_n_steps(used, ramp, x, 1.0, 0.25, 8);
  CHECK(near(x[0], 4, 1e-6));
}

TEST_CASE("a step of 0 does nothing, and the run goes on as without it") {
  stepper used, other;
  spring system = forced;
  row x{1, 0}, y = x, out;
  for (int n = 0; n < 20; ++n) {
    used.do_step(forced, x, n * 0.1, 0.1);
    used.do_step(std::ref(system), x, (n + 1) * 0.1, 0.0);
    other.do_step(forced, y, n * 0.1, 0.1);
  }
  used.do_step(std::ref(system), x, 2.0, out, 0.0);
  CHECK((x == y && out == x && system.calls == 0));
}

TEST_CASE("failure throws, and loses nothing") {
  cn::odeint_stepper<cn::gauss<1>, row> midpoint;
  row x{1, 0};
  const auto status_of = [&](const spring& system, double t, double dt) {
    try {
      midpoint.do_step(system, x, t, dt);
    } catch (const cn::odeint_failure& failure) {
      return failure.status();
    }
    return cn::status::success;
  };
  const double nan = std::numeric_limits<double>::quiet_NaN();
  CHECK(status_of({}, 0, 3) == cn::status::no_convergence);
  CHECK(status_of({.push = nan}, 0, 0.1) == cn::status::not_finite);
  CHECK(status_of({}, 0, nan) == cn::status::invalid_argument);
  CHECK(status_of({}, nan, 0.1) == cn::status::invalid_argument);
  CHECK_THROWS_WITH_AS(ode::integrate_const(midpoint, spring{}, x, 0.0, 9.0, 3.0),
                       doctest::Contains("canonica::newton"), ode::odeint_error);
  const auto refuse = [](const row& /*x*/, row& /*dx*/, double /*t*/) {
    throw std::range_error("");
  };
  CHECK_THROWS_AS(midpoint.do_step(refuse, x, 0, 1), std::range_error);
  CHECK(x == row{1, 0});

  CHECK(status_of({}, 0, 1) == cn::status::success);
  CHECK((near(x[0], 0.6) && near(x[1], -0.8)));
  CHECK(status_of({}, nan, 1) == cn::status::invalid_argument);

  x = {1, 0};
  cn::odeint_stepper<cn::gauss<1>, row, cn::newton>{}.do_step(spring{}, x, 0, 3);
  CHECK((near(x[0], -5.0 / 13) && near(x[1], -12.0 / 13)));
}

TEST_CASE("the symplectic convention") {
  // One Stormer-Verlet step of 1/2 on q'' = -q from (1, 0), and from (0, 1).
  const two new_q{0.875, 0.5}, new_p{-0.46875, 0.875};
  const auto force = [](const two& q, two& dp) { dp = {-q[0], -q[1]}; };
  const auto velocity = [](const two& p, two& dq) { dq = p; };
  using verlet = cn::lobatto_iiia_iiib<2>;
  cn::odeint_stepper<verlet, two> used;
  two q{1, 0}, p{0, 1};
  SUBCASE("a const pair of references") {
    const auto state = std::make_pair(std::ref(q), boost::ref(p));
    ode::integrate_const(used, force, state, 0.0, 0.5, 0.5);
  }
  SUBCASE("a pair of systems") {
    ode::integrate_n_steps(used, std::make_pair(boost::cref(velocity), std::ref(force)),
                           std::make_pair(std::ref(q), std::ref(p)), 0.0, 0.5, 1);
  }
  SUBCASE("q and p apart") {
    used.do_step(force, q, p, 0, 0.0);
    used.do_step(force, q, p, 0, 0.5);
  }
  SUBCASE("a stepper declared for pairs") {
    std::pair state{q, p};
    cn::odeint_stepper<verlet, std::pair<two, two>>{}.do_step(force, std::ref(state), 0, 0.5);
    std::tie(q, p) = state;
  }
  SUBCASE("out of place") {
    const std::pair in{q, p};
    q = p = {};
    used.do_step(force, in, 0, std::make_pair(std::ref(q), std::ref(p)), 0.5);
  }
  CHECK(q == new_q);
  CHECK(p == new_p);
}

TEST_CASE("a pair of systems need not have q' = p, nor q and p one length") {
  const auto velocity = [](const two& p, double& dq) { dq = (p[0] + p[1]) / 10; };
  const auto force = [](double /*q*/, two& dp) { dp = {2, 0}; };
  std::pair<double, two> state{0, {0, 1}};
  cn::odeint_stepper<cn::gauss<1>, decltype(state)> used;
  ode::integrate_const(std::ref(used), std::make_pair(velocity, force), state, 0.0, 1.0, 0.25);
  CHECK(near(state.first, 0.2));

  state.second = {0, 11};  // the momentum alone is changed
  ode::integrate_const(std::ref(used), std::make_pair(velocity, force), state, 1.0, 2.0, 0.25);
  CHECK(near(state.first, 1.4));
}

TEST_CASE("vectorized systems get SIMD values, and others never") {
  using state = boost::array<double, 2>;
  bool wide = false;
  const auto generic = [&](const auto& x, auto&& dx, const auto& /*t*/) {
    wide = wide || sizeof(x[0]) > sizeof(double);
    dx[0] = x[1];
    dx[1] = -x[0];
  };
  const auto is_wide = [&](const auto& system) {
    wide = false;
    state x{{1, 0}};
    ode::integrate_n_steps(cn::odeint_stepper<cn::gauss<4>, state>{}, system, x, 0.0, 0.1, 10);
    CHECK(near(x[0], std::cos(1.0)));
    return wide;
  };
  const auto simd = cn::vectorized(generic);
  CHECK(!is_wide(generic));
  CHECK(is_wide(std::cref(simd)));

  wide = false;
  const auto force = cn::vectorized([&](const auto& q, auto& dp) {
    wide = sizeof(q) > sizeof(double);
    dp = -q;
  });
  std::pair qp{1.0, 0.0};
  ode::integrate_n_steps(cn::odeint_stepper<cn::gauss<4>, double>{}, force, qp, 0.0, 0.1, 10);
  CHECK(wide);
  CHECK(near(qp.second, -std::sin(1.0)));
}

TEST_CASE("functions, complex numbers and steps out of place") {
  const two in{1, 0};
  two out{};
  cn::odeint_stepper<cn::gauss<1>, two>{}.do_step(rotate, in, 0, out, 1);
  CHECK((near(out[0], 0.6) && near(out[1], -0.8)));

  using complex = std::complex<double>;
  complex z = 1;
  const auto turn = [](const complex& x, complex& dx, double /*t*/) { dx = complex(0, -1) * x; };
  cn::odeint_stepper<cn::gauss<2>, complex>{}.do_step(turn, z, 0, 1);
  CHECK(near(std::abs(z - complex(85, -132) / 157.0), 0));
}

}  // namespace
