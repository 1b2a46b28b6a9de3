// What becomes of each member, and that it depends on nothing but the member.
#include <doctest/doctest.h>

#include <algorithm>
#include <cfenv>
#include <mutex>
#include <numbers>
#include <ranges>
#include <set>
#include <thread>

#include "ensemble/zoo.hpp"
#include "problems/kepler.hpp"

// Declared here because <omp.h> belongs to one compiler, and the linter is another.
extern "C" void omp_set_num_threads(int);

namespace {
using namespace zoo;

void use_threads([[maybe_unused]] int count) {
#ifdef _OPENMP
  omp_set_num_threads(count);
#endif
}

std::string alone(const animal& one, double t_end) {
  auto swarm = ensemble_of({one});
  try {
    (void)swarm.advance(t_end, step);
  } catch (const std::domain_error&) {
    CHECK(swarm.outcome(0).status() == cn::status::exception);
  }
  return fingerprint(swarm, 0);
}

auto integrator_of(const animal& one) {
  return cn::make_integrator<gauss2>(make_system{}(one.is), 0.0, one.q, one.p);
}

bool mentions(const std::string& text, const char* part) {
  return text.find(part) != std::string::npos;
}

TEST_CASE("of seven members one is NaN: six match their solo runs, and one reports failure") {
  for (std::size_t bad = 0; bad < 7; ++bad) {
    std::vector<animal> animals(7);
    for (std::size_t i = 0; i < 7; ++i) animals[i].q[0] += 0.01 * static_cast<double>(i);
    animals[bad].p[1] = not_a_number;
    auto swarm = ensemble_of(animals);
    calls_with_nan = 0;
    const auto outcome = swarm.advance(3.0, step);
    CHECK(calls_with_nan == 0);
    CHECK(!outcome);
    CHECK(outcome.status() == cn::status::not_finite);
    CHECK(outcome.failed() == 1);
    CHECK(outcome.message().starts_with("member " + std::to_string(bad) + " failed at t = 0"));
    REQUIRE(swarm.failures().size() == 1);
    CHECK(swarm.failures()[0].index == bad);
    for (std::size_t i = 0; i < 7; ++i) {
      CHECK(static_cast<bool>(swarm.outcome(i)) == (i != bad));
      CHECK(fingerprint(swarm, i) == alone(animals[i], 3.0));
      if (i == bad) continue;
      auto solo = integrator_of(animals[i]);
      REQUIRE(solo.advance(3.0, step));
      CHECK(swarm.t(i) == 3.0);
      CHECK(std::hypot(swarm.q(i)[0] - solo.q()[0], swarm.p(i)[1] - solo.p()[1]) < 1e-13);
    }
  }
}

TEST_CASE("each member ends as the integrator does, with its last good state") {
  const auto animals = random_animals(40);
  auto swarm = ensemble_of(animals);
  careful_steps = 0;
  const auto outcome = swarm.advance(2.0, step);
  CHECK(careful_steps > 100);
  CHECK(outcome.failed() == 12);
  CHECK(outcome.message().starts_with("member 3, the first of 12, failed"));
  for (std::size_t i = 0; i < animals.size(); ++i) {
    CAPTURE(i);
    auto solo = integrator_of(animals[i]);
    if (i % 10 == 6) {
      while (std::pow(solo.q()[0], 2) + std::pow(solo.q()[1], 2) <= animals[i].is[aperture])
        REQUIRE(solo.step(step));
      CHECK(swarm.outcome(i).status() == cn::status::stopped);
      CHECK(swarm.outcome(i));
    } else {
      CHECK(swarm.outcome(i).status() == solo.advance(2.0, step).status());
    }
    CHECK(swarm.t(i) == solo.t());
    CHECK(std::abs(swarm.q(i)[0] - solo.q()[0]) < 1e-11);
    CHECK(std::abs(swarm.p(i)[0] - solo.p()[0]) < 1e-9);
  }
  CHECK(swarm.outcome(1).status() == cn::status::success);
  CHECK(swarm.outcome(3).status() == cn::status::no_convergence);
  CHECK(swarm.outcome(4).status() == cn::status::not_finite);

  // Those that have ended stay as they are, and reach the callable no more.
  const std::string ended = fingerprint(swarm, 4) + fingerprint(swarm, 6);
  calls_with_nan = 0;
  CHECK(swarm.advance(2.5, step).failed() == 12);
  CHECK(calls_with_nan == 0);
  CHECK(fingerprint(swarm, 4) + fingerprint(swarm, 6) == ended);
}

TEST_CASE(
    "a member's bits depend on neither its lane, its neighbours, the threads nor the callback") {
  constexpr double t_end = 1.1;
  const auto pool = random_animals(60);
  std::vector<std::string> expected;
  expected.reserve(pool.size());
  for (const animal& one : pool) expected.push_back(alone(one, t_end));

  std::mt19937_64 engine(7);
  int trial = 0;
  for (const std::size_t count : {2U, 3U, 4U, 5U, 8U, 9U, 17U, 31U, 64U, 65U, 130U, 600U}) {
    std::vector<std::size_t> picks(count);
    std::vector<animal> animals;
    for (std::size_t& pick : picks) {
      pick = engine() % pool.size();
      if (count > 60 && pick % 10 == 1 && engine() % 8 != 0) --pick;  // the slow ones take long
      animals.push_back(pool[pick]);
    }
    use_threads(1 + ++trial % 4);
    auto swarm = ensemble_of(animals);
    if (trial % 3 == 0) {
      (void)swarm.advance(t_end, step);
    } else if (trial % 3 == 1) {
      (void)swarm.advance(t_end, step, [](double) {});
    } else {
      while (swarm.t() != t_end)
        (void)swarm.advance(t_end, step, [&](double) { return go_on_if(engine() % 3 != 0); });
    }
    for (std::size_t i = 0; i < count; ++i) REQUIRE(fingerprint(swarm, i) == expected[picks[i]]);
  }
}

TEST_CASE("an exception reaches the caller, and costs only the member that threw") {
  for (const int threads : {1, 3}) {
    use_threads(threads);
    auto animals = random_animals(30);
    animals[2].is[throw_after] = 0.52;
    animals[20].is[throw_after] = -1;
    auto swarm = ensemble_of(animals);
    CHECK_THROWS_WITH_AS((void)swarm.advance(1.0, step), "out of the table", std::domain_error);
    CHECK(swarm.outcome(2).status() == cn::status::exception);
    CHECK(swarm.t(2) == 0.5);
    CHECK(swarm.t(20) == 0.0);
    CHECK(swarm.q(20) == animals[20].q);
    auto solo = integrator_of(animals[2]);
    REQUIRE(solo.advance(0.5, step));
    CHECK(std::abs(swarm.q(2)[0] - solo.q()[0]) < 1e-14);
    CHECK(swarm.advance(1.0, step).failed() == 11);
    for (std::size_t i = 0; i < animals.size(); ++i)
      CHECK(fingerprint(swarm, i) == alone(animals[i], 1.0));
  }
}

TEST_CASE("progress rises to one on the calling thread, and can cancel") {
  use_threads(2);
  const std::vector<animal> animals(9);
  auto whole = ensemble_of(animals);
  std::vector<double> seen;
  const auto caller = std::this_thread::get_id();
  REQUIRE(whole.advance(10.0, 0.03, [&](double done) {
    CHECK(std::this_thread::get_id() == caller);
    CHECK(whole.t() == doctest::Approx(10 * done));
    seen.push_back(done);
  }));
  CHECK(seen.size() > 20);
  CHECK(std::ranges::adjacent_find(seen, std::greater_equal<>{}) == seen.end());
  CHECK(seen.back() == 1.0);

  auto broken = ensemble_of(animals);
  const auto outcome = broken.advance(10.0, 0.03, [](double done) { return go_on_if(done < 0.3); });
  CHECK(outcome);
  CHECK(outcome.status() == cn::status::stopped);
  CHECK(mentions(outcome.message(), "cancelled"));
  CHECK((3 <= broken.t() && broken.t() < 3.5));
  CHECK(broken.t(8) == broken.t());
  CHECK_THROWS_AS((void)broken.advance(10.0, 0.03, [](double) { throw std::length_error("no"); }),
                  std::length_error);
  auto copy = broken;
  REQUIRE(copy.advance(10.0, 0.03));
  CHECK(broken.t() < 5);
  CHECK(fingerprint(copy, 8) == fingerprint(whole, 8));
}

TEST_CASE("circular orbits with their own masses close, forward and backward") {
  std::vector<animal> animals(5);
  for (std::size_t i = 0; i < 5; ++i) {
    const double radius = 1 + static_cast<double>(i);
    animals[i] = {{radius, 0}, {0, radius}};
    animals[i].is[gravity] = radius * radius * radius;
  }
  auto swarm = ensemble_of(animals);
  careful_steps = 0;
  for (const double t_end : {std::numbers::pi, 4.0, 4.001, -2.0}) {
    REQUIRE(swarm.advance(t_end, 0.01));
    CHECK(swarm.t() == t_end);
    for (std::size_t i = 0; i < 5; ++i) {
      CHECK(std::abs(swarm.q(i)[0] / animals[i].q[0] - std::cos(t_end)) < 1e-8);
      CHECK(std::abs(swarm.q(i)[1] / animals[i].q[0] - std::sin(t_end)) < 1e-8);
    }
  }
  CHECK(careful_steps == 0);  // first steps and new step lengths stay in the lanes
}

TEST_CASE("a member is stopped at its start, and a reset one starts afresh") {
  std::vector<animal> animals(6);
  animals[1].is[aperture] = 0.1;
  auto swarm = ensemble_of(animals);
  REQUIRE(swarm.advance(1.0, step));
  CHECK(swarm.outcome(1).status() == cn::status::stopped);
  CHECK(swarm.t(1) == 0.0);
  CHECK(swarm.q(1) == animals[1].q);

  swarm.reset(2, {not_a_number, 0}, {0, 0});
  CHECK(swarm.outcome(2).status() == cn::status::not_finite);
  swarm.reset(2, animals[2].q, animals[2].p);
  swarm.reset(3, swarm.p(3), swarm.q(3));
  CHECK(swarm.q(3) == swarm.p(0));
  CHECK(swarm.p(3) == swarm.q(0));
  const state after_one = swarm.q(0);
  REQUIRE(swarm.advance(2.0, step));
  CHECK(swarm.q(2) == after_one);  // the system does not depend on time
  CHECK(swarm.q(4) == swarm.q(0));
}

TEST_CASE("no members, and bad arguments") {
  auto empty = ensemble_of({});
  CHECK(empty.size() == 0);
  CHECK(empty.advance(1e9, 1e-6, [](double done) { CHECK(done == 1.0); }));
  CHECK(empty.t() == 1e9);
  CHECK_THROWS_AS((void)empty.q(0), std::out_of_range);

  auto swarm = ensemble_of(std::vector<animal>(3));
  CHECK(swarm.advance(1.0, 0.0).status() == cn::status::invalid_argument);
  CHECK(swarm.advance(not_a_number, 0.1).status() == cn::status::invalid_argument);
  CHECK(swarm.advance(0.0, 0.1));
  CHECK(swarm.q(2) == animal{}.q);
  CHECK(swarm.advance(1.0, step));

  for (int longer = 0; longer < 3; ++longer) {
    herd all(std::vector<animal>(3));
    if (longer == 0) all.q.emplace_back();
    if (longer == 1) all.p.emplace_back();
    if (longer == 2) all.is.emplace_back();
    const herd& fixed = all;
    auto uneven = cn::make_ensemble<gauss2>(cn::per_member(fixed.is, make_system{}), 0.0, fixed.q,
                                            fixed.p, lost);
    CHECK(uneven.advance(1.0, step).status() == cn::status::size_mismatch);
    CHECK(uneven.outcome(0).status() == cn::status::size_mismatch);
  }
}

/// Plain numbers only. It notes the threads that call it, and throws beyond q = 50.
struct pendulum {
  std::set<std::thread::id>* callers;
  std::mutex* lock;
  bool noted = false;

  void operator()(double, const state& q, state& a) {
    if (!std::exchange(noted, true)) {
      const std::lock_guard guard(*lock);
      callers->insert(std::this_thread::get_id());
    }
    // The first thread waits here until a second has work as well.
    for (int patience = 0; patience < 5000 && q[0] == 1e-3 && company() < 2; ++patience) {
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    if (q[0] > 50) throw std::range_error(q[1] > 0 ? "second" : "first");
    a = {-std::sin(q[0]), q[1] > 0 ? -q[1] : -2 * q[1]};
  }
  [[nodiscard]] std::size_t company() const {
    const std::lock_guard guard(*lock);
    return callers->size();
  }
};

TEST_CASE("floating-point flags that a force raises on any thread reach the caller") {
  std::set<std::thread::id> callers;
  std::mutex lock;
  const auto force = [&, caller = std::this_thread::get_id()](double t, const state& q, state& a) {
    pendulum{&callers, &lock}(t, q, a);
    [[maybe_unused]] const bool is_elsewhere = std::this_thread::get_id() != caller;
#ifdef _OPENMP
    if (!is_elsewhere) return;
#endif
    std::feraiseexcept(FE_DIVBYZERO);
  };
  use_threads(2);
#ifdef _OPENMP
  const std::vector<state> starts(8, {1e-3, 1});
#else
  const std::vector<state> starts(8, {1, 1});
#endif
  const std::vector<state> at_rest(8);
  auto swarm = cn::make_ensemble<gauss2>(cn::second_order(force), 0.0, starts, at_rest);
  std::feclearexcept(FE_ALL_EXCEPT);
  std::feraiseexcept(FE_OVERFLOW);
  const bool ran = static_cast<bool>(swarm.advance(0.1, 0.1));
  const int flags = std::fetestexcept(FE_DIVBYZERO | FE_OVERFLOW | FE_INVALID);
  CHECK(ran);
  CHECK(flags == (FE_DIVBYZERO | FE_OVERFLOW));
}

TEST_CASE("a plain callable runs on threads, with the integrator's bits") {
  std::set<std::thread::id> callers;
  std::mutex lock;
  const auto system = cn::second_order(pendulum{&callers, &lock});
  const auto q0s =
      std::views::iota(0, 23) | std::views::transform([](int i) { return state{0.1 * i, 1}; });
  const std::vector<state> p0s(23, {0.5, 0});
  for (const int rounding : {FE_TONEAREST, FE_UPWARD}) {
    use_threads(3);
    std::fesetround(rounding);
    auto swarm = cn::make_ensemble<gauss2>(system, 0.0, q0s, p0s);
    static_assert(decltype(swarm)::lanes == 1);
    const bool ran = swarm.advance(1.0, 0.01, [](double) {}) && swarm.advance(1.7, 0.013) &&
                     swarm.advance(-1.0, 0.1);
    std::size_t equal = 0;
    for (std::size_t i = 0; i < 23; ++i) {
      auto solo = cn::make_integrator<gauss2>(system, 0.0, q0s[static_cast<int>(i)], p0s[i]);
      if (solo.advance(1.0, 0.01) && solo.advance(1.7, 0.013) && solo.advance(-1.0, 0.1)) {
        equal += solo.q() == swarm.q(i) && solo.p() == swarm.p(i) ? 1U : 0U;
      }
    }
    std::fesetround(FE_TONEAREST);
    CHECK(ran);
    CHECK(equal == 23);
  }

  std::vector<state> starts(23, {1, 1});
  starts[4] = {60, -1};
  starts[20] = {60, 1};
#ifdef _OPENMP
  starts[0][0] = 1e-3;
#endif
  callers.clear();
  auto swarm = cn::make_ensemble<gauss2>(system, 0.0, starts, std::vector<state>(23));
  CHECK_THROWS_WITH((void)swarm.advance(1.0, 0.1), "first");
  CHECK(swarm.failures().size() == 2);
  CHECK(swarm.t(5) == 1.0);
#ifdef _OPENMP
  CHECK(callers.size() >= 2);
#endif
}

TEST_CASE("energy does not drift in the lanes, and a member stores no scratch space") {
  using problems::kepler;
  std::vector<state> q0s;
  std::vector<state> p0s;
  for (int i = 0; i < 16; ++i) {
    q0s.push_back({1 + 0.001 * i, 0});
    p0s.push_back({0, 1 / std::sqrt(q0s.back()[0])});
  }
  auto swarm = cn::make_ensemble<gauss3>(cn::second_order(cn::vectorized(kepler{})), 0.0, q0s, p0s);
  static_assert(decltype(swarm)::lanes > 1);
  REQUIRE(swarm.advance(400.0, 0.04));
  // Over 1e4 steps, rounding that is left to chance gives about 1e-16, and without the carry 1e-14.
  for (std::size_t i = 0; i < 16; ++i) {
    CHECK(std::abs(kepler::energy(swarm.q(i), swarm.p(i)) / kepler::energy(q0s[i], p0s[i]) - 1) <
          4e-15);
  }
  []<class Model>(const cn::ensemble<Model>&) {
    static_assert(sizeof(cn::detail::ensembles::member<Model>) ==
                  (4 + 4 + 3 * 2 + 3) * sizeof(double));
  }(swarm);
}

}  // namespace
