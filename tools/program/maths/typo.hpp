// Looks for one mistyped entry. Rounding spoils many entries a little, and no change to one of them
// helps. A typo spoils one, and the change that mends one failing condition then mends the others
// too. Each entry that could be to blame is changed so, and the order is found again.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "maths/true_digits.hpp"

namespace program {

class typo_search {
 public:
  struct result {
    typo entry;
    order_level mended;  // with the suggested value
  };

  /// `levels` are those of the tableau as it is written.
  typo_search(const written_tableau& written, const tableau_values<uncertain>& values,
              order_kind kind, const std::vector<order_level>& levels)
      : written_(written), values_(values), kind_(kind), levels_(levels) {}

  std::optional<result> find() && {
    for (std::size_t part = 0; part < values_.parts.size() && !kind_.embedded; ++part)
      try_row(part);
    for (const order_level& level : levels_) {
      if (best_.empty()) try_condition(level);
    }
    if (best_.empty() ||
        std::ranges::any_of(best_, [&](const repair& r) { return is_rounding(r); })) {
      return std::nullopt;
    }
    // Several entries may mend the order alike. A zero is seldom mistyped, and one digit often.
    prefer([&](const repair& r) { return value_at(r.at).estimate() != 0; });
    prefer([](const repair& r) { return r.is_one_digit(); });
    const repair& found = best_[0];
    const cell& source = expression_at(found.at).source;
    typo entry{.entry = name_of(found.at),
               .written = cited(source.content),
               .suggested = suggestion(found),
               .line = source.at.line,
               .column = source.at.column,
               .order = found.mended.found.order,
               .is_separable_order = kind_.of == maths::problem_class::separable,
               .is_nystrom_order = kind_.of == maths::problem_class::nystrom,
               .others = {}};
    for (std::size_t k = 1; k < best_.size(); ++k) entry.others.push_back(name_of(best_[k].at));
    return result{entry, found.mended};
  }

 private:
  enum class array { a, b, c, embedded };
  struct position {
    array of;
    std::size_t part, i, j = 0;
  };

  struct repair {
    position at;
    uncertain change;
    order_level mended;

    /// The size of the change to two significant digits.
    literal rounded_change() const {
      const long double size = std::abs(change.estimate());
      const int exponent = static_cast<int>(std::floor(std::log10(size))) - 1;
      return {std::to_string(std::lround(size / std::pow(10.0L, exponent))), exponent};
    }
    /// Whether it has no more digits than that, as for a wrong digit or a swap of two.
    bool is_one_digit() const {
      const long double size = std::abs(change.estimate());
      return std::abs(uncertain(rounded_change(), 0).estimate() - size) <
             size * std::min(slack(), 1e-3L);
    }
    /// The relative error of the change. Where it is small, few digits are no coincidence.
    long double slack() const {
      constexpr long double of_estimates = 1e-15L;
      return 4 * (change.error() + mended.noise) / std::abs(change.estimate()) + of_estimates;
    }
    bool is_surely_one_digit() const { return is_one_digit() && slack() < 1e-4L; }
  };

  /// A typo breaks a condition of low order, even in a stage of weight zero.
  static constexpr int max_broken_order = 5;
  /// Trying every entry of a takes some stages^4 operations, which are a second for this many.
  static constexpr std::size_t max_stages_without_c = 20;
  /// A row stands out if it misses its c by this many times more than any other.
  static constexpr long double standing_out = 30;
  /// A repair must leave residuals this many times smaller than the one that it removes.
  static constexpr long double least_gain = 10;

  template <class Part>
  static auto& entry_of(Part& part, const position& at) {
    if (at.of == array::a) return part.a[at.i][at.j];
    return (at.of == array::b ? part.b : at.of == array::c ? part.c : part.embedded)[at.i];
  }
  const expression& expression_at(const position& at) const {
    return entry_of(written_.parts[at.part], at);
  }
  const uncertain& value_at(const position& at) const {
    return entry_of(values_.parts[at.part], at);
  }

  tableau_values<uncertain> changed(const position& at, const uncertain& change) const {
    tableau_values<uncertain> copy = values_;
    entry_of(copy.parts[at.part], at) = value_at(at) + change;
    return copy;
  }

  void prefer(const std::predicate<const repair&> auto& is_likely) {
    if (std::ranges::any_of(best_, is_likely)) std::erase_if(best_, std::not_fn(is_likely));
  }

  /// Keeps the changes that give the highest order, if that is at least `least_order`. One order
  /// less will do for a change to one digit that would otherwise pass for rounding.
  void try_change(const position& at, const uncertain& change, long double removed,
                  int least_order) {
    const auto levels = order_levels(changed(at, change), kind_, removed / least_jump);
    if (levels.empty()) return;
    const bool holds_as_written =
        levels.back().tolerance == 0 && least_gain * change.error() < std::abs(change.estimate());
    if (!holds_as_written && least_gain * levels.back().noise > removed) return;
    const int order = levels.back().found.order;
    const int best = best_.empty() ? 0 : best_[0].mended.found.order;
    const repair found{at, change, levels.back()};
    const int tolerant = levels_.back().found.order;
    const bool is_hidden = levels_.back().noise >= removed / least_gain && order == tolerant;
    if (order < least_order - (is_hidden && found.is_surely_one_digit() ? 1 : 0)) return;
    if (order < std::max(tolerant, best)) return;
    if (order > best) best_.clear();
    best_.push_back(found);
  }

  /// If one row misses its c, the fault is in that row or in that c.
  void try_row(std::size_t part) {
    const part_values<uncertain>& own = values_.parts[part];
    maths::vec<uncertain> misses = maths::row_sums<uncertain>(own.a);
    if (own.c.empty()) return;
    maths::add_multiple(misses, uncertain(-1), own.c);
    const auto size = [](const uncertain& x) {
      return x.may_be_zero() ? 0 : std::abs(x.estimate());
    };
    const auto worst = std::ranges::max_element(misses, {}, size);
    const long double miss = size(*worst);
    const auto is_rival = [&](const uncertain& x) { return standing_out * size(x) >= miss; };
    if (miss == 0 || std::ranges::count_if(misses, is_rival) > 1) return;

    int order = levels_[0].found.order;  // as far as it owes nothing to tolerating this row
    for (const order_level& level : levels_) {
      if (level.tolerance <= miss / least_jump) order = level.found.order;
    }
    const auto i = static_cast<std::size_t>(worst - misses.begin());
    try_change({array::c, part, i}, *worst, miss, order + 1);
    for (std::size_t j = 0; j < misses.size(); ++j) {
      try_change({array::a, part, i, j}, -*worst, miss, order + 1);
    }
  }

  /// Otherwise the fault is in the weights, or without a column c anywhere. Almost any entry can
  /// be made to meet one condition, so it takes two orders more to convict it.
  void try_condition(const order_level& level) {
    if (!level.found.settled || level.found.order > max_broken_order) return;
    const std::size_t stages = values_.parts[0].b.size();
    const auto try_entry = [&](const position& at) {
      if (const std::optional<uncertain> change = solve_for(at, level.found)) {
        try_change(at, *change, level.failure(), level.found.order + 2);
      }
    };
    for (std::size_t part = 0; part < values_.parts.size(); ++part) {
      const bool tries_a =
          values_.parts[part].c.empty() && !kind_.embedded && stages <= max_stages_without_c;
      for (std::size_t i = 0; i < stages; ++i) {
        try_entry({kind_.embedded ? array::embedded : array::b, part, i});
        for (std::size_t j = 0; tries_a && j < stages; ++j) {
          if (value_at({array::a, part, i, j}).estimate() != 0) try_entry({array::a, part, i, j});
        }
      }
    }
  }

  /// The change to one entry that makes the failing tree hold, by the secant method.
  std::optional<uncertain> solve_for(const position& at,
                                     const maths::explained_order<uncertain>& failing) const {
    constexpr int max_rounds = 12;  // most conditions are linear in an entry, and take one
    constexpr long double max_change = 1e6L;
    uncertain before(0), at_before = failing.residual, change = failing.residual.with_error(0);
    for (int round = 0; round < max_rounds; ++round) {
      const uncertain residual = failing.residual_for(changed(at, change).scheme(kind_.embedded));
      const uncertain rise = (residual - at_before).with_error(0), run = change - before;
      if (max_change * std::abs(rise.estimate()) <=
              std::abs(residual.estimate() * run.estimate()) ||
          rise.estimate() == 0) {
        return std::nullopt;
      }
      const uncertain next = change - residual * (run / rise);
      if (next.estimate() == 0) return std::nullopt;
      if (round > 0 && residual.may_be_zero()) {
        return next.with_error(residual.error() * std::abs(run.estimate() / rise.estimate()));
      }
      before = change, at_before = residual, change = next.with_error(0);
    }
    return std::nullopt;
  }

  /// The least relative change that a wrong digit can make. Zeros that pad a decimal are left out.
  static long double least_typo(const expression& entry) {
    long double least = 1;
    for (const operation& step : entry.postfix) {
      std::string digits = step.number.digits;
      if (step.number.is_decimal) digits.erase(digits.find_last_not_of('0') + 1);
      if (!digits.empty()) least = std::min(least, 1 / std::strtold(digits.c_str(), nullptr));
    }
    return least;
  }

  /// The unit of the last digit in the finest entry but one, since that one may hold the typo.
  long double table_unit() const {
    std::vector<long double> units{1, 1};
    for (const expression* entry : written_.entries()) {
      const long double unit = least_typo(*entry) * std::abs(approximate(*entry));
      if (unit > 0) units.push_back(unit);
    }
    std::ranges::sort(units);
    return units[1];
  }

  /// Whether the one entry that is off has only been rounded: to the digits written, or to a float
  /// or a double that was then printed with more digits than it has.
  bool is_rounding(const repair& found) const {
    if (levels_.back().found.order < found.mended.found.order) return false;
    constexpr long double almost = 0.99L, roundings = 8;
    constexpr long double summed_roundings = 2.5L;  // of a row, which one entry can make up for
    const uncertain& value = value_at(found.at);
    const long double change = std::abs(found.change.estimate()), size = std::abs(value.estimate());
    const auto is_rounded_to = [&]<class T>(T) {
      return std::abs(static_cast<T>(size) - size) <= value.error() &&
             change < roundings * std::numeric_limits<T>::epsilon() * std::max(size, 1.0L);
    };
    return change < almost * least_typo(expression_at(found.at)) * size ||
           change < summed_roundings * table_unit() ||
           (!found.is_one_digit() && (is_rounded_to(0.0F) || is_rounded_to(0.0)));
  }

  /// To the places that are known, but not far beyond those that change.
  std::string suggestion(const repair& found) const {
    constexpr int further_places = 16;
    const uncertain& written = value_at(found.at);
    const uncertain value = written + found.change;
    const long double noise = std::max(value.error(), found.mended.noise);
    const literal first = expression_at(found.at).postfix.empty()
                              ? literal()
                              : expression_at(found.at).postfix[0].number;
    const uncertain size(found.rounded_change(), 0);
    const uncertain retyped = found.change.estimate() < 0 ? written - size : written + size;
    if (first.is_decimal && found.is_one_digit() &&
        std::abs((retyped - value).estimate()) <= noise) {
      return retyped.decimal(std::max({0, -first.exponent, -found.rounded_change().exponent}));
    }
    const int changed_place = digits_within(std::abs(found.change.estimate())) + 1;
    return value.decimal(
        std::clamp(digits_within(noise), changed_place, changed_place + further_places));
  }

  static std::string name_of(const position& at) {
    const std::string hat = at.part == 1 || at.of == array::embedded ? "_hat" : "";
    const std::string i = '(' + std::to_string(at.i + 1);
    if (at.of == array::a) return 'a' + hat + i + ", " + std::to_string(at.j + 1) + ')';
    return (at.of == array::c ? 'c' : 'b') + hat + i + ')';
  }

  const written_tableau& written_;
  const tableau_values<uncertain>& values_;
  order_kind kind_;
  const std::vector<order_level>& levels_;
  std::vector<repair> best_;
};

}  // namespace program
