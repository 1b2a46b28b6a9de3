// What passes between the Python extension and an integrator, which may have been compiled later
// and by another compiler. So it is all plain data, and no exception crosses it.
//
// A state is one row of doubles: y, or q and then p.
#pragma once

#include <cstddef>
#include <cstdint>

namespace binding {

/// A function of the time and the state, compiled or in Python. What it does not read or write is
/// null, and a result that is no slope goes to `dq`. False means that the run must end.
struct function {
  bool (*call)(void* context, double t, const double* q, const double* p, double* dq,
               double* dp) = nullptr;
  void* context = nullptr;
};

struct event {
  function g;
  int direction = 0;           ///< the sign of the slope of g in time, or 0 for either
  std::uint64_t terminal = 0;  ///< the run stops at this occurrence, or never if 0
};

struct request {
  std::size_t q_size = 0;
  std::size_t p_size = 0;
  std::size_t members = 1;
  const double* starts = nullptr;      ///< a row for each member
  const double* parameters = nullptr;  ///< of generated code
  const double* member_parameters = nullptr;
  function slope;  ///< unless it is compiled into the integrator
  function jacobian;

  double t0 = 0;
  double t_end = 0;
  double step = 0;  ///< 0 for automatic steps, and likewise for the next four
  double tolerance = 0;
  double absolute_tolerance = 0;
  double longest_step = 0;
  double first_step = 0;

  bool reports_steps = false;
  const double* times = nullptr;
  std::size_t time_count = 0;
  const double* fractions = nullptr;  ///< of each step, at which dense output is sampled
  std::size_t fraction_count = 0;
  const event* events = nullptr;
  std::size_t event_count = 0;
};

enum class table : std::uint8_t {
  points,    ///< t, and the state
  samples,   ///< the end of a step, and the state at each of the `fractions` of it
  events,    ///< the number of the event, t, and the state
  last,      ///< for each member: its status, the time it reached, and the state there
  counters,  ///< steps, evaluations, factorisations, and the calls of a Jacobian if there is one
};
inline constexpr std::size_t table_count = 5;

enum class note : std::uint8_t {
  failure,
  warning,
  refusal,  ///< of the request as a whole, which ends it
};

struct bracket_search {
  double (*f)(const void* context, double x);
  bool (*done)(const void* context, double low, double high);
  const void* context;
  double at_zero;
  double at_one;
  std::uintmax_t most_calls;
};

/// What the extension does for an integrator.
struct host {
  void* context;
  /// Room for so many more numbers, or null if the run must end.
  double* (*append)(void* context, table where, std::size_t count);
  /// Reports the fraction that is done. Returns the steps to take until the next report, or 0 if
  /// the run must end.
  std::uint64_t (*poll)(void* context, double fraction);
  void (*tell)(void* context, note kind, std::size_t member, const char* text);
  bool (*narrow)(const bracket_search* search);
};

enum class ending : std::uint8_t {
  complete,  ///< though the integration may have failed
  cancelled,
  out_of_memory,
  broken,  ///< by any other exception
};

/// SciPy's codes.
enum class member_status : std::int8_t { failed = -1, finished = 0, stopped = 1 };

using entry_point = ending (*)(const request*, const host*);

}  // namespace binding
