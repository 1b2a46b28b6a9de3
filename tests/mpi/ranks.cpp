// An ensemble on real ranks, against the same ensemble in one process. A failed REQUIRE would
// leave the other ranks waiting, so there are only CHECKs.
#define DOCTEST_CONFIG_IMPLEMENT
#include <doctest/doctest.h>

#include <canonica/mpi.hpp>

#include <algorithm>
#include <cstdlib>
#include <functional>
#include <ranges>

#include "ensemble/zoo.hpp"

namespace {
using namespace zoo;

std::size_t rank = 0;
std::size_t ranks = 1;
bool refused_before_init = false;

auto spread(const std::vector<animal>& animals, MPI_Comm communicator = MPI_COMM_WORLD) {
  const herd all(animals);
  return cn::mpi::make_ensemble<gauss2>(communicator, cn::per_member(all.is, make_system{}), 0.0,
                                        all.q, all.p, lost);
}

void check_alike(const auto& swarm, const auto& whole, int root) {
  const auto prints = swarm.gather([&](std::size_t i) { return fingerprint(swarm, i); }, root);
  CHECK(prints.size() == (rank == static_cast<std::size_t>(root) ? whole.size() : 0));
  for (std::size_t i = 0; i < prints.size(); ++i) CHECK(prints[i] == fingerprint(whole, i));
}

TEST_CASE("the ranks are real, and MPI must be running") {
  const char* const wanted = std::getenv("CANONICA_TEST_RANKS");
  CHECK(std::to_string(ranks) == std::string(wanted == nullptr ? "unset" : wanted));
  CHECK(refused_before_init);
  CHECK_THROWS_AS((void)spread({}, MPI_COMM_NULL), std::logic_error);
}

TEST_CASE("an intercommunicator is refused on every rank") {
  MPI_Comm half = MPI_COMM_NULL, between = MPI_COMM_NULL;
  const int side = static_cast<int>(rank % 2);
  MPI_Comm_split(MPI_COMM_WORLD, side, 0, &half);
  MPI_Intercomm_create(half, 0, MPI_COMM_WORLD, 1 - side, 0, &between);
  CHECK_THROWS_WITH_AS((void)spread({}, between), doctest::Contains("MPI_Intercomm_merge"),
                       std::logic_error);
  MPI_Comm_free(&between);
  MPI_Comm_free(&half);
}

TEST_CASE("members have the bits of one process, and failures their global index") {
  for (const std::size_t count : {0U, 1U, 2U, 4U, 35U}) {
    const auto animals = random_animals(count);
    auto whole = ensemble_of(animals);
    auto swarm = spread(animals);
    CHECK(swarm.size() == count);
    const auto expected = whole.advance(1.1, step);
    const auto outcome = swarm.advance(1.1, step);
    CHECK(outcome.message() == expected.message());
    CHECK(outcome.status() == expected.status());
    CHECK(swarm.t() == 1.1);
    check_alike(swarm, whole, static_cast<int>(count % ranks));

    std::vector<std::size_t> failed;
    for (const auto& [index, its] : swarm.failures()) {
      failed.push_back(index);
      CHECK(its.message() == whole.outcome(index).message());
    }
    std::vector<std::size_t> doomed;
    for (std::size_t i = 0; i < count; ++i) {
      if (i % 10 == 3 || i % 10 == 4 || i % 10 == 8) doomed.push_back(i);
    }
    CHECK(failed == doomed);
  }
}

TEST_CASE("automatic steps give the bits of one process too") {
  const auto animals = random_animals(11);
  auto whole = ensemble_of(animals);
  auto swarm = spread(animals);
  const cn::automatic steps(1e-6);
  CHECK(swarm.advance(1.1, steps).message() == whole.advance(1.1, steps).message());
  CHECK(swarm.t() == 1.1);
  check_alike(swarm, whole, 0);
  CHECK(swarm.advance(2.0, cn::automatic(rank == 1 ? 1e-5 : 1e-6)).status() ==
        cn::status::invalid_argument);
}

TEST_CASE("a rank makes only its own members, and results are gathered and reduced") {
  using row = std::vector<double>;
  std::vector<std::size_t> made;
  const auto y0s =
      std::views::iota(std::size_t{0}, std::size_t{10}) | std::views::transform([&](std::size_t i) {
        made.push_back(i);
        return row(1 + i % 3, static_cast<double>(i));
      });
  const auto rise = cn::first_order([](double, const row&, row& dy) { dy[0] = 1; });
  auto swarm = cn::mpi::make_ensemble<midpoint>(
      MPI_COMM_WORLD, rise, 0.0, y0s,
      cn::stop_when([](double, const row& y) { return y[0] >= 9; }));
  CHECK(std::ranges::equal(made, swarm.own_indices()));
  CHECK(made.size() <= 10 / ranks + 1);
  CHECK(swarm.holds(rank));
  CHECK(!swarm.holds(rank + 1));
  CHECK_THROWS_AS((void)swarm.y(rank + 1), std::out_of_range);
  CHECK(swarm.advance(2.0, 0.5));

  const auto first = [&](std::size_t i) { return swarm.y(i)[0]; };
  CHECK(swarm.reduce(100.0, first, std::plus{}) == 100 + 2 + 3 + 4 + 5 + 6 + 7 + 8 + 3 * 9);
  CHECK(swarm.reduce(1e9, first, [](double a, double b) { return std::min(a, b); }) == 2);
  CHECK(swarm.reduce(
            0, [&](std::size_t i) { return swarm.outcome(i).status() == cn::status::stopped; },
            std::plus{}) == 3);

  const auto states = swarm.gather([&](std::size_t i) -> const row& { return swarm.y(i); });
  if (rank == 0) {
    CHECK(states.at(5) == row{7, 5, 5});
    CHECK(states.at(9) == row{9});
  }
  CHECK_THROWS_AS((void)swarm.gather(first, static_cast<int>(ranks)), std::invalid_argument);
  CHECK_THROWS_AS((void)swarm.gather(first, static_cast<int>(rank)), std::invalid_argument);
  CHECK_THROWS((void)swarm.gather([&](std::size_t i) { return swarm.y(i == 1 ? 0 : i)[0]; }));
}

TEST_CASE("one rank cancels or throws for all, and the run goes on to the same bits") {
  std::vector<animal> animals(7);
  animals[1].is[throw_after] = 0.9;
  auto whole = ensemble_of(animals);
  CHECK_THROWS((void)whole.advance(2.0, step));

  auto swarm = spread(animals);
  const auto outcome =
      swarm.advance(2.0, step, [](double done) { return go_on_if(rank != 1 || done < 0.25); });
  CHECK(outcome.status() == cn::status::stopped);
  CHECK(swarm.t() == doctest::Approx(0.5).epsilon(0.1));
  CHECK_THROWS_WITH((void)swarm.advance(2.0, step),
                    rank == 1 ? "out of the table" : "canonica: rank 1 threw: out of the table");
  CHECK(swarm.advance(2.0, step).status() == cn::status::exception);
  check_alike(swarm, whole, 0);
}

TEST_CASE("ranks that disagree are refused, and none is left waiting") {
  auto swarm = spread(std::vector<animal>(5));
  CHECK(swarm.advance(rank == 1 ? 2.0 : 1.0, step).status() == cn::status::invalid_argument);
  CHECK(swarm.advance(1.0, rank == 1 ? 0.0 : step).status() == cn::status::invalid_argument);
  CHECK(swarm.t() == 0.0);
  CHECK(swarm.advance(1.0, step));
  CHECK(spread(std::vector<animal>(5 + rank)).advance(1.0, step).status() ==
        cn::status::invalid_argument);

  herd uneven(std::vector<animal>(6));
  uneven.p.emplace_back();
  const herd& all = uneven;
  auto refused = cn::mpi::make_ensemble<gauss2>(
      MPI_COMM_WORLD, cn::per_member(all.is, make_system{}), 0.0, all.q, all.p, lost);
  CHECK(refused.advance(1.0, step).status() == cn::status::size_mismatch);
}

TEST_CASE("a part of the ranks can hold an ensemble of its own") {
  MPI_Comm half = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, static_cast<int>(rank % 2), 0, &half);
  auto swarm = spread(std::vector<animal>(4 + rank % 2), half);
  CHECK(swarm.advance(0.5, step));
  CHECK(swarm.reduce(
            std::size_t{0}, [](std::size_t i) { return i; }, std::plus{}) ==
        (rank % 2 == 0 ? 6 : 10));
  MPI_Comm_free(&half);
}

TEST_CASE("a message_buffer too large for one message goes in rounds") {
  const auto text = [](std::size_t r) {
    return std::string(17 * r, 'a') + std::string(5 * r, 'b');
  };
  cn::detail::ensembles::message_buffer own;
  own.bytes = text(rank);
  const auto all = cn::detail::ensembles::ranks(MPI_COMM_WORLD).exchange(own, {}, 10);
  for (std::size_t r = 0; r < ranks; ++r) CHECK(all.at(r).bytes == text(r));
}

}  // namespace

int main(int argc, char** argv) {
  try {
    (void)spread({});
  } catch (const std::logic_error&) {
    refused_before_init = true;
  }
  MPI_Init(&argc, &argv);
  int number = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &number);
  rank = static_cast<std::size_t>(number);
  MPI_Comm_size(MPI_COMM_WORLD, &number);
  ranks = static_cast<std::size_t>(number);
  const int result = doctest::Context(argc, argv).run();
  MPI_Finalize();
  return result;
}
