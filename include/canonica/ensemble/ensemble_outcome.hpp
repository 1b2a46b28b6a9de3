// What a run of a whole ensemble reports.
#pragma once

#include <cstddef>
#include <string>

#include <canonica/run/outcome.hpp>

namespace canonica {

struct member_failure {
  std::size_t index = 0;
  canonica::outcome outcome;
};

/// True unless the call was refused or a member has failed. It is then the outcome of the first
/// such member, and the message names it.
class [[nodiscard]] ensemble_outcome : public outcome {
 public:
  explicit ensemble_outcome(const outcome& of_all = {}) : outcome(of_all) {}
  ensemble_outcome(const member_failure& first, std::size_t failed)
      : outcome(first.outcome), first_(first.index), failed_(failed) {}

  /// `rest` with the warning of the `first` of so many members.
  ensemble_outcome(const ensemble_outcome& rest, std::size_t first,
                   const detail::warning_note& note, std::size_t warned)
      : outcome(detail::with_warning(rest, note)),
        first_(rest.first_),
        failed_(rest.failed_),
        first_warned_(first),
        warned_(warned) {}

  /// How many members have failed, in this run or an earlier one.
  [[nodiscard]] std::size_t failed() const { return failed_; }
  /// How many have a warning, from this run or an earlier one.
  [[nodiscard]] std::size_t warned() const { return warned_; }

  [[nodiscard]] std::string message() const {
    return failed_ == 0 ? outcome::message()
                        : name(first_, failed_) + " failed " + outcome::message();
  }
  [[nodiscard]] std::string warning() const {
    return warned_ == 0 ? "" : name(first_warned_, warned_) + ' ' + outcome::warning();
  }

 private:
  static std::string name(std::size_t first, std::size_t count) {
    return "member " + std::to_string(first) +
           (count > 1 ? ", the first of " + std::to_string(count) + "," : "");
  }

  std::size_t first_ = 0;
  std::size_t failed_ = 0;
  std::size_t first_warned_ = 0;
  std::size_t warned_ = 0;
};

}  // namespace canonica
