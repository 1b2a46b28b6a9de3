// An ensemble spread over the ranks of an MPI communicator. Nothing else in the library needs MPI.
#pragma once

#include <canonica/version.hpp>

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <optional>
#include <ranges>
#include <stdexcept>
#include <type_traits>
#include <utility>
#include <vector>

#include <canonica/base/throw.hpp>
#include <canonica/ensemble.hpp>
#include <canonica/interop/mpi_pointers.hpp>
#include <canonica/interop/mpi_ranks.hpp>

namespace canonica {
namespace detail::ensembles {

/// What a rank needs of a range: its length, and any element without those before it.
template <class Range>
concept indexable = !std::ranges::range<Range> ||
                    (std::ranges::random_access_range<Range> && std::ranges::sized_range<Range>);

template <class Source, class Qs, class Ps>
consteval bool usable_on_ranks() {
  constexpr bool usable = [] {
    if constexpr (is_family<Source>) {
      if (!indexable<decltype(Source::parameters)>) return false;
    }
    return indexable<Qs> && indexable<Ps>;
  }();
  static_assert(
      usable,
      "canonica: each rank reads only its own starts and parameters, so their ranges need "
      "a size and random access. Use a std::vector, or std::views::iota with transform.");
  return usable;
}

template <std::invocable<std::size_t> F>
using member_result = std::remove_cvref_t<std::invoke_result_t<F&, std::size_t>>;

template <class T>
consteval bool usable_as_result() {
  constexpr bool usable = [] {
    if constexpr (sendable<T> && std::is_trivially_copyable_v<T>) return !holds_pointer<T>();
    return sendable<T>;
  }();
  static_assert(
      usable,
      "canonica: what is gathered or reduced is a state, a number, a std::string or a "
      "trivially copyable value without pointers. Of a std::string_view, send a std::string; "
      "of an outcome, send status() or message().");
  return usable;
}

}  // namespace detail::ensembles

namespace mpi {

/// Made by mpi::make_ensemble(). Indices are global, and a rank reaches only the members that it
/// holds. All ranks call advance(), failures(), gather() and reduce() together.
template <detail::ensembles::model Model>
class ensemble : public canonica::ensemble<Model, detail::ensembles::ranks> {
 public:
  ensemble(detail::ensembles::local_members<Model> own, const detail::ensembles::ranks& processes)
      : canonica::ensemble<Model, detail::ensembles::ranks>(std::move(own), processes) {}

  [[nodiscard]] bool holds(std::size_t i) const { return this->processes_.holds(i); }

  /// The indices of this rank's members, ascending.
  [[nodiscard]] auto own_indices() const {
    return std::views::iota(std::size_t{0}, this->own_.members.size()) |
           std::views::transform(
               [processes = this->processes_](std::size_t j) { return processes.global_index(j); });
  }

  /// f(0), ..., f(size() - 1) on the rank `root`, and nothing on the others. Each rank calls f for
  /// its own members.
  template <std::invocable<std::size_t> F>
  [[nodiscard]] auto gather(F f, int root = 0) const {
    using T = detail::ensembles::member_result<F>;
    if constexpr (detail::ensembles::usable_as_result<T>()) {
      const detail::ensembles::ranks& processes = this->processes_;
      if (processes.agree_on_call(nullptr, root) != nullptr ||
          static_cast<std::size_t>(root) >= processes.count) {
        detail::throw_error(
            std::invalid_argument("canonica: gather() needs the same member count and the same "
                                  "valid root on every rank"));
      }
      detail::ensembles::message_buffer own;
      processes.any([&] {
        for (const std::size_t i : own_indices()) own.put<T>(f(i));
        return false;
      });
      std::vector<detail::ensembles::message_buffer> messages = processes.exchange(own, root);
      std::vector<T> all(messages.empty() ? 0 : processes.members);
      for (std::size_t i = 0; i < all.size(); ++i) all[i] = messages[i % processes.count].take<T>();
      return all;
    } else {
      return std::vector<T>{};
    }
  }

  /// `start` combined with every f(i), on all ranks. The order is fixed for a given number of
  /// ranks, and `combine` should be associative and commutative.
  template <std::copyable T, std::invocable<std::size_t> F,
            std::invocable<const T&, const T&> Combine>
  [[nodiscard]] T reduce(T start, F f, Combine combine) const {
    static_assert(!std::integral<T> || !std::floating_point<detail::ensembles::member_result<F>>,
                  "canonica: reduce() works in the type of its start value, and would cut these "
                  "results to integers. Write 0.0 for 0.");
    if constexpr (detail::ensembles::usable_as_result<T>()) {
      detail::ensembles::message_buffer own;
      this->processes_.any([&] {
        std::optional<T> part;
        for (const std::size_t i : own_indices()) {
          const auto value = static_cast<T>(f(i));
          part = part ? static_cast<T>(combine(std::as_const(*part), value)) : value;
        }
        if (part) own.put(*part);
        return false;
      });
      for (detail::ensembles::message_buffer& part : this->processes_.exchange(own)) {
        if (!part.exhausted())
          start = static_cast<T>(combine(std::as_const(start), part.take<T>()));
      }
    }
    return start;
  }
};

/// As canonica::make_ensemble(), with the same arguments on every rank of `communicator`, which
/// must outlive the ensemble. A rank reads only its own members' elements of the ranges.
template <class M, detail::solver Solver = fixed_point, std::move_constructible System,
          std::copyable Time, class Qs, class Ps = detail::absent,
          std::move_constructible Stop = detail::absent>
[[nodiscard]] auto make_ensemble(MPI_Comm communicator, System system, const Time& t0, Qs&& q0s,
                                 Ps&& p0s = {}, Stop stop = {}) {
  if constexpr (detail::ensembles::is_stop_condition<std::remove_cvref_t<Ps>> &&
                std::same_as<Stop, detail::absent>) {
    return mpi::make_ensemble<M, Solver>(communicator, std::move(system), t0, q0s, detail::absent{},
                                         std::forward<Ps>(p0s));
  } else if constexpr (detail::ensembles::usable_in_ensemble<M, System, Qs, Ps, Stop>() &&
                       detail::ensembles::usable_on_ranks<System, Qs, Ps>()) {
    detail::ensembles::ranks processes(communicator);
    std::vector<std::size_t> lengths;
    const auto own_part = [&]<class Range>(Range& range) {
      if constexpr (std::ranges::range<Range>) {
        lengths.push_back(static_cast<std::size_t>(std::ranges::size(range)));
        return std::views::iota(std::size_t{0}, processes.count_of(lengths.back())) |
               std::views::transform([&processes,
                                      &range](std::size_t j) -> std::ranges::range_value_t<Range> {
                 using offset = std::ranges::range_difference_t<Range>;
                 return std::ranges::begin(range)[static_cast<offset>(processes.global_index(j))];
               });
      } else {
        return range;
      }
    };
    const auto make = [&] {
      return detail::ensembles::make_local_members<M, Solver>(std::move(system), t0, q0s, p0s,
                                                              std::move(stop), own_part);
    };
    std::optional<decltype(make())> own;
    processes.any([&] {
      own.emplace(make());
      return false;
    });
    processes.members = std::ranges::min(lengths);
    if (processes.members != std::ranges::max(lengths))
      own->refuse(&detail::ensembles::unequal_counts);
    return mpi::ensemble(std::move(*own), processes);
  } else {
    return detail::absent{};
  }
}

}  // namespace mpi
}  // namespace canonica
