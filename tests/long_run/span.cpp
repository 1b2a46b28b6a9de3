// Nothing is evaluated outside the span of a run, however its times are rounded.
#include <canonica/output.hpp>

#include <doctest/doctest.h>

#include <algorithm>
#include <random>
#include <utility>
#include <vector>

#include <canonica/ensemble.hpp>
#include <canonica/methods.hpp>
#include <canonica/variable_step.hpp>

#include "long_run/support.hpp"

namespace {

using row = std::array<double, 1>;

/// q'' = t, which notes the times that it is asked for.
struct ramp {
  std::vector<double>* asked;

  void operator()(const auto& t, const auto& /*q*/, auto& force) const {
    asked->push_back(cn::detail::lane(t, 0));
    force[0] = t;
  }
};

using lobatto = cn::lobatto_iiia_iiib<3>;

}  // namespace

TEST_CASE("a force that is defined up to t = 0.7 is integrated to there") {
  std::vector<double> asked;
  auto run = cn::make_integrator<lobatto>(cn::second_order(ramp{&asked}), 0.0, row{0}, row{0});
  REQUIRE(run.advance(0.7, 0.01));
  CHECK(std::ranges::max(asked) == 0.7);
  CHECK(std::abs(run.q()[0] - 0.343 / 6) < 1e-15);
}

TEST_CASE_TEMPLATE("no way to advance leaves the span", M, lobatto, cn::lobatto_iiia_iiib<2>) {
  std::mt19937_64 random(16);
  std::uniform_real_distribution<double> unit(-1, 1);
  std::vector<double> asked;
  const auto system = cn::second_order(ramp{&asked});
  const auto ignore = [](double, const row&, const row&) {};
  for (int trial = 0; trial < 400; ++trial) {
    const double t0 = (trial % 5 == 0 ? 1e-3 : 1) * unit(random);
    const double t_end = (trial % 7 == 0 ? 1e-9 : 1) * unit(random);
    const double h = (t_end - t0) / (1 + trial % 23);
    const auto stays_inside = [&](const auto& result) {
      std::erase_if(asked,
                    [&](double t) { return t >= std::min(t0, t_end) && t <= std::max(t0, t_end); });
      return result && std::exchange(asked, {}).empty();
    };
    const auto start = cn::make_integrator<M>(system, t0, row{1}, row{0});
    INFO("from ", t0, " to ", t_end, " by ", h);
    auto plain = start;
    CHECK(stays_inside(plain.advance(t_end, h)));
    CHECK(stays_inside(cn::state_at(plain, std::nextafter(t_end, t0))));
    auto run = start;
    const std::vector times{t0 + h / 3, std::nextafter(t_end, t0)};
    CHECK(stays_inside(cn::advance(run, t_end, h, cn::at_times(times, ignore))));
    CHECK((run.q() == plain.q() && run.p() == plain.p()));
    CHECK(stays_inside((run = start).advance(t_end, cn::automatic(1e-3))));
    const auto steps = cn::variable_step(h, [](double, const row&, const row&) { return 0.9; });
    CHECK(stays_inside(cn::advance(run = start, t_end, steps)));
    if constexpr (std::same_as<M, lobatto>) {
      const std::vector<row> one(1);
      CHECK(stays_inside(cn::make_ensemble<M>(system, t0, one, one).advance(t_end, h)));
      CHECK(stays_inside(
          cn::make_ensemble<M>(cn::second_order(cn::vectorized(ramp{&asked})), t0, one, one)
              .advance(t_end, h)));
    }
  }
}
