// Shares the members out among OpenMP's threads, if the program is built with them.
#pragma once

#include <algorithm>
#include <atomic>
#include <cfenv>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <span>

#include <canonica/ensemble/simd_worker.hpp>

#ifdef _OPENMP
#define CANONICA_OMP(directive) _Pragma(#directive)
#else
#define CANONICA_OMP(directive)
#endif

namespace canonica::detail::ensembles {

/// Enough that threads seldom meet at the counter; with more, one slow piece would keep the others
/// waiting.
inline constexpr std::size_t most_groups_fetched = 64;

struct member_counts {
  static constexpr std::size_t none = static_cast<std::size_t>(-1);

  std::size_t running = 0;
  std::size_t failed = 0;
  std::size_t first_failed = none;

  void merge(const member_counts& other) {
    running += other.running;
    failed += other.failed;
    first_failed = std::min(first_failed, other.first_failed);
  }
};

struct batch_result {
  member_counts count;
  first_exception thrown;
  std::map<std::size_t, warning_note> warnings;
};

/// A thread of the pool rounds and flushes to zero as the caller does, for as long as this lives.
/// The flags that it raises meanwhile are added to `raised`.
class scoped_fp_environment {
 public:
  scoped_fp_environment(const std::fenv_t& callers, std::atomic<int>& raised) : raised_(raised) {
    std::fegetenv(&own_);
    std::fesetenv(&callers);
  }
  scoped_fp_environment(const scoped_fp_environment&) = delete;
  scoped_fp_environment& operator=(const scoped_fp_environment&) = delete;
  ~scoped_fp_environment() {
    raised_ |= std::fetestexcept(FE_ALL_EXCEPT);
    std::fesetenv(&own_);
  }

 private:
  std::fenv_t own_{};
  std::atomic<int>& raised_;
};

/// Calls job(worker, first, count) on pieces that cover the members, with a Worker for each thread.
/// It throws only if a thread cannot get its scratch space, and then no member has moved.
template <class Worker, model Model>
  requires std::derived_from<Worker, scalar_worker<Model>>
batch_result run_batch(const Model& model, std::span<member<Model>> members, const auto& job) {
  constexpr std::size_t lanes = std::same_as<Worker, scalar_worker<Model>> ? 1 : Model::lanes;
  batch_result total;
  first_exception refused;
  std::atomic<bool> ready = true;
  std::atomic<std::size_t> threads = 0;
  std::atomic<std::size_t> taken = 0;
  std::atomic<int> raised = 0;
  std::fenv_t callers{};
  std::fegetenv(&callers);

  CANONICA_OMP(omp parallel if (members.size() > lanes)) {
    const scoped_fp_environment environment(callers, raised);
    std::unique_ptr<Worker> worker;
    const std::exception_ptr error = attempt([&] { worker = std::make_unique<Worker>(model); });
    if (error) ready = false;
    ++threads;
    CANONICA_OMP(omp barrier)

    // Members differ in cost, so threads fetch them as they go, in pieces that shrink to the end.
    member_counts count;
    while (ready) {
      const std::size_t left = members.size() - std::min<std::size_t>(taken, members.size());
      const std::size_t groups = left / (threads == 1 ? 1 : 2 * threads) / lanes + 1;
      const std::size_t piece = lanes * std::min(groups, most_groups_fetched);
      const std::size_t first = taken.fetch_add(piece);
      if (first >= members.size()) break;
      const auto mine = members.subspan(first, std::min(piece, members.size() - first));
      job(*worker, first, mine.size());
      for (std::size_t i = 0; i < mine.size(); ++i) {
        if (mine[i].end == nullptr) ++count.running;
        if (mine[i].failed()) count.merge({.failed = 1, .first_failed = first + i});
      }
    }
    CANONICA_OMP(omp critical(canonica_ensemble)) {
      total.count.merge(count);
      refused.offer(nullptr, error);
      if (worker) {
        total.thrown.merge(worker->thrown);
        for (const auto& [one, note] : worker->warnings)
          total.warnings.try_emplace(static_cast<std::size_t>(one - members.data()), note);
      }
    }
  }
  std::feraiseexcept(raised & ~std::fetestexcept(FE_ALL_EXCEPT));
  refused.rethrow();
  return total;
}

}  // namespace canonica::detail::ensembles

#undef CANONICA_OMP
