#include <canonica/events.hpp>

#include <doctest/doctest.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include <algorithm>
#include <functional>
#include <limits>
#include <random>
#include <ranges>
#include <vector>

#include <canonica/methods.hpp>

#include "long_run/support.hpp"

namespace {

using row = std::array<double, 1>;
using times = std::vector<double>;
using point = cn::snapshot<row, row>;
// One type for all callables, so that few templates are instantiated.
using function = std::function<double(double, const row&, const row&)>;
using observer = std::function<cn::action(double, const row&, const row&)>;

/// q = cos t, p = -sin t
auto oscillator() {
  return cn::make_integrator<cn::gauss<3>>(cn::second_order(spring{}), 0.0, row{1}, row{0});
}

observer record(std::vector<point>& into, cn::action answer = cn::action::proceed) {
  return [&into, answer](double t, const row& q, const row& p) {
    into.push_back({t, q, p});
    return answer;
  };
}

times times_of(const std::vector<point>& points) {
  times result;
  for (const point& at : points) result.push_back(at.t);
  return result;
}

point now(const auto& run) { return {run.t(), run.q(), run.p()}; }

void check_close(const times& found, const times& expected, double tolerance) {
  REQUIRE(found.size() == expected.size());
  for (std::size_t i = 0; i < found.size(); ++i) {
    INFO("entry ", i, " is ", found[i]);
    CHECK(std::abs(found[i] - expected[i]) <= tolerance);
  }
}

const function position = [](double, const row& q, const row&) { return q[0]; };
const function velocity = [](double, const row&, const row& p) { return p[0]; };

times events_of(const function& g, double t_end, double h,
                cn::crossing direction = cn::crossing::any) {
  auto run = oscillator();
  std::vector<point> found;
  REQUIRE(cn::advance(run, t_end, h, cn::on_event(g, direction, record(found))));
  return times_of(found);
}

/// The power of h in the error of dense output within one step, on q = 1 / (1 - t), p = q^2.
template <class M>
double local_order(auto system) {
  const auto error = [&](double h) {
    auto run = cn::make_integrator<M>(system, 0.0, row{1}, row{1});
    REQUIRE(run.step(h));
    const auto start = cn::state_at(run, 0.0, cn::interpolated).value();
    CHECK(std::abs(start.q[0] - 1) + std::abs(start.p[0] - 1) < 1e-15);
    double worst = 0;
    for (int i = 1; i < 8; ++i) {
      const auto [t, q, p] = cn::state_at(run, i * h / 8, cn::interpolated).value();
      worst =
          std::max({worst, std::abs(q[0] - 1 / (1 - t)), std::abs(p[0] - 1 / ((1 - t) * (1 - t)))});
    }
    return worst;
  };
  return std::log2(error(0.02) / error(0.01));
}

}  // namespace

// The classical method does one better, as the errors of its two middle stages cancel.
TEST_CASE("interpolation has order min(order, nodes, stage order + 1)") {
  const auto coupled =
      cn::partitioned([](double, const row&, const row& p, row& dq) { dq = p; },
                      [](double, const row& q, const row& p, row& dp) { dp[0] = 2 * q[0] * p[0]; });
  const auto second =
      cn::second_order([](double, const row& q, row& a) { a[0] = 2 * q[0] * q[0] * q[0]; });
  check_close({local_order<cn::gauss<3>>(coupled), local_order<cn::gauss<3>>(second),
               local_order<cn::radau_iib<3>>(coupled), local_order<cn::hbvm<4, 2>>(coupled),
               local_order<cn::lobatto_iiia_iiib<3>>(coupled),
               local_order<cn::lobatto_iiia_iiib<2>>(second), local_order<classical_rk4>(coupled)},
              {4, 4, 4, 4, 3, 3, 4}, 0.15);
}

TEST_CASE("a cubic is interpolated exactly, and its event is at 0.5") {
  const auto slope = cn::first_order([](double t, const row&, row& dy) { dy[0] = 3 * t * t; });
  auto run = cn::make_integrator<cn::gauss<3>>(slope, 0.0, row{0});
  times values;
  times fired;
  REQUIRE(cn::advance(
      run, 1.0, 1.0, cn::at_times({0.5}, [&](double, const row& y) { values.push_back(y[0]); }),
      cn::on_event([](double, const row& y) { return y[0] - 0.125; }, cn::crossing::any,
                   [&](double t, const row&) { fired.push_back(t); })));
  check_close(values, {0.125}, 3e-16);
  check_close(fired, {0.5}, 4e-16);
  CHECK_FALSE(cn::state_at(run, 1.001));
  CHECK_FALSE(cn::state_at(run, -0.001));
}

TEST_CASE("output and events leave the orbit alone, and give exactly the outputs asked for") {
  auto plain = oscillator();
  REQUIRE(plain.advance(7.0, 0.3));
  for (const int count : {10, 1000}) {
    times asked;
    for (int i = 0; i < count; ++i) asked.push_back(7.0 / (count - 1) * i);
    auto run = oscillator();
    std::vector<point> seen;
    std::vector<point> zeros;
    REQUIRE(cn::advance(run, 7.0, 0.3, cn::at_times(asked, record(seen)),
                        cn::on_event(position, cn::crossing::any, record(zeros))));
    CHECK(now(run) == now(plain));
    CHECK(run.counters() == plain.counters());
    CHECK(times_of(seen) == asked);
    CHECK(std::ranges::all_of(
        seen, [](const point& at) { return std::abs(at.q[0] - std::cos(at.t)) < 1e-5; }));
  }
}

#ifdef __GLIBC__
TEST_CASE("memory does not grow with the length of the run") {
  auto run = oscillator();
  std::vector<std::size_t> in_use;
  in_use.reserve(2);
  const observer weigh = [&](double, const row&, const row&) {
    in_use.push_back(::mallinfo2().uordblks + ::mallinfo2().hblkhd);
    return cn::action::proceed;
  };
  const observer ignore = [](double, const row&, const row&) { return cn::action::proceed; };
  const times when{50, 500};
  REQUIRE(cn::advance(run, 500.0, 0.5, cn::at_times(when, weigh),
                      cn::on_event(position, cn::crossing::any, ignore)));
  CHECK(in_use.at(1) == in_use.at(0));
}
#endif

TEST_CASE("observers of steps") {
  auto run = oscillator();
  std::vector<point> all;
  std::vector<point> thirds;
  REQUIRE(cn::advance(run, -1.0, 0.25, cn::every_step(record(all)), cn::every(3, record(thirds))));
  CHECK(times_of(all) == times{0, -0.25, -0.5, -0.75, -1});
  CHECK(times_of(thirds) == times{0, -0.75});
  CHECK(all.back() == now(run));
  CHECK(says(cn::advance(run, 0.0, 0.25, cn::every(-1, record(all)), cn::every(1, record(all))),
             cn::status::invalid_argument, "stride"));
  CHECK(all.size() == 5);
}

TEST_CASE("output times") {
  auto run = oscillator();
  std::vector<point> seen;
  const auto observe = [&](double t_end, const times& asked) {
    return cn::advance(run, t_end, 0.25, cn::at_times(asked, record(seen)));
  };
  SUBCASE("those outside the span are skipped, and one a rounding error past its end is not") {
    REQUIRE(observe(0.3, {-1, 0.1, 0.1, 3 * 0.1, 0.4}));
    CHECK(times_of(seen) == times{0.1, 0.1, 3 * 0.1});
  }
  SUBCASE("backward") {
    REQUIRE(observe(-1, {0, -0.1, -0.9}));
    CHECK(times_of(seen) == times{0, -0.1, -0.9});
    CHECK(std::abs(seen[2].p[0] - std::sin(0.9)) < 1e-5);
  }
  SUBCASE("a bad list is refused before any step") {
    CHECK(says(observe(1, {0.1, 0.9, 0.5}), cn::status::invalid_argument, "order"));
    CHECK(says(observe(-1, {-0.9, -0.5}), cn::status::invalid_argument, "order"));
    CHECK(says(observe(1, {0.1, std::nan("")}), cn::status::invalid_argument, "finite"));
    CHECK(seen.empty());
    CHECK(run.t() == 0);
  }
  SUBCASE("an endless range") {
    const auto halves = std::views::iota(0) | std::views::transform([](int i) { return i / 2.0; });
    REQUIRE(cn::advance(run, 1.2, 0.25, cn::at_times(halves, record(seen))));
    CHECK(times_of(seen) == times{0, 0.5, 1});
  }
}

TEST_CASE("times of a narrower type stand for the ends of the span, but their neighbours do not") {
  std::vector<point> seen;
  for (const float way : {1.0F, -1.0F}) {
    // 0.7F is less than 0.7, and 1.1F is more than 1.1.
    auto run = oscillator();
    run.reset(0.7 * way, row{1}, row{0});
    seen.clear();
    const std::vector asked{0.6F * way, 0.7F * way, 0.75F * way, 1.1F * way, 1.2F * way};
    REQUIRE(cn::advance(run, 1.1 * way, 0.25, cn::at_times(asked, record(seen))));
    CHECK(times_of(seen) == times{0.7 * way, 0.75 * way, 1.1 * way});
    CHECK(seen.back() == now(run));
  }
  auto run = oscillator();
  run.reset(1e6, row{1}, row{0});
  seen.clear();
  const std::vector asked{1e6F - 0.125F, 1e6F, 1e6F + 0.125F, 1e6F + 0.25F};
  REQUIRE(cn::advance(run, 1e6 + 0.125, 0.25, cn::at_times(asked, record(seen))));
  CHECK(times_of(seen) == times{1e6, 1e6 + 0.125});
}

TEST_CASE("a run in long double has all the outputs of a list of doubles") {
  using wide = std::array<long double, 1>;
  auto run = cn::make_integrator<midpoint>(cn::first_order(spring{}), 0, wide{1});
  std::vector<long double> seen;
  const auto note = [&](long double t, const wide&) { seen.push_back(t); };
  REQUIRE(cn::advance(run, 1.1L, 0.05L, cn::interpolated, cn::at_times({0.3, 0.7, 1.1}, note)));
  CHECK(seen == std::vector<long double>{0.3, 0.7, 1.1L});
}

TEST_CASE("an output that stops the run at its end is not repeated on the way to a later one") {
  for (const double way : {1.0, -1.0}) {
    times asked;
    for (int k = 1; k <= 9; ++k) asked.push_back(k * 0.1 * way);
    auto run = oscillator();
    std::vector<point> seen;
    for (std::size_t k = 1; k <= 9; ++k) {
      const double t_end = std::ceil(static_cast<double>(k) / 3) * 3 / 10 * way;
      REQUIRE(cn::advance(run, t_end, 0.05, cn::at_times(asked, record(seen, cn::action::stop))));
    }
    CHECK(times_of(seen) == asked);
  }
}

TEST_CASE("a run stopped at every report makes the same reports and steps as an unbroken one") {
  std::mt19937_64 random(6);
  std::uniform_real_distribution<double> unit(0, 1);
  for (int trial = 0; trial < 20; ++trial) {
    const double t_end = (trial % 2 == 0 ? 1 : -1) * (3 + 5 * unit(random));
    const double h = 0.1 + unit(random);
    const double rate = 1 + 4 * unit(random);
    times asked{0};
    while (asked.size() < 12) asked.push_back(asked.back() + t_end * unit(random) / 6);
    const function wave = [rate](double, const row& q, const row& p) {
      return std::sin(rate * p[0]) * q[0];
    };
    const auto reports = [&](cn::action answer) {
      auto run = oscillator();
      std::vector<point> seen;
      cn::outcome result;
      do {
        result = cn::advance(run, t_end, h, cn::at_times(asked, record(seen, answer)),
                             cn::on_event(wave, cn::crossing::any, record(seen, answer)),
                             cn::on_event(position, cn::crossing::any, record(seen, answer)),
                             cn::every(2, record(seen, answer)));
      } while (result.status() == cn::status::stopped && seen.size() < 1000);
      REQUIRE(result.status() == cn::status::success);
      seen.push_back(now(run));
      return seen;
    };
    const auto unbroken = reports(cn::action::proceed);
    CHECK(reports(cn::action::stop) == unbroken);
    CHECK(std::ranges::is_sorted(unbroken, {}, [&](const point& at) { return at.t * t_end; }));
  }
}

TEST_CASE("an observer can fail the run, and may not move it unnoticed") {
  auto run = oscillator();
  CHECK(says(cn::advance(run, 1.0, 0.25,
                         cn::every_step([&](const auto&...) { return oscillator().step(0); })),
             cn::status::invalid_argument, "the step is zero"));
  for (const auto answer : {cn::action::proceed, cn::action::stop}) {
    const observer meddle = [&](double, const row&, const row&) {
      run.reset(5, row{1}, row{0});
      return answer;
    };
    const auto result =
        cn::advance(run, 9.0, 0.25, cn::on_event(position, cn::crossing::any, meddle));
    CHECK(result.status() ==
          (answer == cn::action::stop ? cn::status::stopped : cn::status::invalid_argument));
    CHECK(run.t() == 5);
  }
}

TEST_CASE("a trajectory is a lazy range") {
  auto run = oscillator();
  auto plain = oscillator();
  REQUIRE(plain.advance(1.0, 0.1));
  static_assert(std::ranges::view<decltype(cn::trajectory(run, 1.0, 0.1))>);
  times seen;
  for (const auto& [t, q, p] : cn::trajectory(run, 1.0, 0.1) | std::views::take(3))
    seen.push_back(t);
  CHECK(seen == times{0, 0.1, 0.2});
  CHECK(run.counters().steps == 2);
  SUBCASE("another goes on") { CHECK(std::ranges::distance(cn::trajectory(run, 1.0, 0.1)) == 9); }
  SUBCASE("so does the integrator") { REQUIRE(run.advance(1.0, 0.1)); }
  CHECK(now(run) == now(plain));
  CHECK_THROWS_WITH_AS((void)std::ranges::distance(cn::trajectory(run, 100.0, 30.0)),
                       doctest::Contains("shorter step"), cn::trajectory_error);
  CHECK(now(run) == now(plain));
}

TEST_CASE("events by direction, which is that of increasing time") {
  check_close(events_of(position, 9, 0.05), {pi / 2, 3 * pi / 2, 5 * pi / 2}, 1e-8);
  check_close(events_of(position, 9, 0.05, cn::crossing::rising), {3 * pi / 2}, 1e-8);
  check_close(events_of(position, 9, 0.05, cn::crossing::falling), {pi / 2, 5 * pi / 2}, 1e-8);
  check_close(events_of(position, -9, 0.05, cn::crossing::rising), {-pi / 2, -5 * pi / 2}, 1e-8);
  // A zero at the start is no event, and the unit of g does not matter.
  for (const double unit : {1.0, 1e-300, 1e300}) {
    check_close(
        events_of([unit](double, const row&, const row& p) { return unit * p[0]; }, 4, 0.05), {pi},
        1e-8);
  }
}

TEST_CASE("two sign changes in one step, however close") {
  for (const double centre : {0.01, 0.4, 0.5, 0.99}) {
    for (const double gap : {5e-3, 1e-6}) {
      const function dip = [=](double t, const row&, const row&) {
        return (t - centre - gap) * (t - centre + gap);
      };
      check_close(events_of(dip, 1, 1), {centre - gap, centre + gap}, 3e-16);
    }
  }
  check_close(events_of([](double t, const row&, const row&) { return t * (0.01 - t); }, 1, 1),
              {0.01}, 3e-16);
  CHECK(events_of([](double t, const row&, const row&) { return (t - 0.4) * (t - 0.4) + 1e-12; }, 1,
                  1)
            .empty());
}

TEST_CASE("a zero at the end of a step, or a few bits from it, fires once") {
  std::vector<point> ends;
  auto run = oscillator();
  REQUIRE(cn::advance(run, 3.0, 0.125, cn::every_step(record(ends))));
  for (std::size_t n = 1; n + 1 < ends.size(); ++n) {
    for (int bits = -3; bits <= 3; ++bits) {
      const double level = ends[n].q[0] * (1 + bits * std::numeric_limits<double>::epsilon() / 2);
      const function g = [level](double, const row& q, const row&) { return q[0] - level; };
      check_close(events_of(g, 3, 0.125), {ends[n].t}, 1e-14);
    }
  }
  CHECK(events_of([](double t, const row&, const row&) { return t - 1; }, 1, 0.25) == times{1});
}

TEST_CASE("a stop leaves the integrator at the end of the step, and the event is not fired again") {
  auto run = oscillator();
  CHECK_FALSE(cn::where_stopped(run));
  const auto event = cn::stop_at(position);
  const auto go = [&] { return cn::advance(run, 6.0, 0.25, event).status(); };
  REQUIRE(go() == cn::status::stopped);
  const point first = cn::where_stopped(run).value();
  CHECK(run.t() == 1.75);
  CHECK(std::abs(first.t - pi / 2) < 1e-6);
  CHECK((first.q[0] <= 0 && first.q[0] > -2e-16));
  SUBCASE("from the step's end") {}
  SUBCASE("from the event") { run.reset(first.t, first.q, first.p); }
  REQUIRE(go() == cn::status::stopped);
  CHECK(std::abs(cn::where_stopped(run).value().t - 3 * pi / 2) < 1e-6);
  CHECK(go() == cn::status::success);
  CHECK_FALSE(cn::where_stopped(run));
}

TEST_CASE("bad events are reported") {
  auto run = oscillator();
  const function root = [](double, const row& q, const row&) { return 1 + std::sqrt(q[0]); };
  CHECK(says(cn::advance(run, 3.0, 0.25, cn::stop_at(root)), cn::status::not_finite,
             "event function"));
  CHECK(run.t() == 1.75);
  CHECK(says(cn::advance(run, 3.0, 0.25, cn::stop_at(velocity, cn::crossing::any, 1)),
             cn::status::invalid_argument, "samples"));
}

TEST_CASE_TEMPLATE("events are at the rounding level of the scalar", T, float,
                   cn::detail::widest_builtin) {
  using state = std::vector<T>;
  // Free fall from q = 1 with q'' = -1 reaches zero when t^2 = 2.
  const auto fall = cn::second_order([](T, const state&, state& force) { force[0] = -1; });
  auto run = cn::make_integrator<cn::gauss<3>>(fall, 0, state{1}, state{0});
  REQUIRE(
      cn::advance(run, 2, 1, cn::stop_at([](T, const state& q, const state&) { return q[0]; })));
  const T t = cn::where_stopped(run).value().t;
  CHECK(static_cast<bool>(cn::detail::magnitude<T>(t * t - 2) <= 8 * cn::detail::epsilon<T>()));
}
