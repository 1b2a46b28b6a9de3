// Exceptions must not leave a thread, nor leave other ranks waiting, so they travel as values.
#pragma once

#include <concepts>
#include <exception>
#include <functional>

#include <canonica/base/target.hpp>

namespace canonica::detail::ensembles {

/// What job() throws, if anything.
template <std::invocable Job>
std::exception_ptr attempt(Job&& job) {
#ifdef __cpp_exceptions
  try {
    job();
  } catch (...) {
    return std::current_exception();
  }
#else
  job();
#endif
  return nullptr;
}

/// Keeps the exception of the first member, so that the one reported does not depend on timing.
class first_exception {
 public:
  void offer(const void* member, const std::exception_ptr& thrown) {
    if (thrown && (!thrown_ || std::less<>{}(member, member_))) {
      member_ = member;
      thrown_ = thrown;
    }
  }
  void merge(const first_exception& other) { offer(other.member_, other.thrown_); }
  void rethrow() const {
    if (thrown_) std::rethrow_exception(thrown_);
  }

 private:
  const void* member_ = nullptr;
  std::exception_ptr thrown_;
};

}  // namespace canonica::detail::ensembles
