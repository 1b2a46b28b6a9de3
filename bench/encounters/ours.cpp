// Canonica's contenders: Gauss methods with automatic steps and a vectorized callable.
#include <algorithm>

#include <canonica/canonica.hpp>

#include "encounters/problems.hpp"

namespace bench::encounters {
namespace {
namespace cn = canonica;

template <problem Problem, std::size_t Stages>
bool integrate(double t_end, const cn::automatic& steps, double* y) {
  const auto f = cn::vectorized(Problem{});
  if constexpr (second_order<Problem>) {
    typename Problem::state q;
    typename Problem::state v;
    std::copy_n(y, q.size(), q.begin());
    std::copy_n(y + q.size(), v.size(), v.begin());
    auto run = cn::make_integrator<cn::gauss<Stages>>(cn::second_order(f), 0.0, q, v);
    if (!run.advance(t_end, steps)) return false;
    std::ranges::copy(run.p(), std::ranges::copy(run.q(), y).out);
  } else {
    typename Problem::state start;
    std::copy_n(y, start.size(), start.begin());
    auto run = cn::make_integrator<cn::gauss<Stages>>(cn::first_order(f), 0.0, start);
    if (!run.advance(t_end, steps)) return false;
    std::ranges::copy(run.y(), y);
  }
  return true;
}

}  // namespace

/// Advances y from 0 to t_end, and says whether it succeeded. A tolerance of 0 means the default.
extern "C" [[gnu::visibility("default")]] bool run_gauss(int stages, const char* name, double t_end,
                                                         double tolerance, double* y) {
  const cn::automatic steps = tolerance == 0 ? cn::automatic() : cn::automatic(tolerance);
  return with_problem(name, [&]<problem Problem>(Problem) {
    if (stages == 8) return integrate<Problem, 8>(t_end, steps, y);
    if (stages == 12) return integrate<Problem, 12>(t_end, steps, y);
    return stages == 16 && integrate<Problem, 16>(t_end, steps, y);
  });
}

}  // namespace bench::encounters
