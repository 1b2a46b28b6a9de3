// Each misuse of an ensemble on ranks is one readable error.
#include <canonica/mpi.hpp>

#include <array>
#include <list>
#include <vector>

#include "../ensemble/frozen.hpp"

namespace cn = canonica;

int main() {
  const auto decay = cn::first_order([](auto, const auto& y, auto& dy) { dy[0] = -y[0]; });
  const std::vector<std::array<double, 1>> starts(3);
#ifdef REJECT_RANKS_WITHOUT_RANDOM_ACCESS  // a size and random access
  (void)cn::mpi::make_ensemble<midpoint>(MPI_COMM_WORLD, decay, 0.0,
                                         std::list(starts.begin(), starts.end()));
#endif
#ifdef REJECT_GATHERED_OUTCOME  // send status() or message()
  const auto swarm = cn::mpi::make_ensemble<midpoint>(MPI_COMM_WORLD, decay, 0.0, starts);
  (void)swarm.gather([&](std::size_t i) { return swarm.outcome(i); });
#endif
}
