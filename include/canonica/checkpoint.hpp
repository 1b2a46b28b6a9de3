// Saving and restoring an integrator, so that the resumed run equals the unbroken one bit for bit.
// Needs Boost.CRC and POSIX.
#pragma once

#include <canonica/version.hpp>

#include <filesystem>
#include <fstream>
#include <istream>
#include <ostream>
#include <string>
#include <system_error>

#include <canonica/checkpoint/atomic_file.hpp>
#include <canonica/checkpoint/body.hpp>
#include <canonica/stepping.hpp>

namespace canonica {
namespace detail {

inline constexpr reason missing_checkpoint{status::io_error, "the checkpoint file does not exist",
                                           "correct the path, or start the run from its beginning"};

inline error_code store(std::ostream& out, const std::string& bytes) {
  out.write(bytes.data(), static_cast<std::streamsize>(bytes.size()));
  return out.flush() ? nullptr : &write_failed;
}

inline error_code store(const std::filesystem::path& path, const std::string& bytes) {
  return replace_file(path, bytes);
}

inline error_code fetch(std::istream& in, checkpoint_contents& contents) {
  return read_envelope(in, contents);
}

inline error_code fetch(const std::filesystem::path& path, checkpoint_contents& contents) {
  std::error_code error;
  if (!std::filesystem::exists(path, error) && !error) return &missing_checkpoint;
  std::ifstream in(path, std::ios::binary);
  if (const error_code refusal = read_envelope(in, contents)) return refusal;
  return in.peek() == std::ifstream::traits_type::eof() ? nullptr : &damaged_checkpoint;
}

template <class Place, class Stream>
concept path_or_stream =
    std::convertible_to<Place&, Stream&> || std::convertible_to<Place&, std::filesystem::path>;

template <any_integrator Run>
outcome report_on(const Run& run, error_code result) {
  return report(result, run.t(), access::stepper_of(run).equations.h);
}

}  // namespace detail

/// Writes to a binary stream, or replaces the file at a path atomically.
template <detail::any_integrator Run, detail::path_or_stream<std::ostream> Place>
outcome save_checkpoint(const Run& run, Place&& place) {
  detail::checkpoint_contents contents;
  const detail::error_code refusal = detail::write_body(run, contents);
  return detail::report_on(
      run, refusal != nullptr
               ? refusal
               : detail::store(place, detail::in_envelope(contents.body, contents.version)));
}

/// Reads from a binary stream or a path. `run` keeps its system; after a failure it is as it was.
template <detail::any_integrator Run, detail::path_or_stream<std::istream> Place>
outcome load_checkpoint(Run& run, Place&& place) {
  detail::checkpoint_contents contents;
  const detail::error_code refusal = detail::fetch(place, contents);
  return detail::report_on(run, refusal != nullptr ? refusal : detail::read_body(run, contents));
}

}  // namespace canonica
