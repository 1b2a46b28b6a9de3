// Reads the command line, calls the command, and turns a failure into a message and an exit code.
// This is the one file that includes CLI11, which is slow to compile.
#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include "maths/maths.hpp"
#include "run/integrators.hpp"
#include "run/run.hpp"
#include "write/output.hpp"
#include "write/write.hpp"

namespace program {
namespace {

constexpr const char* overview = R"(Examples:
  canonica list
  canonica show gauss 3
  canonica show gauss 8 --format cpp > gauss_8.hpp
  canonica check tableau.txt
  canonica run kepler --output kepler.csv --svg kepler.svg

`canonica COMMAND --help` tells more.

Exit codes:
  0 done    1 a --require-... is not met    2 wrong command line    3 unreadable input
  4 past a limit    5 the integration failed    6 the output failed    130 interrupted)";

constexpr const char* show_examples =
    R"(A method is a family of `canonica list` with its stages, or rk or prk with a kernel and a rule,
or a splitting of `canonica list`, such as verlet or blanes_moan 4.
  kernels  skew S [LAMBDA], collocation S, diagonal S, general, symplectic, conjugate
  rules    gauss R, radau_left R, radau_right R, lobatto R, interpolatory NODE...

Examples:
  canonica show gauss 64 --digits 100
  canonica show hbvm 6 2 --format python
  canonica show prk collocation 2 lobatto 4 --format latex
  canonica show 'rk<kernel::skew<1, std::ratio<1, 2>>, rule::gauss<3>>')";

constexpr const char* check_examples =
    R"(The file is text, CSV, LaTeX or JSON, or source code in Python, Matlab, Julia, Fortran or C
that assigns to a, b and c. Nothing is executed. A pair is two tableaux, one after the other.
  1/2 - sqrt(3)/6 | 1/4               1/4 - sqrt(3)/6
  1/2 + sqrt(3)/6 | 1/4 + sqrt(3)/6   1/4
                  | 1/2               1/2

Examples:
  canonica check tableau.csv --format json
  canonica check rk4.py
  canonica show radau_iia 3 | canonica check - --require-symplectic)";

constexpr const char* run_examples =
    R"(A file of bodies has the columns mass, x, y, z, vx, vy and vz; name, z and vz are optional.
Units in the headings, as in 'x (km)', are converted and fix G. Vector tables of JPL Horizons are
read too, one after the other. A file gets automatic steps unless you give --step. A built-in
problem gets equal steps unless you give --tolerance.

Examples:
  canonica run solar_system --time 1e6 --output orbits.csv --svg orbits.svg
  canonica run kepler --method 'lobatto_iiia_iiib 2' --step 0.01 --samples 10
  canonica run double_pendulum --tolerance 1e-10
  canonica run bodies.csv --gravity 6.6743e-11 --time 3.2e7

Splittings, for every problem but double_pendulum:
         )";

/// The default for Python, Julia and Fortran: more than the 36 that quadruple precision needs.
constexpr std::size_t digits_in_code = 40;
/// Digits beyond these would be lost in real64, so Fortran then gets real128.
constexpr std::size_t digits_of_double = std::numeric_limits<double>::max_digits10;

/// Numbers stay text here, and are read by `number_option`.
struct command_line {
  std::string format = "text";
  std::vector<std::string> method;
  std::string name, file, time, step, tolerance, gravity, digits, samples, required_order;
  bool patient = false, exact = false, require_symplectic = false;
  run_options run;
};

/// Numbers are read as in files, so that a step may be 1/64.
std::optional<double> number_option(const char* option, const std::string& written) {
  if (written.empty()) return std::nullopt;
  try {
    const expression number = parse_expression({decode(written), {}});
    check_decimal_marks({&number});
    const double value = approximate(number);
    if (!std::isfinite(value)) reject({}, "the number is not finite");
    return value;
  } catch (const failure& error) {
    reject_usage(std::string(option) + ": " + error.what());
  }
}

std::size_t count_option(const char* option, const std::string& written, std::size_t otherwise) {
  const std::optional<double> value = number_option(option, written);
  if (!value) return otherwise;
  if (*value < 1 || *value != std::floor(*value)) {
    reject_usage(std::string(option) + " must be a whole number, at least 1");
  }
  constexpr double largest_count = 0x1p62;  // past every limit, and still within std::size_t
  return static_cast<std::size_t>(std::min(*value, largest_count));
}

std::string show(const command_line& given) {
  const std::string& format = given.format;
  const bool is_code = format == "python" || format == "julia" || format == "fortran";
  const std::size_t digits = count_option("--digits", given.digits, is_code ? digits_in_code : 0);
  (format == "fortran" ? limits::fortran_digits : limits::digits).enforce(digits);
  if (format == "cpp" && digits != 0) {
    reject_usage("--digits does not apply to cpp, which is rounded to each built-in type");
  }
  if (!given.name.empty() && format != "cpp" && format != "julia" && format != "fortran") {
    reject_usage("--name applies to cpp, julia and fortran only");
  }
  const notation entries = format == "cpp" ? notation::binary
                           : digits != 0   ? notation::decimal
                                           : notation::closed_form;
  const description method =
      describe(joined(given.method, " "), entries, static_cast<int>(digits), given.patient);
  const auto is_left_out = [](const stability_function& r) { return r.numerator.empty(); };
  if (std::any_of(method.stability.begin(), method.stability.end(), is_left_out)) {
    say("a stability function takes long to find, and is left out; --patient waits for it");
  }
  if (format == "text") return as_text(method);
  if (format == "latex") return as_latex(method);
  if (format == "json") return as_json(method);
  if (format == "python") return as_python(method);
  const std::string name = identifier_for(method, given.name);
  if (format == "julia") return as_julia(method, name);
  if (format == "cpp") return as_cpp(method, name);
  return as_fortran(method, name, !given.digits.empty() && digits > digits_of_double);
}

exit_code check(const command_line& given) {
  const std::size_t order = count_option("--require-order", given.required_order, 0);
  const judgement result = judge(read_tableau(read_bytes(given.file), given.file), given.exact);
  output("-").finish(given.format == "json" ? as_json(result) : as_text(result));
  const bool lacks_symplecticity = given.require_symplectic && result.leading().not_symplectic;
  const bool lacks_order = static_cast<std::size_t>(result.leading().order) < order;
  if (lacks_symplecticity) say("the method is not symplectic, as was required");
  if (lacks_order) say("the order found is below the required " + std::to_string(order));
  return lacks_symplecticity || lacks_order ? exit_code::unmet : exit_code::success;
}

void declare_options(CLI::App& app, command_line& given) {
  const auto add_format = [&](CLI::App* command, const std::vector<std::string>& formats) {
    command->add_option("-f,--format", given.format, joined(formats, ", ") + "; text by default")
        ->type_name("FORMAT")
        ->check([formats](const std::string& chosen) {
          const bool known = std::find(formats.begin(), formats.end(), chosen) != formats.end();
          return known ? "" : "the formats are " + joined(formats, ", ");
        });
  };
  const auto add = [](CLI::App* command, const char* names, const char* type, std::string& value,
                      const char* help) {
    return command->add_option(names, value, help)->type_name(type);
  };
  app.footer(overview);
  app.set_version_flag("--version", version);
  app.require_subcommand(0, 1);

  CLI::App* command = app.add_subcommand("list", "List the named families of methods");
  command->footer("Example:\n  canonica list --format json");
  add_format(command, {"text", "json"});

  command = app.add_subcommand("show", "Print or export a method, with its proved properties");
  command->footer(show_examples);
  command->add_option("method", given.method, "Such as gauss 3")->type_name("")->required();
  add_format(command, {"text", "latex", "json", "python", "julia", "fortran", "cpp"});
  add(command, "-d,--digits", "N", given.digits,
      "Round to N digits, even if there is a closed form");
  add(command, "--name", "NAME", given.name, "Of the C++ type, Julia function or Fortran module");
  command->add_flag("--patient", given.patient, "Wait for the stability function, however long");

  command =
      app.add_subcommand("check", "Say whether a tableau or pair is symplectic, and its order");
  command->footer(check_examples);
  add(command, "file", "", given.file, "The tableau, or - for standard input")->required();
  add_format(command, {"text", "json"});
  command->add_flag("--exact", given.exact, "Take every decimal as exact, not as rounded");
  command->add_flag("--require-symplectic", given.require_symplectic, "Exit with 1 unless it is");
  add(command, "--require-order", "N", given.required_order, "Exit with 1 if the order is lower");

  command = app.add_subcommand("run", "Integrate a built-in problem, or your own bodies");
  command->footer(run_examples + joined(runnable_splittings(), "\n         ") +
                  "\nMethods: " + joined(runnable_methods(), "\n         "));
  add(command, "problem", "", given.file,
      "kepler, henon_heiles, solar_system, double_pendulum, a file, or -")
      ->required();
  add(command, "-m,--method", "METHOD", given.run.method,
      "One of those below; gauss<8> by default");
  add(command, "-t,--time", "T", given.time, "Integrate from 0 to T, which may be negative");
  add(command, "-s,--step", "H", given.step, "Take equal steps, no longer than H");
  add(command, "--tolerance", "TOL", given.tolerance,
      "Take automatic steps, each with a relative error below TOL");
  add(command, "-n,--samples", "N", given.samples, "Rows after the first; 1000 by default");
  add(command, "-G,--gravity", "G", given.gravity,
      "In the units of the file; by default from its headings, or 1");
  add(command, "-o,--output", "FILE", given.run.csv, "The CSV; standard output by default");
  add(command, "--svg", "FILE", given.run.svg, "Draw the orbit and the energy error");
  command->add_flag("-q,--quiet", given.run.quiet, "No progress bar and no summary");
}

exit_code execute(int argc, char** argv, command_line& given) {
  CLI::App app("Explore, export, check and try symplectic Runge-Kutta methods.", "canonica");
  declare_options(app, given);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    if (error.get_exit_code() != 0) reject_usage(error.what() + std::string("; see --help"));
    const bool wants_version = error.get_name() == "CallForVersion";
    output("-").finish(wants_version ? version + '\n' : app.help());
    return exit_code::success;
  }
  if (app.got_subcommand("check")) return check(given);
  if (app.got_subcommand("run")) {
    given.run.problem = given.file;
    given.run.time = number_option("--time", given.time);
    given.run.step = number_option("--step", given.step);
    given.run.tolerance = number_option("--tolerance", given.tolerance);
    given.run.gravity = number_option("--gravity", given.gravity);
    given.run.samples = count_option("--samples", given.samples, given.run.samples);
    return run(given.run);
  }
  if (app.got_subcommand("show")) {
    output("-").finish(show(given));
  } else if (app.got_subcommand("list")) {
    output("-").finish(given.format == "json" ? as_json(list_methods()) : as_text(list_methods()));
  } else {
    reject_usage("a command is needed: list, show, check or run; see --help");
  }
  return exit_code::success;
}

/// The library's messages start with "canonica: ", which `say` would add a second time.
failure from_library(exit_code code, const std::exception& error) {
  const std::string_view message = error.what(), prefix = "canonica: ";
  return {code, std::string(message.substr(message.starts_with(prefix) ? prefix.size() : 0))};
}

int report_failure(const failure& error, const std::string& file) {
  std::string where;
  if (!file.empty() &&
      (error.code == exit_code::bad_input || error.code == exit_code::past_limit)) {
    where = (file == "-" ? "standard input" : file) + ": ";
  }
  if (error.at.line != 0) {
    where += "line " + std::to_string(error.at.line) + ", column " +
             std::to_string(error.at.column) + ": ";
  }
  say(where + error.what());
  return static_cast<int>(error.code);
}

}  // namespace
}  // namespace program

int main(int argc, char** argv) {
  using namespace program;
  command_line given;
  try {
    return static_cast<int>(execute(argc, argv, given));
  } catch (const failure& error) {
    return report_failure(error, given.file);
  } catch (const std::domain_error& error) {
    // This is how the library refuses a method that does not exist, such as hbvm<2, 3>.
    return report_failure(from_library(exit_code::usage, error), given.file);
  } catch (const std::exception& error) {
    return report_failure(from_library(exit_code::past_limit, error), given.file);
  }
}
