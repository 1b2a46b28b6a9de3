// Motion in a plane, with one type for all callables so that few templates are instantiated.
#pragma once

#include <canonica/events.hpp>

#include <doctest/doctest.h>

#include <functional>
#include <vector>

#include <canonica/methods.hpp>

#include "long_run/support.hpp"

using pair = std::array<double, 2>;
using times = std::vector<double>;
using force = std::function<void(double, const pair&, pair&)>;
using function = std::function<double(double, const pair&, const pair&)>;
using handler = std::function<cn::action(double, const pair&, const pair&)>;

inline const force no_force = [](double, const pair&, pair&) {};
inline const force spring_force = spring{};
inline const function height = [](double, const pair& q, const pair&) { return q[0]; };

inline force gravity(double g) {
  return [g](double, const pair&, pair& a) { a[0] = -g; };
}

template <class M = cn::gauss<3>>
auto particle(const force& f, const pair& q, const pair& v, double t0 = 0) {
  return cn::make_integrator<M>(cn::second_order(f), t0, q, v);
}

inline handler note(times& into, cn::action answer = cn::action::proceed) {
  return [&into, answer](double t, const pair&, const pair&) {
    into.push_back(t);
    return answer;
  };
}

times events_of(auto run, double t_end, const auto& steps, const function& g,
                cn::crossing direction = cn::crossing::any, std::size_t samples = 0) {
  times found;
  const cn::outcome result =
      cn::advance(run, t_end, steps, cn::on_event(g, direction, note(found), samples));
  CHECK(result.message() == "success");
  return found;
}

/// Infinite if the counts differ.
inline double distance(const times& found, const times& expected) {
  double worst = found.size() == expected.size() ? 0 : HUGE_VAL;
  for (std::size_t i = 0; i < found.size() && i < expected.size(); ++i)
    worst = std::max(worst, std::abs(found[i] - expected[i]));
  return worst;
}
