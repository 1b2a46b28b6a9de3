// The command `run`: takes the steps, and writes the rows, the picture and the summary.
#include "run/run.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <charconv>
#include <chrono>
#include <csignal>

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

volatile std::sig_atomic_t interrupted = 0;

/// The fewest digits that read back as the same double.
std::string shortest_decimal(double x) {
  std::array<char, 32> digits{};
  return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), x).ptr};
}

/// Picks `wanted` of the steps 1 to `count`, as evenly as can be, and the last among them. Step n
/// is picked if floor(n wanted / count) grows at n.
class sampler {
 public:
  sampler(std::uint64_t wanted, std::uint64_t count)
      : wanted_(std::min(wanted, count)), count_(count) {}

  bool takes_next() {
    remainder_ += wanted_;
    if (remainder_ < count_) return false;
    remainder_ -= count_;
    return true;
  }

 private:
  std::uint64_t wanted_, count_, remainder_ = 0;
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
  void update(std::uint64_t done, std::uint64_t count) {
    if (!wanted_ || done % stride_ != 0) return;
    const double now = std::chrono::duration<double>(clock::now() - start_).count();
    const double readings = static_cast<double>(done) / static_cast<double>(stride_);
    if (now < seconds_between_readings * readings) stride_ *= 2;
    if (drawn_ && now < last_drawn_ + seconds_between_drawings) return;
    const double fraction = static_cast<double>(done) / static_cast<double>(count);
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

problem chosen_problem(const run_options& options) {
  if (const std::optional<problem> built_in = built_in_problem(options.problem)) {
    if (options.gravity) reject_usage("--gravity is for a file of bodies only");
    return *built_in;
  }
  if (options.problem != "-" && ::access(options.problem.c_str(), F_OK) != 0) {
    reject({},
           "there is no such file, and the built-in problems are kepler, henon_heiles, "
           "solar_system and double_pendulum");
  }
  const double gravity = options.gravity.value_or(1);
  if (!(gravity > 0)) reject_usage("--gravity must be positive");
  const body_table table = read_bodies(read_bytes(options.problem));
  for (const std::string& note : table.notes) say(note);
  if (table.has_units && !options.gravity) {
    say("warning: the table seems to name units, but none is converted and G = 1; see --gravity");
  }
  return problem_of(table, gravity);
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

}  // namespace

exit_code run(const run_options& options) {
  const std::string method = canonical_name(options.method);
  const problem chosen = chosen_problem(options);
  const std::unique_ptr<any_integrator> integrator = make_any_integrator(method, chosen);
  if (!integrator) {
    reject_usage(method + " is not compiled into this program, which runs " +
                 joined(runnable_methods(), ", ") +
                 "; `canonica show --format cpp` exports any method for a program of your own");
  }
  const double t_end = options.time.value_or(chosen.default_time);
  const auto plan =
      canonica::detail::plan_steps(0.0, 0.0, t_end, options.step.value_or(chosen.default_step));
  if (plan.refusal != nullptr)
    reject_usage(std::string(plan.refusal->cause) + "; see --step and --time");
  check_outputs(options);

  output csv(options.csv);
  recorder results(chosen, *integrator, csv);
  const bool draws = !options.svg.empty();
  sampler rows(options.samples, plan.count);
  const std::size_t points_in_a_curve =
      std::min(most_points_in_a_curve, most_points_in_all_orbits / chosen.labels.size());
  sampler points(draws ? points_in_a_curve : 0, plan.count);
  canonica::outcome outcome;
  std::uint64_t done = 0;
  double t = 0;
  bool has_row = true;
  results.record(t, true, draws);
  std::signal(SIGINT, [](int) { interrupted = 1; });
  {
    const bool rows_on_screen = options.csv == "-" && ::isatty(STDOUT_FILENO) != 0;
    progress_bar bar(!options.quiet && !rows_on_screen && ::isatty(STDERR_FILENO) != 0);
    while (done < plan.count && interrupted == 0) {
      outcome = integrator->step(plan.h);
      if (!outcome) break;
      t = ++done == plan.count ? t_end : static_cast<double>(done) * plan.h;
      has_row = rows.takes_next();
      results.record(t, has_row, points.takes_next());
      bar.update(done, plan.count);
    }
  }
  // A run that stopped early still ends with its last good state.
  results.record(t, !has_row, draws && done < plan.count);
  csv.finish();

  results.drawing.title = chosen.title + ": " + method + ", " + std::to_string(done) +
                          " steps of " + formatted("%.6g", plan.h);
  if (draws) output(options.svg).finish(as_svg(results.drawing));
  if (!options.quiet) {
    say(results.drawing.title + "; largest " + results.drawing.energy_error.label +
        " in the rows " + formatted("%.2g", results.largest_error));
  }
  if (done < plan.count) {
    // The library's remedy follows the semicolon. It speaks of C++, so the program gives its own.
    const std::string message = outcome.message();
    say((outcome ? "interrupted"
                 : message.substr(0, message.find(';')) + "; try a shorter --step") +
        ". The last row is the last good state.");
    return outcome ? exit_code::interrupted : exit_code::integration;
  }
  if (results.largest_error > energy_error_to_warn_of) {
    say("warning: the energy is off by more than 1%, so do not trust this orbit; try a shorter "
        "--step");
  }
  return exit_code::success;
}

}  // namespace program
