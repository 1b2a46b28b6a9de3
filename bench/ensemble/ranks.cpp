// An ensemble of Kepler orbits on all ranks beside the same on one: mpirun -n 2
// bench_ensemble_ranks
#include <canonica/mpi.hpp>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <functional>
#include <limits>
#include <thread>

#include "ensemble/orbits.hpp"
#include "support/side_by_side.hpp"

namespace {
namespace cn = canonica;

/// Makes the members, runs them for a period, and reduces the results.
template <class M>
double run_on(MPI_Comm communicator) {
  constexpr std::size_t members = 16384;
  auto swarm = cn::mpi::make_ensemble<M>(communicator, orbits::system, 0.0,
                                         orbits::positions(members), orbits::velocities(members));
  if (!swarm.advance(orbits::period, 0.02)) MPI_Abort(MPI_COMM_WORLD, 1);
  return swarm.reduce(0.0, [&](std::size_t i) { return swarm.q(i)[0]; }, std::plus{});
}

/// A rank that spun while it waited could slow down the one that is being timed.
void meet() {
  MPI_Request barrier = MPI_REQUEST_NULL;
  MPI_Ibarrier(MPI_COMM_WORLD, &barrier);
  for (int met = 0; MPI_Test(&barrier, &met, MPI_STATUS_IGNORE) == MPI_SUCCESS && met == 0;) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  MPI_Barrier(MPI_COMM_WORLD);
}

template <std::size_t Stages>
void compare(int rank, int ranks) {
  double on_all = std::numeric_limits<double>::infinity();
  double on_one = on_all;
  for (int turn = 0; turn < 20; ++turn) {
    if (rank == 0)
      on_one =
          std::min(on_one, bench::seconds([] { return run_on<cn::gauss<Stages>>(MPI_COMM_SELF); }));
    meet();
    on_all =
        std::min(on_all, bench::seconds([] { return run_on<cn::gauss<Stages>>(MPI_COMM_WORLD); }));
  }
  if (rank == 0) {
    std::printf("gauss_%zu: one rank %.1f ms, %d ranks %.1f ms, speedup %.2f\n", Stages,
                1e3 * on_one, ranks, 1e3 * on_all, on_one / on_all);
  }
}

}  // namespace

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int rank = 0;
  int ranks = 1;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  compare<2>(rank, ranks);
  compare<3>(rank, ranks);
  MPI_Finalize();
}
