// A step allocates nothing, and an integrator is small however large its state.
#include <doctest/doctest.h>

#include <canonica/canonica.hpp>

#include <cstdlib>
#include <new>

#include "problems/fpu_chain.hpp"

namespace cn = canonica;

static std::size_t allocations = 0;

// NOLINTBEGIN(misc-new-delete-overloads): out of line, so that GCC does not pair new with free
[[gnu::noinline]] void* operator new(std::size_t size, std::align_val_t alignment) {
  ++allocations;
  const auto unit = static_cast<std::size_t>(alignment);
  if (void* memory = std::aligned_alloc(unit, (size / unit + 1) * unit)) return memory;
  throw std::bad_alloc();
}
[[gnu::noinline]] void* operator new(std::size_t size) {
  return operator new(size, std::align_val_t{16});
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::size_t) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::align_val_t) noexcept {
  std::free(memory);
}
[[gnu::noinline]] void operator delete(void* memory, std::size_t, std::align_val_t) noexcept {
  std::free(memory);
}
// NOLINTEND(misc-new-delete-overloads)

static void check_steps(auto force, auto q) {
  for (std::size_t k = 0; k < q.size(); ++k) q[k] = std::sin(static_cast<double>(k)) / 4;
  const std::size_t at_first = allocations;
  auto run = cn::make_integrator<cn::gauss<4>>(cn::second_order(force), 0.0, q, q);
  static_assert(sizeof(run) <= 128);
  const std::size_t when_made = allocations;
  const bool ok = run.advance(1, 0.1) && run.step(0.05) && !run.step(100);
  CHECK(allocations == when_made);
  CHECK(when_made > at_first);
  CHECK(ok);
}

TEST_CASE("first, repeated, shortened and failed steps allocate nothing") {
  check_steps(problems::fpu_chain{}, std::vector<double>(100));
  check_steps(cn::vectorized(problems::fpu_chain{}), std::vector<double>(100));
  check_steps(cn::vectorized(problems::fpu_chain{}), std::array<double, 1000>{});
}

TEST_CASE("the first step of a potential finds its tape ready") {
  const auto quartic = cn::potential([](auto /*t*/, const auto& q) {
    auto sum = q[0] * q[0];
    for (std::size_t i = 1; i < q.size(); ++i) sum += q[i] * q[i] * q[i - 1] * q[i - 1];
    return sum;
  });
  const std::vector<double> few(20, 0.5), more(200, 0.5);
  auto run = cn::make_integrator<cn::verlet>(quartic, 0.0, few, few);
  for (int turn = 0; turn < 2; ++turn) {
    const std::size_t before = allocations;
    const bool ok = static_cast<bool>(run.step(0.1));
    CHECK((ok && allocations == before));
    run.reset(0.0, more, more);
  }
}
