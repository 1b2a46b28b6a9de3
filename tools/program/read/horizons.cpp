// Each answer of Horizons has the body's physical data, a header of "key : value" lines, a legend
// of the columns, and between $$SOE and $$EOE a record for each time. The bodies are taken at the
// first time of the first table.
#include "read/horizons.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <span>

#include "read/expression.hpp"
#include "read/units.hpp"

namespace program {
namespace {

constexpr text_view start_marker = U"$$SOE", end_marker = U"$$EOE";
constexpr std::array<std::string_view, 6> state_names{"x", "y", "z", "vx", "vy", "vz"};

using line_list = std::span<const cell>;

/// The API's JSON has the whole answer in one string, with \n for its line ends.
std::vector<cell> unfolded(const std::vector<text>& lines) {
  std::vector<cell> all;
  for (std::size_t i = 0; i < lines.size(); ++i) {
    for (text_view rest = lines[i];;) {
      const std::size_t end = rest.find(U"\\n");
      const text_view content = trimmed(rest.substr(0, end));
      const place at{i + 1, static_cast<std::size_t>(content.data() - lines[i].data()) + 1};
      if (!content.empty()) all.push_back({text(content), at});
      limits::lines.enforce(all.size(), at);
      if (end == not_found) break;
      rest.remove_prefix(end + 2);
    }
  }
  return all;
}

std::vector<cell> split(const cell& line, text_view separators) {
  std::vector<cell> parts;
  for (std::size_t start = 0; start < line.content.size();) {
    const std::size_t end =
        std::min(line.content.find_first_of(separators, start), line.content.size());
    const text_view part = trimmed(text_view(line.content).substr(start, end - start));
    if (!part.empty() || separators == U",")
      parts.push_back({text(part), {line.at.line, line.at.column + start}});
    limits::cells.enforce(parts.size(), line.at);
    start = end + 1;
  }
  return parts;
}

double number_in(const cell& written) {
  const expression number = parse_expression(written);
  const double value = approximate(number);
  if (number.has_comma || !std::isfinite(value))
    reject(written.at, cited(written.content) + " is not a number as Horizons writes it");
  return value;
}

/// The number that starts the text, times a power of ten as in "1.08 (10^-4)".
std::optional<long double> leading_number(text_view rest) {
  rest = trimmed(rest);
  if (rest.starts_with('~')) rest = trimmed(rest.substr(1));
  constexpr std::size_t longest = 60;
  std::string digits = to_utf8(rest.substr(0, longest));
  if (digits.find_first_of("0123456789") > (digits.starts_with('.') ? 1U : 0U)) return std::nullopt;
  for (std::size_t k;
       (k = digits.find_first_not_of("0123456789")) != not_found && digits[k] == ',';)
    digits.erase(k, 1);
  char* end = nullptr;
  const long double value = std::strtold(digits.c_str(), &end);
  // The uncertainty may come first, as in "1.08 +- 0.01 (10^-4)".
  const std::string_view after = end;
  const std::size_t power = after.find_first_not_of(" +-.0123456789");
  for (const std::string_view times : {"(10^", "x 10^", "x10^"}) {
    if (power != not_found && after.substr(power).starts_with(times)) {
      return value * std::pow(10.0L, std::strtold(end + power + times.size(), nullptr));
    }
  }
  return value;
}

/// In kg, from the first entry such as "GM, km^3/s^2 = 4902.8" or "Mass x10^23 (kg) = 6.4171". A
/// line may hold several entries. The labels "GM 1-sigma" and "Mass ratio" end in no unit.
std::optional<long double> mass_by(text_view label, dimension wanted, line_list header,
                                   const text& body) {
  for (const cell& line : header) {
    const text_view all = line.content;
    for (std::size_t start = 0, equals = 0; (equals = all.find('=', start)) != not_found;
         start = equals + 1) {
      const text_view before = all.substr(start, equals - start);
      const std::size_t found = before.rfind(label);
      if (found == not_found || (found > 0 && is_letter(before[found - 1]))) continue;
      text written(trimmed(before.substr(found + label.size())));
      for (const text& word : {text(U"(planet)"), body.substr(0, body.find(' '))}) {
        if (written.starts_with(word)) written.erase(0, word.size());
      }
      const std::optional<unit> in = parse_unit(written.empty() ? U"km^3/s^2" : written);
      const std::optional<long double> value = leading_number(all.substr(equals + 1));
      if (in && in->of == wanted && value) return *value * kilograms_in(*in);
    }
  }
  return std::nullopt;
}

/// One answer of Horizons.
class answer {
 public:
  answer(line_list header, line_list records, place at)
      : header_(header), records_(records), at_(at) {
    for (const cell& line : header) {
      const std::size_t colon = line.content.find(':');
      if (colon == not_found) continue;
      const text_view rest = text_view(line.content).substr(colon + 1);
      settings_[keyword(text_view(line.content).substr(0, colon))] =
          trimmed(rest.substr(0, rest.find('{')));
    }
    // The legend lies between the last two rules.
    const auto is_rule = [](const cell& line) { return line.content.starts_with(U"***"); };
    const auto end = std::find_if_not(header.rbegin(), header.rend(), is_rule);
    for (const cell& line :
         line_list(std::find_if(end, header.rend(), is_rule).base(), end.base())) {
      is_csv_ = line.content.find(',') != not_found;
      for (const cell& heading : split(line, is_csv_ ? U"," : U" \t"))
        legend_.push_back(keyword(heading.content));
    }
    for (const std::string_view name : state_names) {
      if (std::ranges::find(legend_, name) != legend_.end()) continue;
      reject(at_, "this table of Horizons has no column " + std::string(name) +
                      "; ask for a vector table with positions and velocities (VEC_TABLE=2)");
    }
    if (records.empty()) reject(at_, "this table of Horizons has no records");
    for (const char* key : {"targetbodyname", "centerbodyname", "outputunits"}) {
      if (setting(key).empty())
        reject(
            at_,
            "the header of this table of Horizons must name its target, its center and its units");
    }
  }

  place at() const { return at_; }
  text setting(const std::string& key) const {
    const auto found = settings_.find(key);
    return found != settings_.end() ? found->second : text();
  }
  text target() const { return setting("targetbodyname"); }
  double first_time() const { return time_of(records_[0]); }

  /// "KM-S" gives km/s, "AU-D" au/d, and so on.
  unit speed_unit() const {
    const std::optional<unit> found = parse_unit(units());
    if (!found || found->of != of_speed)
      reject(at_, "the units " + cited(units()) + " of this table are not known");
    return *found;
  }
  text units() const { return setting("outputunits").substr(0, setting("outputunits").find(',')); }

  std::optional<long double> mass() const {
    const std::optional<long double> by_gm = mass_by(U"GM", of_gm, header_, target());
    return by_gm ? by_gm : mass_by(U"Mass", of_mass, header_, target());
  }

  std::array<double, 6> state_at(double time) const {
    const auto starts_record = [&](const cell& line) {
      return is_csv_ || line.content.find(U" = A.D.") != not_found ||
             line.content.find(U" = B.C.") != not_found;
    };
    auto line = std::ranges::find_if(
        records_, [&](const cell& one) { return starts_record(one) && time_of(one) == time; });
    if (line == records_.end())
      reject(at_,
             "this table has no record at the time at which the first one starts; ask for the same "
             "start time for all bodies");
    const place at = line->at;
    std::vector<cell> values = is_csv_ ? split(*line, U",") : std::vector<cell>();
    // Otherwise the values follow in the order of the legend, with or without labels such as "X =".
    const auto is_label = [](const cell& one) {
      return is_letter(one.content[0]) && one.content != U"n.a.";
    };
    while (!is_csv_ && ++line != records_.end() && !starts_record(*line) &&
           values.size() < legend_.size()) {
      std::ranges::remove_copy_if(split(*line, U" \t="), std::back_inserter(values), is_label);
    }
    const auto first = is_csv_ ? legend_.begin() : std::ranges::find(legend_, "x");
    std::array<double, 6> state{};
    for (std::size_t k = 0; k < state.size(); ++k) {
      const auto column =
          static_cast<std::size_t>(std::ranges::find(legend_, state_names[k]) - first);
      if (column >= values.size())
        reject(at, "this record has no value for " + std::string(state_names[k]));
      state[k] = number_in(values[column]);
    }
    const auto wanted = static_cast<std::size_t>(legend_.end() - first);
    if (values.size() != wanted)
      reject(at, "this record has " + std::to_string(values.size()) +
                     " values, but the table has " + std::to_string(wanted) + " columns");
    return state;
  }

 private:
  static double time_of(const cell& line) {
    return number_in({line.content.substr(0, line.content.find_first_of(U", =")), line.at});
  }

  line_list header_, records_;
  place at_;
  std::map<std::string, text> settings_;
  std::vector<std::string> legend_;
  bool is_csv_ = false;
};

std::vector<answer> answers_in(line_list lines) {
  std::vector<answer> all;
  const auto find = [&](line_list::iterator from, text_view marker) {
    return std::find_if(from, lines.end(),
                        [&](const cell& line) { return line.content.starts_with(marker); });
  };
  auto start = lines.begin();
  for (auto table = find(start, start_marker); table != lines.end();
       table = find(start, start_marker)) {
    const auto end = find(table, end_marker);
    if (end == lines.end() || find(table + 1, start_marker) < end)
      reject(table->at, "this table of Horizons is cut short: it has no $$EOE");
    limits::bodies.enforce(all.size() + 1, table->at);
    const auto is_target = [](const cell& line) {
      return line.content.starts_with(U"Target body name") || line.content.starts_with(U"Revised");
    };
    const auto is_revised = [](const cell& line) { return line.content.starts_with(U"Revised"); };
    const auto revised = std::count_if(start, table, is_revised);
    if (revised > 1 || std::count_if(start, table, is_target) - revised > 1)
      reject(table->at, "an answer of Horizons before this table has no table of its own");
    all.emplace_back(line_list(start, table), line_list(table + 1, end), table->at);
    start = end;
  }
  if (all.empty()) reject({}, "no table of Horizons found; $$SOE must start a line");
  return all;
}

/// The number in "Mars (499)", or -1 for a small body or a spacecraft.
long id_of(const text& name) {
  const std::size_t open = name.rfind('(');
  const text digits = open != not_found && name.ends_with(')')
                          ? name.substr(open + 1, name.size() - open - 2)
                          : U"";
  return !digits.empty() && digits.size() <= 3 && std::ranges::all_of(digits, is_digit)
             ? std::stol(to_utf8(digits))
             : -1;
}

constexpr long solar_barycenter = 0, sun = 10, moon = 301, earth = 399;

bool is_sun_planet_or_moon(long id) {
  return id > 0 && (id <= sun || id == moon || id % 100 == 99);
}

void add_body(body_table& table, const text& name, long double mass,
              const std::array<double, 6>& state, place at) {
  const auto is_finite = [](double x) { return std::isfinite(x); };
  if (!std::isfinite(static_cast<double>(mass)) || !std::ranges::all_of(state, is_finite))
    reject(at, "a value of " + cited(name) + " is too large");
  for (std::size_t i = 0; i < table.mass.size(); ++i) {
    if (!std::equal(&state[0], &state[3], &table.position[3 * i]) &&
        table.names[i] != to_utf8(name))
      continue;
    reject(at, cited(name) + " is the same body as " + cited(decode_utf8(table.names[i])) +
                   ", or in the same place");
  }
  table.names.push_back(to_utf8(name));
  table.mass.push_back(static_cast<double>(mass));
  table.position.insert(table.position.end(), state.begin(), state.begin() + 3);
  table.velocity.insert(table.velocity.end(), state.begin() + 3, state.end());
}

/// The body at the origin needs no table, but its mass is in none of the others.
void add_center(body_table& table, const std::vector<answer>& answers) {
  const text center = answers[0].setting("centerbodyname");
  const long id = id_of(center);
  const auto has = [&](long wanted) {
    return std::ranges::any_of(answers,
                               [&](const answer& one) { return id_of(one.target()) == wanted; });
  };
  if (id == solar_barycenter && !has(sun))
    table.notes.emplace_back("warning: there is no table for the Sun (10), so it does not attract");
  const bool is_barycenter = id >= solar_barycenter && id < sun;
  if (is_barycenter || std::ranges::count(table.names, to_utf8(center)) > 0) return;
  const bool has_own_barycenter = id == earth && has(earth / 100);
  if ((id == sun || id == earth) && !has_own_barycenter &&
      keyword(answers[0].setting("centersitename")) == "bodycenter") {
    add_body(table, center, (id == sun ? gm_of_sun : gm_of_earth) / gravity_in_si, {},
             answers[0].at());
    table.notes.push_back(cited(center) +
                          " is the center, and is added as the last body, at rest at the origin");
  } else {
    table.notes.push_back("warning: there is no table for the center " + cited(center) +
                          ", so it does not attract");
  }
}

}  // namespace

bool is_from_horizons(const std::vector<text>& lines) {
  return std::ranges::any_of(lines, [](const text& line) {
    return trimmed(line).starts_with(start_marker) || line.find(U"\\n$$SOE") != not_found;
  });
}

body_table read_horizons(const std::vector<text>& lines) {
  const std::vector<cell> all = unfolded(lines);
  const std::vector<answer> answers = answers_in(all);
  const answer& first = answers[0];
  const unit speed = first.speed_unit();
  const text length = first.units().substr(0, first.units().find('-'));
  body_table table;
  table.units = {U"kg", length, length, length, first.units(), first.units(), first.units()};
  table.has_units = true;
  for (const answer& one : answers) {
    for (const char* key :
         {"centerbodyname", "centersitename", "referenceframe", "coordinatesystm"}) {
      if (one.setting(key) == first.setting(key)) continue;
      reject(one.at(), "this table has " + cited(one.setting(key)) + " where the first has " +
                           cited(first.setting(key)) +
                           "; ask for the same center and frame for all bodies");
    }
    if (const text type = one.setting("outputtype"); type.find(U"CORRECTED") != not_found) {
      table.notes.push_back("warning: the state of " + cited(one.target()) +
                            " is corrected for light time; ask for geometric states");
    }
    std::array<double, 6> state = one.state_at(first.first_time());
    const unit own = one.speed_unit();
    for (std::size_t k = 0; k < state.size() && one.units() != first.units(); ++k) {
      state[k] = static_cast<double>(state[k] * own.size / speed.size *
                                     (k < 3 ? own.seconds / speed.seconds : 1));
    }
    const std::optional<long double> mass = one.mass();
    if (!mass && is_sun_planet_or_moon(id_of(one.target()))) {
      reject(one.at(), "Horizons gives no GM or mass for " + cited(one.target()) +
                           " here; ask for the object's data (OBJ_DATA=YES), or add a line 'GM "
                           "(km^3/s^2) = ...' above its header");
    }
    if (!mass)
      table.notes.push_back(cited(one.target()) + " has no GM or mass, and is taken as massless");
    add_body(table, one.target(), mass.value_or(0), state, one.at());
  }
  add_center(table, answers);
  if (table.mass.size() < 2)
    reject(
        {},
        "at least two bodies are needed; put the tables of Horizons for all of them in one file");
  limits::bodies.enforce(table.mass.size());
  table.notes.push_back("time 0 is the Julian day " + std::to_string(first.first_time()));
  return table;
}

}  // namespace program
