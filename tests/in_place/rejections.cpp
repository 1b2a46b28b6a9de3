// Misuse of steps in place.
#include <canonica/canonica.hpp>

#include <array>
#include <vector>

namespace cn = canonica;
using method = cn::gauss<1>;

inline constexpr auto spring =
    cn::second_order([](auto /*t*/, const auto& q, auto& ddq) { ddq[0] = -q[0]; });

void misuse([[maybe_unused]] std::array<double, 1> q, [[maybe_unused]] std::array<double, 1> p,
            [[maybe_unused]] std::vector<double> x, [[maybe_unused]] std::vector<double> v) {
#ifdef REJECT_STEP_CONST_STATE  // cannot be const or a temporary
  cn::step<method>(spring, 0.0, 0.1, std::as_const(q), p);
#endif
#ifdef REJECT_STEP_TEMPORARY_STATE  // cannot be const or a temporary
  cn::step<method>(spring, 0.0, 0.1, q, std::array{0.0});
#endif
#ifdef REJECT_STEP_NO_WORKSPACE  // needs a workspace
  cn::step<method>(spring, 0.0, 0.1, x, v);
#endif
#ifdef REJECT_STEP_OTHER_WORKSPACE  // needs a workspace
  cn::workspace<cn::verlet, double> work(1);
  cn::step<method>(spring, 0.0, 0.1, x, v, work);
#endif
#ifdef REJECT_STEP_ONE_STATE  // this system takes two states
  cn::step<method>(spring, 0.0, 0.1, q);
#endif
#ifdef REJECT_STEP_POINTER  // a state is a std::array
  cn::step<method>(spring, 0.0, 0.1, q.data(), p.data());
#endif
#ifdef REJECT_STEP_COUNT  // the number of steps is an integer
  cn::steps<method>(spring, 0.0, 0.1, 2.5, q, p);
#endif
#ifdef REJECT_STEP_NO_ITERATION  // needs at least one
  cn::step<method>(spring, 0.0, 0.1, q, p, cn::iterations<0>);
#endif
#ifdef REJECT_STEP_TWO_OPTIONS  // each option once
  cn::step<method>(spring, 0.0, 0.1, q, p, cn::iterations<2>, cn::iterations<3>);
#endif
#ifdef REJECT_STEP_OTHER_FORCE  // make the last force from p
  cn::last_force force(v);
  cn::step<method>(spring, 0.0, 0.1, q, p, force);
#endif
#ifdef REJECT_STEP_LOST_NUMBER  // takes its output by value
  cn::step<method>(cn::second_order([](auto, auto y, auto a) { a = -y; }), 0.0, 0.1, q[0], p[0]);
#endif
#ifdef REJECT_STEP_LONE_ENERGY  // need a container as their state
  cn::step<method>(cn::potential([](auto, auto y) { return y * y; }), 0.0, 0.1, q[0], p[0]);
#endif
#ifdef REJECT_STEP_SPLIT_VELOCITY  // A force that takes the velocity needs the latter
  const auto drag = [](auto, const auto&, const auto& u, auto& a) { a[0] = -u[0]; };
  cn::step<cn::verlet>(cn::second_order(drag), 0.0, 0.1, q, p);
#endif
}
