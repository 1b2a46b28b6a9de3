// Each misuse of an ensemble on ranks is one readable error.
#include <canonica/mpi.hpp>

#include <array>
#include <list>
#include <optional>
#include <span>
#include <string_view>
#include <variant>
#include <vector>

#include "../ensemble/frozen.hpp"

namespace cn = canonica;

namespace {
using cn::detail::ensembles::holds_pointer;
template <class T>
struct tagged {
  double value;
  std::array<int, 3> counts;
  T last;
};
struct nested {
  std::optional<double> maybe;
  double row[2];
  tagged<cn::status> inner;
};
static_assert(holds_pointer<std::span<const double>>() && holds_pointer<std::array<char*, 2>>() &&
              holds_pointer<std::optional<std::string_view>>() &&
              holds_pointer<tagged<const char*>>() &&
              holds_pointer<tagged<tagged<std::string_view>>>() &&
              holds_pointer<tagged<cn::outcome>>() && holds_pointer<std::variant<int, void*>>() &&
              holds_pointer<std::list<int>::iterator>());
static_assert(!holds_pointer<nested>() && !holds_pointer<std::optional<double>>() &&
              !holds_pointer<std::array<tagged<long double>, 100>>() &&
              !holds_pointer<std::variant<int, double>>());
}  // namespace

int main() {
  const auto decay = cn::first_order([](auto, const auto& y, auto& dy) { dy[0] = -y[0]; });
  const std::vector<std::array<double, 1>> starts(3);
#ifdef REJECT_RANKS_WITHOUT_RANDOM_ACCESS  // a size and random access
  (void)cn::mpi::make_ensemble<midpoint>(MPI_COMM_WORLD, decay, 0.0,
                                         std::list(starts.begin(), starts.end()));
#endif
#ifdef REJECT_GATHERED_VIEW  // send a std::string
  const auto swarm = cn::mpi::make_ensemble<midpoint>(MPI_COMM_WORLD, decay, 0.0, starts);
  (void)swarm.gather([](std::size_t) { return std::string_view("here"); });
#endif
#ifdef REJECT_GATHERED_OUTCOME  // send status() or message()
  const auto swarm = cn::mpi::make_ensemble<midpoint>(MPI_COMM_WORLD, decay, 0.0, starts);
  (void)swarm.gather([&](std::size_t i) { return swarm.outcome(i); });
#endif
}
