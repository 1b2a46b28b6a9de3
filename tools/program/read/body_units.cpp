// Brings the columns of a table of bodies to one system of units, and finds G in it:
//   G = G_SI M T^2 / L^3,   for units of M kg, L m and T s.
#include <algorithm>
#include <cmath>

#include "failure.hpp"
#include "read/bodies.hpp"
#include "read/body_columns.hpp"
#include "read/units.hpp"
#include "write/svg.hpp"

namespace program {
namespace {

using namespace quantity;

/// People round G, or take 4 pi^2 for it. A wrong unit is off by far more.
bool agree(long double first, long double second) { return std::abs(first / second - 1) < 0.01L; }

/// The units of the mass, of the position or of the velocity.
struct unit_group {
  std::vector<unit> units;  // one for each column; empty unless all are known
  std::string name;         // of the first
  std::string unknown;      // says which unit is not known
};

unit_group group_of(const body_table& table, std::size_t first, std::size_t count,
                    dimension wanted) {
  unit_group group;
  std::vector<std::optional<unit>> found;
  const unit* common = nullptr;
  found.reserve(count);
  for (std::size_t k = first; k < first + count; ++k) {
    const text& written = table.units[k];
    const std::optional<unit>& one = found.emplace_back(parse_unit(written));
    if (written.empty()) continue;
    if (!one || one->of != wanted) {
      return {{}, {}, "the unit " + cited(written) + " of " + column_names[k] + " is not known"};
    }
    if (common != nullptr) continue;
    common = &*one;
    group.name = cited(written);
  }
  if (common == nullptr) return group;
  // One heading may give the unit for all three, and a table in a plane has no z.
  const std::vector<double>& values = first == x ? table.position : table.velocity;
  const auto differs = [&](const std::optional<unit>& one) {
    return one && one->size != common->size;
  };
  for (std::size_t k = 0; k < count; ++k) {
    bool is_zero = true;
    for (std::size_t i = k; !found[k] && i < values.size(); i += 3)
      is_zero = is_zero && values[i] == 0;
    if (!is_zero && std::ranges::any_of(found, differs)) {
      reject({}, std::string(column_names[first + k]) +
                     " has no unit, and the columns beside it differ in theirs");
    }
    group.units.push_back(found[k].value_or(*common));
  }
  return group;
}

/// Says whether any value changed.
bool convert(std::vector<double>& values, const std::vector<unit>& from, long double to) {
  bool changed = false;
  for (std::size_t k = 0; k < values.size(); ++k) {
    const long double factor = from[k % from.size()].size / to;
    if (std::abs(factor - 1) < 1e-15L) continue;
    values[k] = static_cast<double>(values[k] * factor);
    if (!std::isfinite(values[k])) reject({}, "a value is too large once its unit is converted");
    changed = true;
  }
  return changed;
}

/// On an orbit about a mass M, v^2 r / M is near G.
std::string advice_on_gravity(const body_table& table) {
  // Nobody who sets G = 1 has masses this large, unless they are GM.
  constexpr double least_mass_in_kg = 1e10;
  const auto heaviest =
      static_cast<std::size_t>(std::ranges::max_element(table.mass) - table.mass.begin());
  if (table.mass[heaviest] < least_mass_in_kg) return "";
  const auto apart = [&](const std::vector<double>& v, std::size_t i) {
    const auto along = [&](std::size_t k) {
      return static_cast<long double>(v[3 * i + k]) - v[3 * heaviest + k];
    };
    return std::hypot(along(0), along(1), along(2));
  };
  std::vector<long double> estimates;
  for (std::size_t i = 0; i < table.mass.size(); ++i) {
    const long double speed = apart(table.velocity, i);
    if (speed > 0)
      estimates.push_back(speed * speed * apart(table.position, i) / table.mass[heaviest]);
  }
  std::ranges::sort(estimates);
  const long double median = estimates.empty() ? gravity_in_si : estimates[estimates.size() / 2];
  // The thresholds lie between the values of G in one system of units and the next.
  if (median > 1e-4L) return "";
  if (median > 2e-9L) return "the values look like g, cm and s, which need --gravity 6.674e-8";
  if (median > 1e-16L)
    return "the values look like SI (kg, m and s), which needs --gravity 6.674e-11";
  if (median > 1e-27L) return "the values look like kg, km and s, which need --gravity 6.674e-20";
  return "the masses look like kg, which need --gravity, or units in the headings";
}

}  // namespace

gravity_choice reconcile_units(body_table& table, std::optional<double> given) {
  const unit_group masses = group_of(table, mass, 1, table.mass_is_gm ? of_gm : of_mass);
  const unit_group lengths = group_of(table, x, 3, of_length),
                   speeds = group_of(table, vx, 3, of_speed);
  const bool has_mass = !masses.units.empty(),
             has_motion = !lengths.units.empty() && !speeds.units.empty();
  const bool knows_any = has_mass || !lengths.units.empty() || !speeds.units.empty();
  for (const unit_group* group : {&masses, &lengths, &speeds}) {
    if (group->unknown.empty()) continue;
    if (knows_any && !given) {
      reject({}, group->unknown +
                     ", so G cannot be found; use units such as kg, Msun, km, au, km/s and au/day, "
                     "or give --gravity");
    }
    table.notes.push_back("warning: " + group->unknown + ", and is not converted");
  }
  if (!lengths.units.empty() && convert(table.position, lengths.units, lengths.units[0].size)) {
    table.notes.push_back("the positions are converted to " + lengths.name);
  }
  long double kilograms = has_mass ? kilograms_in(masses.units[0]) : 0;
  if (table.mass_is_gm && has_mass && has_motion) {
    convert(table.mass, {unit{std::exchange(kilograms, 1)}}, 1);
    table.mass_is_gm = false;
  }
  std::optional<long double> derived;
  if (!speeds.units.empty()) {
    const unit& speed = speeds.units[0];
    const long double metres = has_motion ? lengths.units[0].size : speed.size * speed.seconds;
    long double seconds = speed.seconds;
    const auto gravity_with = [&](long double time) {
      return gravity_in_si * kilograms * time * time / (metres * metres * metres);
    };
    std::string time_name = speed.time_name;
    // In pc and km/s, say, G is often given for the time in which such a speed covers such a
    // length.
    const long double crossing = metres / speed.size;
    if (given && has_mass && has_motion && !agree(crossing, seconds) &&
        agree(*given, gravity_with(crossing))) {
      seconds = crossing;
      time_name = "units of " + formatted("%.6g", static_cast<double>(crossing)) + " s";
    }
    if (convert(table.velocity, speeds.units, metres / seconds)) {
      table.notes.push_back(
          "the velocities are converted to " +
          (has_motion ? "lengths in " + lengths.name + " and times in " + time_name : speeds.name));
    }
    if (has_mass && has_motion) {
      derived = gravity_with(seconds);
      if (!std::isnormal(static_cast<double>(*derived)))
        reject({}, "G is out of range in the units of this table");
      const std::string found = "G = " + formatted("%.6g", static_cast<double>(*derived)) +
                                " in the units of the table, with lengths in " + lengths.name +
                                " and times in " + time_name;
      if (!given) table.notes.push_back(found);
      if (given && !agree(*given, *derived))
        table.notes.push_back("warning: --gravity is used, but " + found);
    }
  }
  if (given || derived) return {given ? *given : static_cast<double>(*derived), ""};
  if (table.has_units && !table.mass_is_gm) {
    table.notes.emplace_back(
        "warning: G = 1, since the table does not name known units for all of mass, position and "
        "velocity; see --gravity");
  }
  const std::string advice = advice_on_gravity(table);
  if (!advice.empty()) table.notes.push_back("warning: G = 1, but " + advice);
  return {1, advice};
}

}  // namespace program
