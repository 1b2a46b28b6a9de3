// Events are never missed, doubled or invented. The expected times are closed forms.
#include <algorithm>
#include <random>
#include <sstream>

#include <canonica/checkpoint.hpp>
#include <canonica/variable_step.hpp>

#include "events/support.hpp"

namespace {

using splitting = cn::blanes_moan<6>;

class dice {
 public:
  explicit dice(std::uint64_t seed) : random_(seed) {}
  double between(double low, double high) {
    return low + (high - low) * static_cast<double>(random_() >> 11U) * 0x1p-53;
  }
  double magnitude(double low, double high) { return std::pow(10, between(low, high)); }
  int below(int count) { return static_cast<int>(between(0, count)); }

 private:
  std::mt19937_64 random_;
};

/// Returns the times of the bounces of a ball that keeps half of its speed.
times bounces(auto run, std::size_t count, const auto& steps, cn::crossing direction) {
  times found;
  const auto ground = cn::on_event(height, direction, note(found, cn::action::stop));
  while (found.size() < count &&
         cn::advance(run, 5.0, steps, ground).status() == cn::status::stopped) {
    const auto at = cn::where_stopped(run).value();
    run.reset(at.t, pair{}, pair{-at.p[0] / 2, 0});
  }
  return found;
}

using field = std::function<void(double, const pair&, pair&)>;
using level = std::function<double(double, const pair&)>;

/// Where y' = f(t, y) from y0 at t = 0 is stopped by g.
template <class M>
cn::snapshot<pair> stop_of(const field& f, const pair& y0, const auto& steps, const level& g,
                           double t_end = 5) {
  auto run = cn::make_integrator<M>(cn::first_order(f), 0.0, y0);
  const cn::outcome result = cn::advance(run, t_end, steps, cn::stop_at(g));
  INFO(result.message());
  CHECK(result.status() == cn::status::stopped);
  return cn::where_stopped(run).value_or(cn::snapshot<pair>{});
}

const level speed = [](double, const pair& y) { return y[1]; };

field friction(double mu) {
  return [mu](double, const pair& y, pair& dy) { dy = {y[1], -mu * ((y[1] > 0) - (y[1] < 0))}; };
}

}  // namespace

TEST_CASE("random functions have each of their zeros found once, and in order") {
  dice random(16);
  for (int trial = 0; trial < 600; ++trial) {
    // x = t - t0 is exact at the ends of the steps, which are the multiples of h.
    const double way = trial % 2 == 0 ? 1 : -1;
    const double t0 = trial % 3 == 0 ? 0 : (trial % 3 == 1 ? -3 : 0x1p30);
    const double h = std::ldexp(1, random.below(4) - 2);
    times zeros;
    for (int n = 1 + random.below(4); n > 0; --n) {
      const int kind = random.below(4);
      const double x = kind < 2 ? h * (1 + random.below(static_cast<int>(4 / h))) / (1 + kind)
                                : random.between(0.01, 3.99);
      zeros.push_back(x);
      if (random.below(2) == 0)
        zeros.push_back(x + (random.below(2) - 0.5) * random.magnitude(-9, -1));
    }
    std::ranges::sort(zeros);
    zeros.erase(std::unique(zeros.begin(), zeros.end()), zeros.end());
    const double unit = random.magnitude(-200, 200);
    const double rate = random.between(0, 20);
    const bool starts_on_surface = random.below(3) == 0;
    const bool has_corners = random.below(3) == 0;
    const function g = [&](double, const pair& q, const pair&) {
      const double x = way * q[0];
      double sign = starts_on_surface ? x : 1;
      double nearest = HUGE_VAL;
      double product = 1;
      for (const double zero : zeros) {
        sign *= x < zero ? -1 : 1;
        nearest = std::min(nearest, std::abs(x - zero));
        product *= std::abs(x - zero);
      }
      return unit * sign * (has_corners ? nearest : product * (1.1 + std::sin(rate * x)));
    };
    times found;
    const auto watch =
        cn::on_event(g, cn::crossing::any, handler([&](double, const pair& q, const pair&) {
                       found.push_back(way * q[0]);
                       return trial % 5 == 0 ? cn::action::stop : cn::action::proceed;
                     }));
    auto run = particle(no_force, {0, 0}, {1, 0}, t0);
    while (cn::advance(run, t0 + 4 * way, h, watch).status() == cn::status::stopped &&
           found.size() < 99) {
    }
    INFO("trial ", trial);
    times expected = zeros;
    std::erase_if(expected, [](double x) { return x < 0 || x > 4; });
    CHECK(distance(found, expected) < 1e-14);
  }
}

TEST_CASE_TEMPLATE("a fly-by is seen wherever in the step it is", M, cn::gauss<3>, splitting) {
  const auto passage = [](double closest, double radius, double way, const auto& steps) {
    const function gap = [=](double, const pair& q, const pair&) {
      return std::hypot(q[0], q[1]) - radius;
    };
    const auto run = particle<M>(no_force, {-way * closest, 0.6 * radius}, {1, 0});
    return distance(events_of(run, 2 * way, steps, gap),
                    {way * (closest - 0.8 * radius), way * (closest + 0.8 * radius)});
  };
  CHECK(passage(0.97, 0.01, 1, 1.0) < 1e-14);
  dice random(1);
  for (int trial = 0; trial < 200; ++trial) {
    const double closest = trial % 4 < 2 ? random.between(0.1, 1.9)
                                         : 1 + random.between(-1, 1) * random.magnitude(-9, -1);
    INFO("at ", closest);
    CHECK(passage(closest, random.magnitude(-10, -2), trial % 2 == 0 ? 1 : -1, 1.0) < 1e-14);
  }
}

TEST_CASE("narrow peaks, fast waves, jumps and plateaus") {
  const auto run = particle(no_force, {0, 0}, {1, 0});
  const auto of_time = [&](const std::function<double(double)>& g, std::size_t samples = 0) {
    const function wrapped = [&](double t, const pair&, const pair&) { return g(t); };
    return events_of(run, 2.0, 1.0, wrapped, cn::crossing::any, samples);
  };
  const double half = std::sqrt(std::log(2));
  const auto peak = [](double width) {
    return [width](double t) { return std::exp(-std::pow((t - 1.41) / width, 2)) - 0.5; };
  };
  CHECK(distance(of_time(peak(0.03)), {1.41 - 0.03 * half, 1.41 + 0.03 * half}) < 1e-14);
  CHECK(distance(of_time(peak(0.001), 500), {1.41 - 0.001 * half, 1.41 + 0.001 * half}) < 1e-14);
  times waves;
  for (int k = 1; k * pi < 1000; ++k) waves.push_back(k * pi / 500);
  CHECK(distance(of_time([](double t) { return std::sin(500 * t); }), waves) < 1e-14);
  CHECK(distance(of_time([](double t) { return t < 0.3 || t > 1.5 ? 1e308 : -1e308; }),
                 {0.3, 1.5}) < 1e-14);
  CHECK(distance(of_time([](double t) { return std::max(1.3 - t, 0.0); }), {1.3}) < 1e-14);
  CHECK(distance(of_time([](double t) { return std::pow(t - 1.3, 5); }), {1.3}) < 1e-14);
  CHECK(distance(of_time([](double t) { return (t - 1.5) * (t - 1.5); }), {1.5}) < 1e-14);
  // Noise that no rounding of the arguments accounts for.
  dice random(2);
  CHECK(distance(of_time([&](double t) { return t - 1.3 + 1e-9 * random.between(-1, 1); }), {1.3}) <
        2e-9);
  CHECK(distance(of_time([](double t) { return static_cast<float>(t) - 1.3F; }), {1.3}) < 2e-7);
}

TEST_CASE_TEMPLATE("a ball bounces ever lower", M, cn::gauss<3>, splitting) {
  times expected;
  for (int n = 1; n <= 20; ++n) expected.push_back(std::sqrt(2 / 9.81) * (3 - std::ldexp(4, -n)));
  const auto run = particle<M>(gravity(9.81), {1, 0}, {0, 0});
  CHECK(distance(bounces(run, 20, 0.1, cn::crossing::falling), expected) < 1e-9);
  CHECK(distance(bounces(run, 20, 0.1, cn::crossing::any), expected) < 1e-9);
}

TEST_CASE("zeros on the samples are found, also where the interpolation is a straight line") {
  const function above = [](double, const pair& q, const pair&) { return q[0] - 2; };
  CHECK(distance(events_of(particle(gravity(2), {0, 0}, {3, 0}), 8.0, 4.0, above), {1, 2}) < 1e-14);
  const field thrown = [](double, const pair& y, pair& dy) { dy = {y[1], -2}; };
  for (const double h : {5.0, 1.0, 0.3}) {
    // q = 3 t - t^2 passes 2.2499 at t = 1.5 -+ 0.01.
    const level top = [](double, const pair& y) { return y[0] - 2.2499; };
    CHECK(std::abs(stop_of<midpoint>(thrown, {0, 3}, h, top).t - 1.49) < 1e-12);
  }
}

TEST_CASE("all events within rounding of one time are reported before a stop, and only once") {
  dice random(3);
  for (int trial = 0; trial < 100; ++trial) {
    // The corner (size, 1) is hit at t = 1, which is the end of a step in half of the trials.
    const double size = trial % 3 == 2 ? 1000 : 1;
    const pair v =
        trial == 0 ? pair{0.9, 0.6} : pair{random.between(0.2, 1), random.between(0.2, 1)};
    const pair start = trial == 0 ? pair{0.1, 0.4} : pair{size - v[0], 1 - v[1]};
    const double t_end = trial % 2 == 0 ? 1.7 : 2;
    auto run = particle(no_force, start, v);
    std::array<times, 2> hits;
    const auto wall = [&](std::size_t k) {
      const function g = [=](double, const pair& q, const pair&) {
        return q[k] - (k == 0 ? size : 1);
      };
      return cn::on_event(g, cn::crossing::any, note(hits[k], cn::action::stop));
    };
    INFO("trial ", trial);
    REQUIRE(cn::advance(run, t_end, 0.25, wall(0), wall(1)).status() == cn::status::stopped);
    if (size == 1 || t_end != 2) CHECK(distance(hits[0], {1}) + distance(hits[1], {1}) < 1e-11);
    const auto at = cn::where_stopped(run).value();
    run.reset(at.t, at.q, at.p);
    while (cn::advance(run, t_end, 0.25, wall(0), wall(1)).status() == cn::status::stopped) {
    }
    CHECK(distance(hits[0], {1}) + distance(hits[1], {1}) < 1e-11);
  }
}

TEST_CASE("a ball comes back from a corner, however it is reflected") {
  dice random(6);
  for (int trial = 0; trial < 200; ++trial) {
    const pair v{random.between(0.2, 1), random.between(0.2, 1)};
    const double t_end = trial % 2 == 0 ? 1.7 : 2;
    const bool by_handler = trial % 4 < 2;
    auto run = particle(no_force, {1 - v[0], 1 - v[1]}, v);
    const auto wall = [&](std::size_t k) {
      const function g = [k](double, const pair& q, const pair&) { return q[k] - 1; };
      const handler reflect = [&, k](double t, const pair& q, pair p) {
        p[k] = -p[k];
        if (by_handler) run.reset(t, q, p);
        return cn::action::stop;
      };
      return cn::on_event(g, cn::crossing::rising, reflect);
    };
    while (cn::advance(run, t_end, 0.25, wall(0), wall(1)).status() == cn::status::stopped) {
      if (by_handler) continue;
      auto at = cn::where_stopped(run).value();
      for (std::size_t k = 0; k < 2; ++k) at.p[k] *= at.q[k] >= 1 ? -1 : 1;
      run.reset(at.t, at.q, at.p);
    }
    INFO("trial ", trial);
    CHECK(std::hypot(run.q()[0] - 1 + (t_end - 1) * v[0], run.q()[1] - 1 + (t_end - 1) * v[1]) <
          1e-13);
  }
}

TEST_CASE("events of the time alone are found once where the time is coarse") {
  for (const double t0 : {1e9, -1e13}) {
    const double unit = std::abs(t0) * 0x1p-52;
    const function wave = [=](double t, const pair&, const pair&) {
      return std::sin(pi * (t - t0));
    };
    const auto run = particle(spring_force, {1, 0}, {0, 0}, t0);
    for (const double h : {0.25, 0.3}) {
      CHECK(distance(events_of(run, t0 + 3, h, wave), {t0 + 1, t0 + 2, t0 + 3}) <= unit);
      CHECK(distance(events_of(run, t0 - 2.5, h, wave), {t0 - 1, t0 - 2}) <= unit);
    }
  }
}

TEST_CASE_TEMPLATE("rounding fires nothing at rest or in sliding", M, cn::gauss<3>, splitting) {
  dice random(4);
  for (int trial = 0; trial < 8; ++trial) {
    const double m = trial == 0 ? 0.7 : random.between(0.5, 1);
    const double h = trial % 2 == 0 ? 0.05 : 0.002;
    const double t_end = (trial % 4 < 2 ? 400 : -400) * h;
    const double rest = m * 9.81 / 49;
    const force hanging = [=](double, const pair& q, pair& a) { a[0] = 9.81 - 49 * q[0] / m; };
    const auto still = particle<M>(hanging, {rest, 0}, {0, 0});
    INFO("trial ", trial);
    CHECK(events_of(still, t_end, h, [=](double, const pair& q, const pair&) {
            return q[0] - rest;
          }).empty());
    CHECK(events_of(still, t_end, h, [](double, const pair&, const pair& v) {
            return v[0];
          }).empty());
    // Along the line y = m x, through the origin, in one call for each step.
    auto run = particle<M>(spring_force, {0.9, 0.9 * m}, {0.3, 0.3 * m});
    times found;
    const function off_line = [=](double, const pair& q, const pair&) { return q[1] - m * q[0]; };
    for (int n = 1; n <= 200; ++n)
      REQUIRE(
          cn::advance(run, n * 0.05, 0.05, cn::on_event(off_line, cn::crossing::any, note(found))));
    CHECK(found.empty());
  }
}

TEST_CASE("small motion is not taken for noise") {
  const auto run = particle(spring_force, {1e-200, 0}, {0, 0});
  CHECK(distance(events_of(run, 5.0, 0.05, height), {pi / 2, 3 * pi / 2}) < 1e-10);
  const force hanging = [](double, const pair& q, pair& a) { a[0] = 1 - q[0]; };
  const function offset = [](double, const pair& q, const pair&) { return q[0] - 1; };
  CHECK(distance(events_of(particle(hanging, {1 + 1e-13, 0}, {0, 0}), 5.0, 0.001, offset),
                 {pi / 2, 3 * pi / 2}) < 0.01);
  // The steps keep this quantity, and only dense output errs.
  const function energy = [](double, const pair& q, const pair& v) {
    return q[0] * q[0] + v[0] * v[0] - 1;
  };
  CHECK(events_of(particle(spring_force, {1, 0}, {0, 0}), 20.0, 0.5, energy).empty());
}

TEST_CASE("an observer may change what g depends on") {
  for (const double h : {0.2, 4.0}) {
    for (const auto answer : {cn::action::proceed, cn::action::stop}) {
      double target = 0.75;
      times found;
      const function above = [&](double, const pair& q, const pair&) { return q[0] - target; };
      const handler raise = [&](double t, const pair&, const pair&) {
        found.push_back(t);
        if (answer == cn::action::proceed) target += 0.75;
        return answer;
      };
      auto run = particle(no_force, {0, 0}, {1, 0});
      while (cn::advance(run, 4.0, h, cn::on_event(above, cn::crossing::any, raise)).status() ==
             cn::status::stopped)
        target += 0.75;
      CHECK(distance(found, {0.75, 1.5, 2.25, 3, 3.75}) < 1e-14);

      // Another event moves the level: from ahead to behind, which is no crossing, and ahead again.
      found.clear();
      target = 1.15;
      const function clock = [](double t, const pair&, const pair&) {
        return (t - 1.1) * (t - 2.1);
      };
      const handler shift = [&](double t, const pair&, const pair&) {
        target = t < 2 ? 0.5 : 2.15;
        return answer;
      };
      run.reset(0, {0, 0}, {1, 0});
      while (cn::advance(run, 4.0, h, cn::on_event(above, cn::crossing::any, note(found)),
                         cn::on_event(clock, cn::crossing::any, shift))
                 .status() == cn::status::stopped) {
      }
      CHECK(distance(found, {2.15}) < 1e-14);
    }
  }
}

TEST_CASE_TEMPLATE("a block is stopped where its friction jumps", M, cn::gauss<3>, classical_rk4) {
  dice random(5);
  for (int trial = 0; trial < 30; ++trial) {
    const double mu = trial == 0 ? 0.3 : (trial < 5 ? 0.25 : random.between(0.21, 0.9));
    const double h = trial == 0 ? 0.1 : (trial < 5 ? 1.0 / trial : random.between(0.05, 0.5));
    const double way = trial % 2 == 0 ? 1 : -1;
    const auto at = stop_of<M>(friction(way * mu), {0, 1}, h, speed, 5 * way);
    INFO("mu = ", mu, ", h = ", h);
    CHECK(std::abs(at.t - way / mu) + std::abs(at.y[0] - way / (2 * mu)) < 1e-12);
  }
}

TEST_CASE("jumps and the ends of a domain, with any steps") {
  using M = cn::gauss<3>;
  CHECK(std::abs(stop_of<M>(friction(0.3), {0, 1}, cn::automatic(), speed).t - 1 / 0.3) < 1e-12);
  const auto steps = cn::variable_step(0.1, [](double, const pair& y) { return 1 + y[0]; });
  CHECK(std::abs(stop_of<M>(friction(0.3), {0, 1}, steps, speed).t - 1 / 0.3) < 1e-12);
  // A spring with dry friction turns after half a period, 0.2 nearer to its centre.
  const field rubbing = [](double, const pair& y, pair& dy) {
    dy = {y[1], -y[0] - 0.1 * ((y[1] > 0) - (y[1] < 0))};
  };
  for (const double h : {0.02, 0.03, 0.045}) {
    const auto at = stop_of<M>(rubbing, {0.1, -1}, h, speed);
    CHECK(std::abs(at.t - pi / 2) + std::abs(at.y[0] + 0.9) < 1e-12);
  }
  // A tank drains as (1 - t / 2)^2, and its equation has no value below the bottom.
  const field draining = [](double, const pair& y, pair& dy) { dy[1] = -std::sqrt(y[1]); };
  CHECK(std::abs(stop_of<M>(draining, {0, 1}, 0.03, speed).t - 2) < 1e-4);

  // With no stop the motion would slide along the jump, and the run fails there.
  auto run = cn::make_integrator<M>(cn::first_order(friction(0.3)), 0.0, pair{0, 1});
  int count = 0;
  const auto watch = cn::on_event(speed, cn::crossing::any, [&](double, const pair&) { ++count; });
  CHECK(cn::advance(run, 5.0, 0.1, watch).status() == cn::status::no_convergence);
  CHECK((count == 1 && std::abs(run.t() - 1 / 0.3) < 1e-12));
}

TEST_CASE_TEMPLATE("a fall ends exactly at the floor, whatever the force is below it", M,
                   cn::gauss<3>, splitting) {
  dice random(7);
  for (int trial = 0; trial < 24; ++trial) {
    const function below[]{[](double, const pair&, const pair&) { return 50.0; },
                           [](double, const pair& q, const pair&) { return -2 - 100 * q[0]; },
                           [](double, const pair&, const pair&) { return std::nan(""); }};
    const force f = [&](double t, const pair& q, pair& a) {
      a[0] = q[0] > 0 ? -2 : below[trial % 3](t, q, q);
    };
    auto run = particle<M>(f, {1, 0}, {0, 0});
    const double way = trial % 2 == 0 ? 1 : -1;
    INFO("trial ", trial);
    REQUIRE(cn::advance(run, 2 * way, random.between(0.02, 0.15), cn::stop_at(height)).status() ==
            cn::status::stopped);
    const auto at = cn::where_stopped(run).value();
    CHECK(std::abs(at.t - way) + std::abs(at.p[0] + 2 * way) < 1e-12);
  }
}

TEST_CASE("with the long steps of a splitting, events have its order and none is missed") {
  const auto run = particle<splitting>(spring_force, {1, 0}, {0, 0});
  const auto error = [&](double h, double level) {
    const function g = [=](double, const pair& q, const pair&) { return q[0] - level; };
    times expected;
    for (int k = 0; k < 10; ++k)
      expected.push_back(pi * (k + k % 2) + (k % 2 == 0 ? 1 : -1) * std::acos(level));
    return distance(events_of(run, 32.0, h, g), expected);
  };
  CHECK(std::log2(error(1, 0.3) / error(0.5, 0.3)) > 5.5);
  CHECK(error(0.5, 0.3) < 1e-6);
  for (const double h : {0.7, 1.0, 1.6}) {
    CHECK(error(h, -0.999) < 0.01);
    CHECK(events_of(run, 32.0, h, [](double, const pair& q, const pair&) {
            return q[0] + 1.001;
          }).empty());
  }
}

TEST_CASE("an idle event leaves a splitting the slope from the end of its last step") {
  const function far = [](double, const pair& q, const pair&) { return q[0] - 9; };
  auto plain = particle<splitting>(spring_force, {1, 0}, {0, 0});
  auto watched = plain;
  REQUIRE(plain.advance(4.0, 0.25));
  times found;
  REQUIRE(cn::advance(watched, 4.0, 0.25, cn::on_event(far, cn::crossing::any, note(found))));
  CHECK((watched.q() == plain.q() && watched.counters() == plain.counters()));
  CHECK(plain.counters().evaluations == 16 * 11 + 1);
}

TEST_CASE("a build that rounds g otherwise does not report a checkpoint's event again") {
  for (const double error : {-4e-16, 0.0, 4e-16}) {
    for (const double h : {0.5, 0.07}) {
      double shift = 0;
      const function g = [&](double, const pair& q, const pair&) { return q[0] - 0.5 + shift; };
      auto run = particle(spring_force, {1, 0}, {0, 0});
      times found;
      std::stringstream file;
      const handler save = [&](double t, const pair&, const pair&) {
        found.push_back(t);
        REQUIRE(cn::save_checkpoint(run, file));
        return cn::action::stop;
      };
      while (cn::advance(run, 12.0, h, cn::on_event(g, cn::crossing::any, save)).status() ==
             cn::status::stopped) {
        run.reset(0, {}, {});
        REQUIRE(cn::load_checkpoint(run, file));
        shift = shift == 0 ? error : 0;
      }
      CHECK(distance(found, {pi / 3, 5 * pi / 3, 7 * pi / 3, 11 * pi / 3}) < 1e-5);
    }
  }
}

TEST_CASE("a checkpoint of version 1 goes on with the events that it has not reported") {
  // q = cos t on the way to t = 6, stopped by the second of the three levels in one step.
  auto run = particle(spring_force, {}, {});
  REQUIRE(cn::load_checkpoint(run, CANONICA_TEST_DATA "/checkpoint_v1_event.bin"));
  const auto at = [](double level) {
    return cn::stop_at(function([=](double, const pair& q, const pair&) { return q[0] - level; }));
  };
  times found;
  while (cn::advance(run, 6.0, 0.5, at(0.5), at(0.45), at(0.4)).status() == cn::status::stopped)
    found.push_back(cn::where_stopped(run).value().t);
  CHECK(distance(found, {std::acos(0.4), 2 * pi - std::acos(0.4), 2 * pi - std::acos(0.45),
                         5 * pi / 3}) < 1e-5);
}
