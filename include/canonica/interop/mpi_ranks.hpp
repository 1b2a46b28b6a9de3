// The ranks of a communicator as the processes that share an ensemble. Only collective operations
// are used, so the caller's own messages on the communicator cannot get mixed up with these.
#pragma once

#include <mpi.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <map>
#include <mutex>
#include <optional>
#include <stdexcept>
#include <string>
#include <tuple>
#include <vector>

#include <canonica/base/throw.hpp>
#include <canonica/ensemble/local_members.hpp>
#include <canonica/interop/mpi_message.hpp>

namespace canonica::detail::ensembles {

inline constexpr reason ranks_disagree{
    status::invalid_argument,
    "the ranks differ in the member count, the times, the step or the use of a callback",
    "pass the same arguments on every rank"};

/// It matters only if the communicator's error handler returns.
inline void check_mpi(int code) {
  if (code == MPI_SUCCESS) return;
  std::array<char, MPI_MAX_ERROR_STRING + 1> text{};
  int length = 0;
  MPI_Error_string(code, text.data(), &length);
  throw_error(std::runtime_error(std::string("canonica: MPI failed: ") + text.data()));
}

/// A lasting copy of another process's reason, for an outcome to point to.
inline error_code intern_reason(status kind, const std::string& cause, const std::string& remedy) {
  static std::mutex lock;
  static std::map<std::tuple<status, std::string, std::string>, reason> known;
  const std::lock_guard guard(lock);
  auto& [key, copy] = *known.try_emplace({kind, cause, remedy}).first;
  if (copy.cause == nullptr) copy = {kind, std::get<1>(key).c_str(), std::get<2>(key).c_str()};
  return &copy;
}

/// Member i lives on rank i mod ranks. Taking them in turn shares the work evenly even if
/// a whole region of starts is lost early.
class ranks {
 public:
  std::size_t rank = 0;
  std::size_t count = 1;
  std::size_t members = 0;

  explicit ranks(MPI_Comm communicator) : communicator_(communicator) {
    int started = 0;
    int finished = 0;
    MPI_Initialized(&started);
    MPI_Finalized(&finished);
    if (started == 0 || finished != 0 || communicator == MPI_COMM_NULL) {
      throw_error(std::logic_error(
          "canonica: an ensemble needs a communicator that is not null, between MPI_Init and "
          "MPI_Finalize"));
    }
    int number = 0;
    check_mpi(MPI_Comm_test_inter(communicator, &number));
    if (number != 0) {
      throw_error(
          std::invalid_argument("canonica: an ensemble needs one group of ranks, and this is an "
                                "intercommunicator; join its groups with MPI_Intercomm_merge"));
    }
    check_mpi(MPI_Comm_rank(communicator, &number));
    rank = static_cast<std::size_t>(number);
    check_mpi(MPI_Comm_size(communicator, &number));
    count = static_cast<std::size_t>(number);
  }

  [[nodiscard]] bool holds(std::size_t index) const {
    return index < members && index % count == rank;
  }
  /// How many of `total` members are this rank's.
  [[nodiscard]] std::size_t count_of(std::size_t total) const {
    return (total + count - 1 - rank) / count;
  }
  [[nodiscard]] std::size_t global_index(std::size_t local) const { return local * count + rank; }
  [[nodiscard]] std::size_t local_index(std::size_t index) const {
    if (holds(index)) return index / count;
    throw_error(std::out_of_range("canonica: rank " + std::to_string(rank) +
                                  " does not hold member " + std::to_string(index) +
                                  "; test holds(i), or use gather()"));
  }
  [[nodiscard]] std::size_t size(std::size_t /*own*/) const { return members; }
  [[nodiscard]] std::size_t largest_count(std::size_t /*own*/) const {
    return (members + count - 1) / count;
  }

  /// Ranks that took different numbers of batches would wait for each other for ever.
  error_code agree_on_call(error_code refusal, const auto&... arguments) const {
    const auto bits = [](double x) { return std::bit_cast<std::uint64_t>(x + 0.0); };
    const std::array<std::uint64_t, sizeof...(arguments) + 2> own{
        members, refusal == nullptr ? 0U : 1U, bits(static_cast<double>(arguments))...};
    if (combine(own, MPI_BAND) != combine(own, MPI_BOR)) return &ranks_disagree;
    return refusal;
  }

  /// Runs job(), and says whether it returned true on any rank. If it throws on any, all throw.
  bool any(const auto& job) const {
    bool answer = false;
    const std::exception_ptr error = attempt([&] { answer = job(); });
    const auto [any_true, threw] = combine<2>({answer ? 1U : 0U, error ? 1U : 0U}, MPI_BOR);
    if (threw == 0) return any_true != 0;

    message_buffer own;
    if (error) own.put(describe(error));
    std::vector<message_buffer> all = exchange(own);
    if (error) std::rethrow_exception(error);
    std::size_t thrower = 0;
    while (all[thrower].exhausted()) ++thrower;
    throw_error(std::runtime_error("canonica: rank " + std::to_string(thrower) +
                                   " threw: " + all[thrower].take<std::string>()));
  }

  [[nodiscard]] std::size_t sum(std::size_t own) const { return combine<1>({own}, MPI_SUM)[0]; }

  /// The failures of all ranks, by global index. The text of each reason is sent once a rank.
  [[nodiscard]] std::vector<failure_record> merge(const std::vector<failure_record>& own) const {
    message_buffer sent;
    std::vector<error_code> reasons;
    for (const failure_record& one : own) {
      const auto number =
          static_cast<std::size_t>(std::ranges::find(reasons, one.why) - reasons.begin());
      sent.put(number);
      if (number == reasons.size()) {
        reasons.push_back(one.why);
        sent.put(one.why->status);
        sent.put<std::string>(one.why->cause);
        sent.put<std::string>(one.why->remedy);
      }
      sent.put(failure_record{global_index(one.index), nullptr, one.t, one.h});
    }
    std::vector<failure_record> all;
    for (message_buffer& received : exchange(sent)) {
      for (reasons.clear(); !received.exhausted();) {
        const auto number = received.take<std::size_t>();
        if (number == reasons.size()) {
          const auto kind = received.take<status>();
          const auto cause = received.take<std::string>();
          reasons.push_back(intern_reason(kind, cause, received.take<std::string>()));
        }
        all.push_back(received.take<failure_record>());
        all.back().why = reasons[number];
      }
    }
    std::ranges::sort(all, {}, &failure_record::index);
    return all;
  }

  /// Every rank's message_buffer, on the rank `root` or else on all. MPI counts in int, so large
  /// messages go in rounds of at most `round_bytes` together.
  [[nodiscard]] std::vector<message_buffer> exchange(const message_buffer& own,
                                                     std::optional<int> root = {},
                                                     std::size_t round_bytes = std::size_t{1}
                                                                               << 26U) const {
    const std::uint64_t own_size = own.bytes.size();
    std::vector<std::uint64_t> sizes(count);
    check_mpi(
        MPI_Allgather(&own_size, 1, MPI_UINT64_T, sizes.data(), 1, MPI_UINT64_T, communicator_));
    const bool receives = !root || static_cast<std::size_t>(*root) == rank;
    const std::size_t piece = round_bytes / count + 1;
    std::vector<message_buffer> all(receives ? count : 0);
    std::vector<int> lengths(count);
    std::vector<int> offsets(count + 1);
    std::string round;
    for (std::size_t done = 0, most = std::ranges::max(sizes); done < most; done += piece) {
      for (std::size_t r = 0; r < count; ++r) {
        lengths[r] = static_cast<int>(std::clamp<std::size_t>(sizes[r], done, done + piece) - done);
        offsets[r + 1] = offsets[r] + lengths[r];
      }
      if (receives) round.resize(static_cast<std::size_t>(offsets[count]));
      const char* const from = own.bytes.data() + std::min(done, own.bytes.size());
      check_mpi(root ? MPI_Gatherv(from, lengths[rank], MPI_BYTE, round.data(), lengths.data(),
                                   offsets.data(), MPI_BYTE, *root, communicator_)
                     : MPI_Allgatherv(from, lengths[rank], MPI_BYTE, round.data(), lengths.data(),
                                      offsets.data(), MPI_BYTE, communicator_));
      for (std::size_t r = 0; r < all.size(); ++r) {
        all[r].bytes.append(round.begin() + offsets[r], round.begin() + offsets[r + 1]);
      }
    }
    return all;
  }

 private:
  template <std::size_t N>
  [[nodiscard]] std::array<std::uint64_t, N> combine(std::array<std::uint64_t, N> values,
                                                     MPI_Op operation) const {
    check_mpi(
        MPI_Allreduce(MPI_IN_PLACE, values.data(), N, MPI_UINT64_T, operation, communicator_));
    return values;
  }

  static std::string describe([[maybe_unused]] const std::exception_ptr& error) {
#ifdef __cpp_exceptions
    try {
      std::rethrow_exception(error);
    } catch (const std::exception& known) {
      return known.what();
    } catch (...) {  // NOLINT(bugprone-empty-catch): it has no message
    }
#endif
    return "something that is no std::exception";
  }

  MPI_Comm communicator_;
};

}  // namespace canonica::detail::ensembles
