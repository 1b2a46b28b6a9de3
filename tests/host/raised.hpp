// Which of the flags that a host may trap on are raised by a job.
#pragma once

#include <cfenv>
#include <concepts>

/// The job is not inlined, so none of its arithmetic can be moved past the test.
template <std::invocable Job>
[[gnu::noinline]] void call_apart(const Job& job) {
  job();
  __asm__ volatile("" : : : "memory");
}

template <std::invocable Job>
int flags_raised_by(const Job& job) {
  std::feclearexcept(FE_ALL_EXCEPT);
  call_apart(job);
  return std::fetestexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
}
