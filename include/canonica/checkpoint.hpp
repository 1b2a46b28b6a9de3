// Saving and restoring an integrator, so that the resumed run equals the unbroken one bit for bit.
// Needs Boost.CRC and POSIX.
#pragma once

#include <canonica/version.hpp>

#include <concepts>
#include <filesystem>
#include <fstream>
#include <istream>
#include <ostream>
#include <string>
#include <system_error>
#include <utility>
#include <vector>

#include <canonica/checkpoint/atomic_file.hpp>
#include <canonica/checkpoint/body.hpp>
#include <canonica/stepping.hpp>

namespace canonica {
namespace detail {

inline constexpr reason missing_checkpoint{status::io_error, "the checkpoint file does not exist",
                                           "correct the path, or start the run from its beginning"};
inline constexpr reason missing_measurement{
    status::bad_checkpoint, "the checkpoint holds no Lyapunov measurement",
    "pass the measurement to save_checkpoint too, or load the integrator alone"};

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

/// An observer whose sums a checkpoint can carry, as those of canonica::lyapunov.
template <class Observer, class Run>
concept measurement_of =
    requires(Observer& observer, const Run& run, const std::vector<time_of<Run>>& numbers) {
      observer.cursor(run);
      { observer.stored_numbers() } -> std::same_as<std::vector<time_of<Run>>>;
      { observer.restore(numbers) } -> std::same_as<bool>;
    };

template <any_integrator Run>
outcome report_on(const Run& run, error_code result) {
  return report(result, run.t(), access::stepper_of(run).equations.h);
}

template <any_integrator Run>
outcome save(const Run& run, auto& place, std::vector<time_of<Run>> measurement) {
  checkpoint_contents contents;
  const error_code refusal = write_body(run, std::move(measurement), contents);
  return report_on(run, refusal != nullptr
                            ? refusal
                            : store(place, in_envelope(contents.body, contents.version)));
}

template <any_integrator Run>
outcome load(Run& run, auto& place, const auto& restore) {
  checkpoint_contents contents;
  const error_code refusal = fetch(place, contents);
  return report_on(run, refusal != nullptr ? refusal : read_body(run, contents, restore));
}

}  // namespace detail

/// Writes to a binary stream, or replaces the file at a path atomically.
template <detail::any_integrator Run, detail::path_or_stream<std::ostream> Place>
outcome save_checkpoint(const Run& run, Place&& place) {
  return detail::save(run, place, {});
}

/// The same, together with a Lyapunov measurement of the run.
template <detail::any_integrator Run, detail::path_or_stream<std::ostream> Place,
          detail::measurement_of<Run> Measurement>
outcome save_checkpoint(const Run& run, Place&& place, const Measurement& measurement) {
  return detail::save(run, place, measurement.stored_numbers());
}

/// Reads from a binary stream or a path. `run` keeps its system; after a failure it is as it was.
template <detail::any_integrator Run, detail::path_or_stream<std::istream> Place>
outcome load_checkpoint(Run& run, Place&& place) {
  return detail::load(run, place, nullptr);
}

/// The same, together with the measurement that was saved. After a failure both are as they were.
template <detail::any_integrator Run, detail::path_or_stream<std::istream> Place,
          detail::measurement_of<Run> Measurement>
outcome load_checkpoint(Run& run, Place&& place, Measurement& measurement) {
  return detail::load(
      run, place, [&](const std::vector<detail::time_of<Run>>& numbers) -> detail::error_code {
        if (numbers.empty()) return &detail::missing_measurement;
        return measurement.restore(numbers) ? nullptr : &detail::malformed_checkpoint;
      });
}

}  // namespace canonica
