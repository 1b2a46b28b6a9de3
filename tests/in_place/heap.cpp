// A step in place takes nothing from the heap.
#include <span>

#include "forms/heap.hpp"
#include "in_place/support.hpp"

namespace in_place::memory {

TEST_CASE_TEMPLATE("no step allocates, not even the first", M, cn::verlet, cn::gauss<2>) {
  const auto quartic = cn::potential([](auto, const auto& q) {
    auto sum = q[0] * q[0];
    for (std::size_t i = 1; i < q.size(); ++i) sum += q[i] * q[i] * q[i - 1] * q[i - 1];
    return sum;
  });
  std::array<double, 20> fixed_q{1}, fixed_p{};
  std::vector<double> q(50, 1.0), p(50);
  const cn::workspace<M, double> original(q.size());
  auto work = original;
  cn::last_force force(p);

  const std::size_t before = heap::allocations;
  const bool done =
      ok(cn::step<M>(quartic, 0, 0.1, fixed_q, fixed_p)) &&
      ok(cn::step<M>(springs, 0, 0.1, std::span(q).first(9), std::span(p).first(9), work)) &&
      ok(cn::steps<M>(springs, 0, 0.1, 3, q, p, work, force));
  const std::size_t after = heap::allocations;
  CHECK(done);
  CHECK(after == before);
}

}  // namespace in_place::memory
