// The entrants from Boost.Odeint.
#include <boost/numeric/odeint/stepper/bulirsch_stoer.hpp>
#include <boost/numeric/odeint/stepper/generation.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_fehlberg78.hpp>
#include <boost/numeric/odeint/stepper/symplectic_rkn_sb3a_mclachlan.hpp>

#include "work_precision/entrant.hpp"

namespace bench {
namespace {
namespace odeint = boost::numeric::odeint;

template <second_order Problem>
[[gnu::flatten]] void mclachlan(long effort, trace& out) {
  using state = typename Problem::state;
  odeint::symplectic_rkn_sb3a_mclachlan<state> stepper;
  const auto force = [](const state& q, state& dp) {
    state local;
    Problem{}(0.0, q, local);
    dp = local;
  };
  state q = Problem::position();
  state p = Problem::velocity();
  const double h = step_length<Problem>(effort);
  for (int output = 1; output <= outputs; ++output) {
    for (long n = 0; n < effort; ++n) stepper.do_step(force, q, p, 0.0, h);
    out.record(q, p);
  }
}

template <problem Problem>
[[gnu::flatten]] void fehlberg_fixed(long effort, trace& out) {
  using system = as_first_order<Problem>;
  odeint::runge_kutta_fehlberg78<typename system::state> stepper;
  auto y = system::start();
  const double h = step_length<Problem>(effort);
  for (int output = 1; output <= outputs; ++output) {
    for (long n = 0; n < effort; ++n) stepper.do_step(system{}, y, 0.0, h);
    out.record(y);
  }
}

/// Keeps the proposed step across outputs. The clock restarts at each, to keep its rounding small.
template <problem Problem>
void controlled(auto stepper, trace& out) {
  auto y = as_first_order<Problem>::start();
  const double interval = output_time<Problem>(1);
  double h = interval / 100;
  for (int output = 1; output <= outputs; ++output) {
    for (double t = 0; interval - t > 1e-15 * interval;) {
      const bool last = h > interval - t;
      double attempt = last ? interval - t : h;
      const bool failed =
          stepper.try_step(as_first_order<Problem>{}, y, t, attempt) == odeint::fail;
      if (failed || !last) h = attempt;
      if (!(h > 1e-7 * interval)) return;
    }
    out.record(y);
  }
}

}  // namespace

void add_odeint(std::vector<entrant>& entrants) {
  for_each_basic_problem([&]<problem P>(P) {
    using state = typename as_first_order<P>::state;
    const double scale = as_first_order<P>::scale();
    if constexpr (second_order<P>) entrants.push_back({P::name, "Odeint SB3A", mclachlan<P>});
    entrants.push_back({P::name, "Odeint Fehlberg fixed", fehlberg_fixed<P>});
    entrants.push_back(
        {P::name, "Odeint Fehlberg controlled", [=](long effort, trace& out) {
           const double tol = tolerance(effort);
           controlled<P>(
               odeint::make_controlled(tol * scale, tol, odeint::runge_kutta_fehlberg78<state>()),
               out);
         }});
    entrants.push_back(
        {P::name, "Odeint Bulirsch-Stoer", [=](long effort, trace& out) {
           controlled<P>(
               odeint::bulirsch_stoer<state>(tolerance(effort) * scale, tolerance(effort)), out);
         }});
  });
}

}  // namespace bench
