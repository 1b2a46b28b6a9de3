// The command `run`: takes the steps, and writes the rows, the picture and the summary.
#include "run/run.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <charconv>
#include <chrono>
#include <cmath>
#include <csignal>
#include <utility>

#include <canonica/run/step_plan.hpp>

#include "maths/maths.hpp"
#include "run/integrators.hpp"
#include "run/problems.hpp"
#include "write/output.hpp"
#include "write/write.hpp"

namespace program {
namespace {

/// More points would make the file large and slow to draw, and fewer would cut the orbits' corners.
constexpr std::size_t most_points_in_a_curve = 20'000, most_points_in_all_orbits = 120'000;

/// An error this large means that the step is too long for some part of the orbit. A much lower
/// threshold would also warn of sound runs with the methods of order 2.
constexpr double energy_error_to_warn_of = 1e-2;

/// From this order on, steps whose error is below rounding are affordable. A method of order 2
/// would need a million of them for each orbit.
constexpr int least_order_for_full_accuracy = 6;

/// The default method needs so few steps for an orbit that their ends would not show its shape. So
/// without --tolerance, a run of the default time or longer takes at least this many.
constexpr double fewest_automatic_steps = 1000;

volatile std::sig_atomic_t interrupted = 0;

/// The fewest digits that read back as the same double.
std::string shortest_decimal(double x) {
  std::array<char, 32> digits{};
  return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), x).ptr};
}

/// How a run gets from time 0 to its end.
struct stepping {
  double t_end = 0;
  std::optional<canonica::automatic> automatic{};
  canonica::detail::step_plan<double> equal{};  // unless the steps are automatic
};

/// Picks `wanted` steps, as evenly in time as can be, and the last among them. A step is picked if
/// floor(wanted t / t_end) grows in it. For equal steps that is decided in integers, without
/// rounding.
class sampler {
 public:
  sampler(std::uint64_t wanted, const stepping& steps)
      : automatic_(steps.automatic.has_value()),
        wanted_(automatic_ ? wanted : std::min(wanted, steps.equal.count)),
        count_(steps.equal.count) {}

  /// `fraction` is t / t_end at the end of the step.
  bool takes_next(double fraction) {
    if (automatic_) {
      const auto passed = static_cast<std::uint64_t>(fraction * static_cast<double>(wanted_));
      return std::exchange(passed_, passed) < passed;
    }
    remainder_ += wanted_;
    if (remainder_ < count_) return false;
    remainder_ -= count_;
    return true;
  }

 private:
  bool automatic_;
  std::uint64_t wanted_, count_, remainder_ = 0, passed_ = 0;
};

class progress_bar {
 public:
  explicit progress_bar(bool wanted) : wanted_(wanted) {}
  progress_bar(const progress_bar&) = delete;
  progress_bar& operator=(const progress_bar&) = delete;
  ~progress_bar() {
    if (drawn_) std::fprintf(stderr, "\r%*s\r", line_width, "");
  }

  /// Reading the clock costs as much as a small step, so it is read only every `stride_` steps.
  void update(std::uint64_t done, double fraction) {
    if (!wanted_ || done % stride_ != 0) return;
    const double now = std::chrono::duration<double>(clock::now() - start_).count();
    const double readings = static_cast<double>(done) / static_cast<double>(stride_);
    if (now < seconds_between_readings * readings) stride_ *= 2;
    if (drawn_ && now < last_drawn_ + seconds_between_drawings) return;
    const std::string bar(static_cast<std::size_t>(bar_width * fraction), '#');
    std::fprintf(stderr, "\r[%-*s] %3.0f%%", bar_width, bar.c_str(), 100 * fraction);
    // The estimate is capped at its eight columns, so that it is always erased.
    if (drawn_) std::fprintf(stderr, " %8.0f s left", std::min(now / fraction - now, 99'999'999.0));
    last_drawn_ = now;
    drawn_ = true;
  }

 private:
  using clock = std::chrono::steady_clock;
  // Shorter intervals would slow the run and make the bar flicker; longer ones would make it lag.
  static constexpr double seconds_between_readings = 1e-3, seconds_between_drawings = 0.1;
  static constexpr int bar_width = 30, line_width = 60;

  bool wanted_;
  bool drawn_ = false;
  std::uint64_t stride_ = 1;
  clock::time_point start_ = clock::now();
  double last_drawn_ = 0;
};

/// Turns the integrator's state into rows of the CSV and points of the picture.
class recorder {
 public:
  recorder(const problem& chosen, const any_integrator& integrator, output& csv)
      : problem_(chosen),
        integrator_(integrator),
        csv_(csv),
        initial_energy_(energy_of(chosen, chosen.q, chosen.p)) {
    for (const std::string& label : chosen.labels) drawing.orbits.push_back({label, {}});
    drawing.energy_error.label =
        initial_energy_ != 0 ? "relative energy error" : "absolute energy error";
    csv.write('t' + state_columns(chosen) + ",energy,energy_error\n");
  }

  void record(double t, bool as_row, bool as_point) {
    if (!as_row && !as_point) return;
    integrator_.get_state(q_, p_);
    const long double energy = energy_of(problem_, q_, p_);
    const auto error = static_cast<double>((energy - initial_energy_) /
                                           (initial_energy_ != 0 ? std::abs(initial_energy_) : 1));
    if (as_point) {
      drawing.energy_error.points.push_back({t, error});
      for (std::size_t k = 0; k < drawing.orbits.size(); ++k) {
        drawing.orbits[k].points.push_back(drawn_point(problem_, q_, k));
      }
    }
    if (!as_row) return;
    std::string cells = shortest_decimal(t);
    for (const double x : q_) cells.append(1, ',') += shortest_decimal(x);
    for (const double x : p_) cells.append(1, ',') += shortest_decimal(x);
    csv_.write(cells + ',' + shortest_decimal(static_cast<double>(energy)) + ',' +
               shortest_decimal(error) + '\n');
    largest_error = std::max(largest_error, std::abs(error));
  }

  picture drawing;
  double largest_error = 0;

 private:
  const problem& problem_;
  const any_integrator& integrator_;
  output& csv_;
  long double initial_energy_;
  std::vector<double> q_, p_;
};

/// `advice` gets what to say if the run then fails.
problem chosen_problem(const run_options& options, std::string& advice) {
  if (const std::optional<problem> built_in = built_in_problem(options.problem)) {
    if (options.gravity) reject_usage("--gravity is for a file of bodies only");
    return *built_in;
  }
  if (options.problem != "-" && ::access(options.problem.c_str(), F_OK) != 0) {
    reject({},
           "there is no such file, and the built-in problems are kepler, henon_heiles, "
           "solar_system and double_pendulum");
  }
  if (!(options.gravity.value_or(1) > 0)) reject_usage("--gravity must be positive");
  body_table table = read_bodies(read_bytes(options.problem));
  const gravity_choice choice = reconcile_units(table, options.gravity);
  for (const std::string& note : table.notes) say(note);
  advice = choice.advice;
  return problem_of(table, choice.gravity);
}

bool is_same_file(const std::string& first, const std::string& second) {
  struct stat x{}, y{};
  return ::stat(first.c_str(), &x) == 0 && ::stat(second.c_str(), &y) == 0 && S_ISREG(x.st_mode) &&
         x.st_dev == y.st_dev && x.st_ino == y.st_ino;
}

/// Tries both files without emptying them, so that a mistake costs neither old results nor a run.
void check_outputs(const run_options& options) {
  if (!options.svg.empty()) output(options.svg, "ab").finish();
  output(options.csv, "ab").finish();
  if (options.csv == options.svg || is_same_file(options.csv, options.svg)) {
    reject_usage("the CSV and the picture need different files; see --output");
  }
  const std::string input = options.problem == "-" ? "/dev/stdin" : options.problem;
  if (!built_in_problem(input) &&
      (is_same_file(input, options.csv) || is_same_file(input, options.svg))) {
    reject_usage("the output would overwrite the table of bodies");
  }
}

/// 1e-8 at order 2, and two digits more with each order. An orbit then takes a few thousand steps.
canonica::automatic default_accuracy(const std::string& method) {
  const description found = describe(method, notation::decimal, 1, false);
  // Every problem that a splitting runs on here is of the second order.
  const int order = found.is_splitting ? found.nystrom.order : found.order;
  if (order >= least_order_for_full_accuracy) return {};
  const double tolerance = 1 / std::pow(10.0, 2 * order + 4);
  say(method + " has order " + std::to_string(order) + ", so its automatic steps get the looser " +
      "tolerance " + formatted("%g", tolerance) + "; see --tolerance");
  return canonica::automatic(tolerance);
}

stepping chosen_steps(const run_options& options, const problem& chosen,
                      const std::string& method) {
  const double t_end = options.time.value_or(chosen.default_time);
  if (!options.time && !std::isnormal(t_end)) {
    reject_usage("the time scale of these bodies is out of range; see --time and --gravity");
  }
  if (options.tolerance) {
    if (options.step) {
      reject_usage("--tolerance asks for automatic steps and --step for equal ones; give only one");
    }
    if (!(*options.tolerance > 0)) reject_usage("--tolerance must be positive");
    return {.t_end = t_end, .automatic = canonica::automatic(*options.tolerance)};
  }
  if (const std::optional<double> h = options.step ? options.step : chosen.default_step) {
    const auto plan = canonica::detail::plan_steps(0.0, 0.0, t_end, *h);
    if (plan.refusal != nullptr)
      reject_usage(std::string(plan.refusal->cause) + "; see --step and --time");
    return {.t_end = t_end, .equal = plan};
  }
  const canonica::automatic steps = default_accuracy(method);
  const double longest = std::max(std::abs(t_end), chosen.default_time) / fewest_automatic_steps;
  return {.t_end = t_end, .automatic = longest > 0 ? steps.no_longer_than(longest) : steps};
}

run_messages take_steps(any_integrator& integrator, const stepping& steps,
                        const step_observer& after_step) {
  if (steps.automatic) return integrator.advance(steps.t_end, *steps.automatic, after_step);
  const auto& plan = steps.equal;
  std::string warning;
  for (std::uint64_t n = 1; n <= plan.count; ++n) {
    const canonica::outcome outcome = integrator.step(plan.h);
    if (!outcome) return {outcome.message(), warning};
    if (warning.empty()) warning = outcome.warning();
    if (!after_step(n == plan.count ? steps.t_end : static_cast<double>(n) * plan.h)) break;
  }
  return {"", warning};
}

/// Such as "400 steps of 0.05".
std::string steps_in_words(const stepping& steps, std::uint64_t done) {
  const std::string count = std::to_string(done);
  if (!steps.automatic) return count + " steps of " + formatted("%.6g", steps.equal.h);
  if (!steps.automatic->has_tolerance()) return count + " automatic steps";
  return count + " automatic steps with tolerance " +
         formatted("%.6g", static_cast<double>(steps.automatic->tolerance()));
}

/// What the user can do about an error, a warning of the library, and a large energy error.
struct remedies {
  std::string error, warning, energy;
};

remedies remedies_for(const stepping& steps, const problem& chosen) {
  if (steps.automatic) {
    return {"end the run before that time with --time", "a larger --tolerance may do as well",
            "try a smaller --tolerance, or a --method of higher order"};
  }
  const std::string remedy = chosen.default_step
                                 ? "try a shorter --step, or automatic steps with --tolerance"
                                 : "try a shorter --step, or leave it out for automatic steps";
  return {remedy, remedy, remedy};
}

/// The library's remedy follows the semicolon. It speaks of C++, so the program gives its own.
std::string with_remedy(const std::string& message, const std::string& remedy) {
  return message.substr(0, message.find(';')) + "; " + remedy;
}

}  // namespace

exit_code run(const run_options& options) {
  const std::string method = outline(options.method).name;
  std::string advice;
  const problem chosen = chosen_problem(options, advice);
  const std::unique_ptr<any_integrator> integrator = make_any_integrator(method, chosen);
  if (!integrator) {
    reject_usage(method + " is not compiled into this program, which runs " +
                 joined(runnable_methods(), ", ") + ", " + joined(runnable_splittings(), ", ") +
                 "; `canonica show --format cpp` exports any method for a program of your own");
  }
  const stepping steps = chosen_steps(options, chosen, method);
  check_outputs(options);

  output csv(options.csv);
  recorder results(chosen, *integrator, csv);
  const bool draws = !options.svg.empty();
  sampler rows(options.samples, steps);
  const std::size_t points_in_a_curve =
      std::min(most_points_in_a_curve, most_points_in_all_orbits / chosen.labels.size());
  sampler points(draws ? points_in_a_curve : 0, steps);
  run_messages messages;
  std::uint64_t done = 0;
  double t = 0;
  bool has_row = true;
  results.record(t, true, draws);
  std::signal(SIGINT, [](int) { interrupted = 1; });
  {
    const bool rows_on_screen = options.csv == "-" && ::isatty(STDOUT_FILENO) != 0;
    progress_bar bar(!options.quiet && !rows_on_screen && ::isatty(STDERR_FILENO) != 0);
    messages = take_steps(*integrator, steps, [&](double reached) {
      t = reached;
      const double fraction = t / steps.t_end;
      has_row = rows.takes_next(fraction);
      results.record(t, has_row, points.takes_next(fraction));
      bar.update(++done, fraction);
      return interrupted == 0;
    });
  }
  // A run that stopped early still ends with its last good state.
  const bool failed = !messages.error.empty();
  const bool stopped_early = failed || t != steps.t_end;
  results.record(t, !has_row, draws && stopped_early);
  csv.finish();

  results.drawing.title = chosen.title + ": " + method + ", " + steps_in_words(steps, done);
  if (draws) output(options.svg).finish(as_svg(results.drawing));
  if (!options.quiet) {
    say(results.drawing.title + "; largest " + results.drawing.energy_error.label +
        " in the rows " + formatted("%.2g", results.largest_error));
  }
  const remedies remedy =
      advice.empty() ? remedies_for(steps, chosen) : remedies{advice, advice, advice};
  if (!messages.warning.empty()) say("warning: " + with_remedy(messages.warning, remedy.warning));
  if (stopped_early) {
    say((failed ? with_remedy(messages.error, remedy.error) : "interrupted") +
        ". The last row is the last good state.");
    return failed ? exit_code::integration : exit_code::interrupted;
  }
  if (results.largest_error > energy_error_to_warn_of) {
    say("warning: the energy is off by more than 1%, so do not trust this orbit; " + remedy.energy);
  }
  return exit_code::success;
}

}  // namespace program
