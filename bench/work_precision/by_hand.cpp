// The hand-written entrants, all for q'' = g.
#include <map>
#include <memory>

#include "hand_written/gauss8_simd.hpp"
#include "hand_written/gauss_scalar.hpp"
#include "hand_written/kahan_li.hpp"
#include "hand_written/multistep.hpp"
#include "hand_written/splittings.hpp"
#include "work_precision/entrant.hpp"

namespace bench {
namespace {

template <problem Problem, std::default_initializable Method>
void integrate(long effort, trace& out) {
  Method run;
  const double h = step_length<Problem>(effort);
  for (int output = 1; output <= outputs; ++output) {
    if constexpr (requires { run.steps(effort, h); }) {
      run.steps(effort, h);
    } else {
      for (long n = 0; n < effort; ++n) {
        if (!run.step(h)) return;
      }
      out.iterations = static_cast<double>(run.iterations) / static_cast<double>(effort * output);
    }
    out.record(run.q, run.v);
  }
}

/// The start of the multistep method is made once, and is not timed.
template <problem Problem>
const hand_written::multistep<Problem>& started(long effort) {
  static std::map<long, hand_written::multistep<Problem>> made;
  return made.try_emplace(effort, step_length<Problem>(effort)).first->second;
}

template <problem Problem>
void by_multistep(long effort, trace& out) {
  const auto run = std::make_unique<hand_written::multistep<Problem>>(started<Problem>(effort));
  for (int output = 1; output <= outputs; ++output) {
    run->steps(effort);
    if (!std::isfinite(run->q[0])) return;
    out.record(run->q, run->v);
  }
}

}  // namespace

void add_by_hand(std::vector<entrant>& entrants) {
  using namespace hand_written;
  for_each_problem([&]<problem P>(P) {
    if constexpr (second_order<P>) {
      entrants.push_back({P::name, "A19", integrate<P, a19<P>>});
      entrants.push_back({P::name, "multistep", by_multistep<P>, {}, started<P>});
    }
  });
  for_each_basic_problem([&]<problem P>(P) {
    if constexpr (second_order<P>) {
      entrants.push_back({P::name, "hand SIMD Gauss-8", integrate<P, gauss8_simd<P>>});
      entrants.push_back({P::name, "hand scalar Gauss-8", integrate<P, gauss_scalar<8, P>>});
      entrants.push_back({P::name, "hand scalar Gauss-3", integrate<P, gauss_scalar<3, P>>});
      entrants.push_back({P::name, "hand scalar Gauss-2", integrate<P, gauss_scalar<2, P>>});
      entrants.push_back({P::name, "Kahan-Li 8", integrate<P, kahan_li<P>>});
    }
  });
}

}  // namespace bench
