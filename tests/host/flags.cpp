// A healthy run raises none of the flags invalid, division by zero and overflow. The hard cases are
// components that start from zero, since every change is measured against a component's own size.
#include <doctest/doctest.h>

#include <canonica/canonica.hpp>
#include <canonica/ensemble.hpp>

#include <array>
#include <cstddef>
#include <vector>

#include "ensemble/frozen.hpp"
#include "host/raised.hpp"

namespace {
namespace cn = canonica;

/// A chain whose first mass is pushed from t = 1 on.
template <class T>
auto chain(T unit) {
  return [unit](auto t, const auto& q, auto& ddq) {
    for (std::size_t i = 0; i + 1 < q.size(); ++i) {
      ddq[i] += q[i + 1] - q[i];
      ddq[i + 1] -= q[i + 1] - q[i];
    }
    ddq[0] += unit * cn::select(t > 1, t - 1, 0);
  };
}

/// job(unit) must succeed with no flag, in small, ordinary and large units.
template <class T>
void check_clean(const auto& job) {
  const T large = static_cast<T>(sizeof(T) == 4 ? 1e25 : 1e250);
  for (const T unit : {1 / large, T(1), large}) {
    bool done = false;
    CHECK_MESSAGE(flags_raised_by([&] { done = job(unit); }) == 0, "in the unit ", unit);
    CHECK(done);
  }
}

template <class Method, class State>
bool starts_from_rest(const auto& system, const State& zeros) {
  using T = typename State::value_type;
  auto run = cn::make_integrator<Method>(system, T(0), zeros, zeros);
  return run.advance(T(3), T(0.25)) && run.q()[0] > 0;
}

}  // namespace

TEST_CASE_TEMPLATE("a push into a chain at rest raises no flag", T, float, double, long double) {
  check_clean<T>([](T unit) {
    return starts_from_rest<gauss3>(cn::second_order(chain(unit)), std::vector<T>(40));
  });
}

TEST_CASE("nor does it in any layout of the stages") {
  check_clean<double>([](double unit) {
    const auto system = cn::second_order(cn::vectorized(chain(unit)));
    return starts_from_rest<gauss2>(system, std::array<double, 2>{}) &&
           starts_from_rest<cn::gauss<4>>(system, std::array<double, 32>{}) &&
           starts_from_rest<cn::gauss<6>>(system, std::vector<double>(12));
  });
}

TEST_CASE("nor where the positions follow the momenta") {
  const auto drift = [](auto /*t*/, const auto& /*q*/, const auto& p, auto& dq) { dq = p; };
  check_clean<double>([&](double unit) {
    const auto kick = [unit](auto t, const auto& q, const auto& /*p*/, auto& dp) {
      chain(unit)(t, q, dp);
    };
    return starts_from_rest<gauss2>(cn::partitioned(cn::vectorized(drift), cn::vectorized(kick)),
                                    std::vector<double>(12));
  });
}

TEST_CASE("nor with automatic steps") {
  check_clean<double>([](double unit) {
    const auto system = cn::second_order(cn::vectorized(chain(unit)));
    const std::vector<double> zeros(12);
    auto spectral = cn::make_integrator<cn::gauss<6>>(system, 0.0, zeros, zeros);
    auto doubling = cn::make_integrator<gauss3>(cn::second_order(chain(unit)), 0.0, zeros, zeros);
    return spectral.advance(2.0) && doubling.advance(2.0, cn::automatic(1e-4));
  });
}

TEST_CASE("nor in an ensemble with spare lanes") {
  check_clean<double>([](double unit) {
    const std::vector<std::array<double, 2>> starts{{0, 0}, {unit, 0}, {0, 0}};
    auto swarm = cn::make_ensemble<gauss2>(cn::second_order(cn::vectorized(chain(unit))), 0.0,
                                           starts, starts);
    return static_cast<bool>(swarm.advance(3.0, 0.25));
  });
}
