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

  /// How many members have failed, in this run or an earlier one.
  [[nodiscard]] std::size_t failed() const { return failed_; }

  [[nodiscard]] std::string message() const {
    if (failed_ == 0) return outcome::message();
    const std::string others = failed_ > 1 ? ", the first of " + std::to_string(failed_) + "," : "";
    return "member " + std::to_string(first_) + others + " failed " + outcome::message();
  }

 private:
  std::size_t first_ = 0;
  std::size_t failed_ = 0;
};

}  // namespace canonica
