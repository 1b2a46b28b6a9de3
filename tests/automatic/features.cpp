// Automatic steps together with output, checkpoints and ensembles; and the accuracy of output.
#include <doctest/doctest.h>

#include <canonica/canonica.hpp>
#include <canonica/checkpoint.hpp>
#include <canonica/ensemble.hpp>
#include <canonica/events.hpp>

#include <algorithm>
#include <functional>
#include <sstream>
#include <vector>

#include "long_run/support.hpp"
#include "problems/kepler.hpp"

namespace {

using method = cn::gauss<8>;
using state = problems::kepler::state;
using point = cn::snapshot<state, state>;
using function = std::function<double(double, const state&, const state&)>;
using observer = std::function<cn::action(double, const state&, const state&)>;
using times = std::vector<double>;

struct shared_values {
  double mass = 1;
  long calls = 0;
};

struct gravity {
  shared_values* values;

  void operator()(const auto& t, const auto& q, auto& a) const {
    values->calls += long{cn::detail::lane_count<std::remove_cvref_t<decltype(q[0])>>};
    problems::kepler{}(t, q, a);
    for (auto& component : a) component *= values->mass;
  }
};

state far_position(double e) { return {1 + e, 0}; }
state far_velocity(double e) { return {0, std::sqrt((1 - e) / (1 + e))}; }

auto orbit(double e, shared_values& values) {
  return cn::make_integrator<method>(cn::second_order(cn::vectorized(gravity{&values})), 0.0,
                                     far_position(e), far_velocity(e));
}

/// From Kepler's equation, with the time counted from the far end.
double distance_from_orbit(double e, const point& at) {
  long double anomaly = at.t;
  for (int n = 0; n < 100; ++n)
    anomaly -= (anomaly + e * std::sin(anomaly) - at.t) / (1 + e * std::cos(anomaly)) / 2;
  return static_cast<double>(std::hypot(at.q[0] - std::cos(anomaly) - e,
                                        at.q[1] - std::sqrt(1 - e * e) * std::sin(anomaly)));
}

double energy_error(const point& at) {
  return static_cast<double>(std::abs(2 * problems::kepler::energy(at.q, at.p) + 1));
}

observer record(std::vector<point>& into, cn::action answer = cn::action::proceed) {
  return [&into, answer](double t, const state& q, const state& p) {
    into.push_back({t, q, p});
    return answer;
  };
}

double worst(const std::vector<point>& points, const std::function<double(const point&)>& error) {
  double result = 0;
  for (const point& at : points) result = std::max(result, error(at));
  return result;
}

times spaced(double spacing, double end) {
  times result;
  for (int k = 0; k * spacing < end; ++k) result.push_back(k * spacing);
  return result;
}

std::string saved(const auto& run) {
  std::ostringstream out;
  REQUIRE(cn::save_checkpoint(run, out));
  return out.str();
}

const function height = [](double, const state& q, const state&) { return q[1]; };

}  // namespace

TEST_CASE("outputs and events are as accurate as step ends, unless interpolation is asked for") {
  shared_values values;
  for (const double spacing : {0.4, 0.1, 0.01}) {
    std::vector<point> ends, outputs, events, cheap;
    auto run = orbit(0.6, values);
    auto other = run;
    const times asked = spaced(spacing, 4 * pi);
    REQUIRE(cn::advance(run, 4 * pi, 0.15, cn::every_step(record(ends)),
                        cn::at_times(asked, record(outputs)),
                        cn::on_event(height, cn::crossing::falling, record(events))));
    REQUIRE(cn::advance(other, 4 * pi, 0.15, cn::interpolated, cn::at_times(asked, record(cheap))));
    CHECK((run.q() == other.q() && run.counters() == other.counters()));
    const auto miss = [](const point& at) { return distance_from_orbit(0.6, at); };
    CHECK(worst(outputs, energy_error) <= 4 * worst(ends, energy_error));
    CHECK(worst(outputs, miss) <= 2 * worst(ends, miss));
    CHECK(worst(cheap, energy_error) > 100 * worst(ends, energy_error));
    REQUIRE(events.size() == 2);
    CHECK(std::abs(events[1].t - 3 * pi) <= worst(ends, miss));
  }
}

TEST_CASE("one output costs at most one more step, and any number at most three") {
  shared_values values;
  const auto cost = [&](double h, int count, bool afterwards) {
    auto run = orbit(0.6, values);
    times asked;
    for (int n = 0; n < 40 * count; ++n) asked.push_back((n + 0.7) * h / count);
    values.calls = 0;
    std::vector<point> seen;
    for (std::size_t n = 0; afterwards && n < asked.size(); ++n) {
      if (asked[n] > run.t()) REQUIRE(run.step(h));
      seen.push_back(cn::state_at(run, asked[n]).value());
    }
    if (!afterwards) REQUIRE(cn::advance(run, 40 * h, h, cn::at_times(asked, record(seen))));
    CHECK(worst(seen, energy_error) < 1e-12);
    return static_cast<double>(values.calls) / static_cast<double>(run.counters().evaluations) - 1;
  };
  for (const double h : {0.02, 0.125}) {
    for (const bool afterwards : {false, true}) {
      CHECK(cost(h, 1, afterwards) <= 1);
      CHECK(cost(h, 20, afterwards) <= 3);
    }
  }
}

TEST_CASE("a parameter that is changed after a step does not spoil the output within it") {
  shared_values values;
  auto run = orbit(0.6, values);
  const auto event = cn::stop_at(height);
  REQUIRE(cn::advance(run, 5.0, 0.15, event).status() == cn::status::stopped);
  const point stop = cn::where_stopped(run).value();
  const std::string file = saved(run);
  values.mass = 1.5;
  CHECK(cn::where_stopped(run).value() == stop);
  CHECK(distance_from_orbit(0.6, cn::state_at(run, pi - 0.01).value()) < 1e-8);
  auto resumed = orbit(0, values);
  REQUIRE(cn::load_checkpoint(resumed, std::istringstream(file)));
  CHECK(cn::where_stopped(resumed).value() == stop);
  CHECK(cn::advance(resumed, 3.3, 0.15, event).status() == cn::status::success);
}

TEST_CASE("observers, stops, trajectories and checkpoints leave automatic steps as they are") {
  shared_values values;
  for (const double t_end : {7.0, -7.0}) {
    auto plain = orbit(0.95, values);
    REQUIRE(plain.advance(t_end));
    times asked = spaced(0.35, 7);
    for (double& t : asked) t *= t_end / 7;
    const auto reports = [&](cn::action answer) {
      std::vector<point> seen;
      auto run = orbit(0.95, values);
      while (cn::advance(run, t_end, cn::automatic(), cn::at_times(asked, record(seen, answer)),
                         cn::every(3, record(seen, answer)),
                         cn::on_event(height, cn::crossing::any, record(seen, answer)))
                 .status() == cn::status::stopped) {
        const std::string file = saved(run);
        run = orbit(0, values);
        REQUIRE(cn::load_checkpoint(run, std::istringstream(file)));
        CHECK(saved(run) == file);
      }
      CHECK((run.t() == t_end && run.q() == plain.q() && run.counters() == plain.counters()));
      return seen;
    };
    const auto unbroken = reports(cn::action::proceed);
    CHECK(reports(cn::action::stop) == unbroken);
    CHECK(worst(unbroken, [](const point& at) { return distance_from_orbit(0.95, at); }) < 1e-13);

    auto run = orbit(0.95, values);
    CHECK(static_cast<std::uint64_t>(std::ranges::distance(cn::trajectory(run, t_end))) ==
          plain.counters().steps + 1);
    CHECK(run.q() == plain.q());
  }
  auto run = orbit(0.9, values);
  CHECK(says(cn::advance(run, 1.0, cn::automatic(-1)), cn::status::invalid_argument, "tolerance"));
  REQUIRE(cn::advance(run, 1.0));
  CHECK(cn::advance(run, 4.0, 0.3).warning() != "");
  CHECK(cn::advance(run, 4.1, 0.01).warning() == "");
  const auto steps = cn::trajectory(run = orbit(0.9, values), 4.0, 0.3);
  CHECK((std::ranges::distance(steps) == 15 && steps.warning() != ""));
}

TEST_CASE("a checkpoint of version 2 is stored once, and its supplement is checked") {
  shared_values values;
  auto run = orbit(0, values);
  // Written by an event at the first passage, on the way to t = 2 pi.
  REQUIRE(cn::load_checkpoint(run, CANONICA_TEST_DATA "/checkpoint_v2.bin"));
  CHECK(std::abs(cn::where_stopped(run).value().t - pi) < 1e-14);
  const std::string file = saved(run);
  CHECK(file[8] == 2);
  REQUIRE(run.advance(2 * pi));
  CHECK((run.t() == 2 * pi && std::abs(run.q()[0] - 1.9) < 1e-13));

  const std::string body = file.substr(20, file.size() - 24);
  const std::size_t after_stop = body.size() - 104;
  std::string shorter = std::string(body).erase(after_stop - 8, 8);
  shorter[after_stop - 40] = 3;  // the count of the stop's four numbers
  std::string no_side = body;
  no_side[body.size() - 32] = 2;  // of the event, at the end of the step
  for (const std::string& bad :
       {shorter, no_side, body.substr(0, body.size() - 8), body + "12345678"}) {
    CHECK(says(cn::load_checkpoint(run, std::istringstream(cn::detail::in_envelope(bad, 2))),
               cn::status::bad_checkpoint, "format"));
  }
}

TEST_CASE("each member of an ensemble takes the steps that it would take alone") {
  std::vector<state> q0s, p0s;
  for (const double e : {0.0, 0.5, 0.9, 0.99, 1.0}) {
    q0s.push_back(far_position(e));
    p0s.push_back(far_velocity(e));
  }
  shared_values values;
  const auto make = [&] {
    return cn::make_ensemble<method>(cn::second_order(cn::vectorized(gravity{&values})), 0.0, q0s,
                                     p0s);
  };
  auto whole = make();
  CHECK(whole.advance(1.0, cn::automatic(0)).status() == cn::status::invalid_argument);
  CHECK(whole.advance(5.0).failed() == 1);
  CHECK(std::abs(whole.t(4) - pi) < 1e-12);  // it falls straight in

  auto broken = make();
  const auto cancel = [](double /*done*/) { return cn::action::stop; };
  REQUIRE(broken.advance(5.0, cn::automatic(), cancel).status() == cn::status::stopped);
  CHECK((broken.t() == 5.0 / 32 && broken.t(0) >= broken.t() && broken.t(0) != broken.t(3)));
  CHECK(says(broken.advance(5.0, 0.1), cn::status::invalid_argument, "different times"));
  CHECK(broken.advance(5.0, cn::automatic(), [](double /*done*/) {}).failed() == 1);
  for (std::size_t i = 0; i < 4; ++i) {
    auto alone = orbit(q0s[i][0] - 1, values);
    alone.reset(0, q0s[i], p0s[i]);
    REQUIRE(alone.advance(5.0));
    CHECK((whole.t(i) == 5 && whole.q(i) == alone.q() && broken.q(i) == alone.q()));
  }
  (void)whole.advance(5.5, 0.01);
  (void)whole.advance(2 * pi);
  CHECK(std::abs(whole.q(3)[0] - 1.99) < 1e-12);

  q0s.resize(3);
  p0s.resize(3);
  auto fixed = make();
  const auto outcome = fixed.advance(2 * pi, 0.3);
  CHECK(
      (outcome && outcome.warned() == 1 && outcome.warning().starts_with("member 2 at t = 2.99")));
  CHECK((fixed.outcome(1).warning() == "" && fixed.outcome(2).warning() != ""));
  fixed.reset(2, q0s[0], p0s[0]);
  CHECK(fixed.advance(7.0, 0.3).warning() == "");
}
