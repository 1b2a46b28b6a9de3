// The steps of splitting methods: their order, their work, and what a failure leaves.
#include <doctest/doctest.h>

#include <algorithm>
#include <limits>
#include <stdexcept>

#include "splitting/support.hpp"

namespace {

/// From the largest error over a run, at h and at h / 2.
double measured_order(const auto& make, double h) {
  const auto error = [&](double step) {
    auto run = make();
    double worst = 0;
    for (int n = 1; n * h < 4; ++n) {
      REQUIRE(run.advance(n * h, step));
      worst = std::max(worst, miss(run.t(), run.q(), run.p()));
    }
    return worst;
  };
  return std::log2(error(h) / error(h / 2));
}

template <class M>
void check_orders(double h, double nystrom, double separable) {
  CHECK(std::abs(measured_order([] { return driven_run<M>(); }, h) - nystrom) < 0.3);
  const auto make = [] { return separable_run<M>(driven_velocity, driven, 0, {0}, {1}); };
  CHECK(std::abs(measured_order(make, 0.0625) - separable) < 0.3);
}

/// Forces a step, within an advance and in a loop over step().
template <class M>
void check_work(long in_advance, long in_loop) {
  long calls = 0;
  auto run = driven_run<M>([&](double t, const vec& q, vec& ddq) {
    ++calls;
    CHECK(ddq == vec{0});
    driven(t, q, ddq);
  });
  REQUIRE(run.advance(1.0, 0.0625));
  CHECK(calls == 16 * in_advance + (in_loop - in_advance));
  CHECK(run.counters().evaluations == calls);
  CHECK(run.counters().steps == 16);
  calls = 0;
  for (int n = 0; n < 16; ++n) REQUIRE(run.step(0.0625));
  CHECK(calls == 16 * in_loop);
}

/// A run whose parameter changes between calls must equal a new run with the new parameter.
template <class M>
void check_no_stale_force() {
  double stiffness = 1;
  const field g = [&](double /*t*/, const vec& q, vec& ddq) { ddq[0] = -stiffness * q[0]; };
  auto run = second_order_run<M>(g, 0, {1}, {0});
  for (const bool by_step : {false, true}) {
    REQUIRE(run.advance(run.t() + 1, 0.125));
    stiffness *= 3;
    auto fresh = second_order_run<M>(g, run.t(), run.q(), run.p());
    for (auto* each : {&run, &fresh})
      REQUIRE((by_step ? each->step(0.125) : each->advance(each->t() + 0.5, 0.125)));
    CHECK(std::abs(run.p()[0] - fresh.p()[0]) < 1e-14);
  }
  run.reset(0, {2, 3}, {0, 0});
  auto fresh = second_order_run<M>(g, 0, {2, 3}, {0, 0});
  REQUIRE((run.advance(1.0, 0.125) && fresh.advance(1.0, 0.125)));
  CHECK(run.q() == fresh.q());
}

/// The force fails from t = `when` on, in the last of `size` components.
template <class M>
void check_failure(std::size_t size, double when, double bad) {
  bool armed = true;
  const field g = [&](double t, const vec& q, vec& ddq) {
    spring(t, q, ddq);
    if (!armed || t < when) return;
    if (bad == 0) throw std::runtime_error("no force");
    ddq.back() = bad;
  };
  auto run = second_order_run<M>(g, 0, vec(size, 1), vec(size, 0.5));
  auto sound = second_order_run<M>(spring, 0, run.q(), run.p());
  if (bad == 0) {
    CHECK_THROWS_AS((void)run.advance(2.0, 0.125), std::runtime_error);
  } else {
    CHECK(run.advance(2.0, 0.125).status() == cn::status::not_finite);
  }
  CHECK(run.t() == 0.125 * std::floor(when / 0.125));
  REQUIRE(sound.advance(run.t(), 0.125));
  CHECK((run.q() == sound.q() && run.p() == sound.p()));
  // The carries are whole too.
  armed = false;
  REQUIRE((run.advance(16.0, 0.125) && sound.advance(16.0, 0.125)));
  CHECK((run.q() == sound.q() && run.p() == sound.p()));
}

}  // namespace

TEST_CASE("a splitting has its order, with forces that depend on time") {
  check_orders<cn::verlet>(0.0625, 2, 2);
  check_orders<velocity_verlet>(0.0625, 2, 2);
  check_orders<ruth>(0.03125, 3, 3);
  check_orders<cn::blanes_moan<6>>(0.25, 6, 4);
  CHECK(std::abs(measured_order([] { return driven_run<a19>(); }, 0.5) - 8) < 0.5);
  CHECK(std::abs(measured_order([] { return driven_run<cn::kahan_li<8>>(); }, 0.25) - 8) < 0.3);
}

TEST_CASE("one step of Verlet's method is its textbook formula") {
  const double h = 0.25;
  auto by_positions = second_order_run<cn::verlet>(spring, 0, {1}, {2});
  auto by_velocities = second_order_run<velocity_verlet>(spring, 0, {1}, {2});
  REQUIRE((by_positions.step(h) && by_velocities.step(h)));
  const double v = 2 - h * (1 + h);
  CHECK(by_positions.p()[0] == v);
  CHECK(by_positions.q()[0] == 1 + h + h / 2 * v);
  const double q = 1 + h * (2 - h / 2);
  CHECK(by_velocities.q()[0] == q);
  CHECK(by_velocities.p()[0] == 2 - h / 2 * (1 + q));
}

TEST_CASE("the last force of a step serves the next, but only within a call") {
  check_work<cn::verlet>(1, 1);
  check_work<velocity_verlet>(1, 2);
  check_work<cn::blanes_moan<6>>(11, 12);
  check_work<a19>(19, 19);
  check_no_stale_force<cn::verlet>();
  check_no_stale_force<velocity_verlet>();
  check_no_stale_force<cn::blanes_moan<6>>();
}

TEST_CASE("a failed step of a splitting leaves the last good state, to the bit") {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  for (const std::size_t size : {3U, 403U}) {
    for (const double when : {0.01, 0.51, 0.635, 1.885}) {
      for (const double bad : {0.0, infinity, std::nan("")}) {
        check_failure<cn::verlet>(size, when, bad);
        check_failure<velocity_verlet>(size, when, bad);
        if (size < 100) check_failure<a19>(size, when, bad);
      }
    }
  }
}

TEST_CASE("a state that overflows under a finite force is not kept") {
  for (const double push : {1e150, 1e305}) {
    const field g = [&](double /*t*/, const vec& /*q*/, vec& ddq) { ddq.back() = push; };
    const double h = 2e153 / std::sqrt(push);  // q = push t^2 / 2 overflows in step 10
    auto run = second_order_run<cn::verlet>(g, 0, vec(400), vec(400));
    CHECK(run.advance(20 * h, h).status() == cn::status::not_finite);
    CHECK(run.counters().steps == 9);
    CHECK(run.q().back() == doctest::Approx(81 * 2e306));
  }
}

TEST_CASE("a force that resizes its output is reported") {
  auto run = driven_run<cn::verlet>([](double t, const vec& /*q*/, vec& ddq) {
    if (t > 0.5) ddq.clear();
  });
  CHECK(run.advance(1.0, 0.125).status() == cn::status::size_mismatch);
  CHECK(run.q() == vec{0.5});
}

TEST_CASE("the sums of a splitting are compensated") {
  const field none = [](double /*t*/, const vec& /*q*/, vec& /*ddq*/) {};
  const auto check = [](auto run) {
    REQUIRE(run.advance(1.0, 0x1p-10));
    CHECK(run.q()[0] == 1 + 0x1p-48);
  };
  check(second_order_run<cn::verlet>(none, 0, {1}, {0x1p-48}));
  check(second_order_run<velocity_verlet>(none, 0, {1}, {0x1p-48}));
  check(second_order_run<a19>(none, 0, {1}, {0x1p-48}));
}

namespace {
// Creutz and Gocksch's triple jump, and Yoshida's: 1 / (2 - 2^(1/3)) on either side.
constexpr auto triple_jump = cn::symmetric_weights<3>(cn::decimal("1.351207191959657634047688"));
}  // namespace

TEST_CASE("a composition raises the order of any symmetric method") {
  using of_verlet = cn::composition<cn::verlet, triple_jump>;
  using of_midpoint = cn::composition<cn::gauss<1>, triple_jump>;
  CHECK(std::abs(measured_order([] { return driven_run<of_verlet>(); }, 0.0625) - 4) < 0.2);
  CHECK(std::abs(measured_order([] { return driven_run<of_midpoint>(); }, 0.0625) - 4) < 0.2);
}
