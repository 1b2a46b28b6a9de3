// Computes what `check` prints about a written tableau. Exact entries get a proof. Rounded
// decimals, and entries beyond exact arithmetic, go through the same conditions with error bounds,
// and the result says to how many digits they hold. Either kind may have fewer true digits than it
// seems to, and is then judged by those.
#include "maths/decimals.hpp"
#include "maths/maths.hpp"
#include "maths/typo.hpp"

namespace program {

template properties analyse(const maths::scheme<exact>&, residual_test&);
template properties analyse(const maths::scheme<uncertain>&, residual_test&);

namespace {

bool differ(const exact& x, const exact& y, const residual_test& /*is_zero*/) { return x != y; }
bool differ(const uncertain& x, const uncertain& y, const residual_test& is_zero) {
  return !is_zero.tolerates(x - y);
}

template <maths::field F>
verdict judge_values(const tableau_values<F>& values, residual_test& is_zero) {
  const maths::vec<F> sums = maths::row_sums<F>(values.parts[0].a), c = values.nodes();
  const auto first_difference = [&](const maths::vec<F>& other) -> std::optional<std::size_t> {
    for (std::size_t i = 0; i < other.size(); ++i) {
      if (differ(c[i], other[i], is_zero)) return i;
    }
    return std::nullopt;
  };
  verdict result{analyse(values.scheme(), is_zero), {}, {}, {}};
  if (!values.parts[0].embedded.empty()) {
    result.embedded_order = order_of(values.scheme(true), is_zero).order;
  }
  if (!values.has_c())
    result.notes.emplace_back("there is no column c, so the row sums stand for it");
  if (first_difference(values.parts.back().c)) {
    result.notes.emplace_back("the two columns c differ; the stage times are those of the first");
  }
  if (const auto i = first_difference(sums)) {
    result.notes.push_back("row " + std::to_string(*i + 1) + " of a sums to " +
                           residual_text(sums[*i]) + ", which differs from its c by " +
                           residual_text(sums[*i] - c[*i]));
    const int autonomous = order_of(values.scheme(false, sums), is_zero).order;
    if (autonomous > result.order) result.autonomous_order = autonomous;
  }
  return result;
}

/// The work grows with the common denominator, so that is bounded before any begins.
verdict judge_exactly(const written_tableau& tableau) {
  exact_arithmetic numbers;
  integer common = 1;
  const auto values = evaluate_parts(tableau, numbers, [&](const exact& entry) {
    for (std::size_t k = 0; k < entry.size(); ++k) {
      const integer& own = entry[k].coefficient.denominator();
      common *= own / gcd(own, common % own);
      if (maths::bit_length(common) > exact_arithmetic::max_bits) {
        maths::past_limit("the common denominator is very long");
      }
    }
  });
  residual_test is_zero;
  return judge_values(values, is_zero);
}

/// Error bounds are long doubles, and the order conditions take high powers of the entries.
constexpr long double max_rounded_entry = 1e15L;
/// A quadrature that is right below degree p misses that degree by as little as 4^-p, so telling
/// order p from a lower one takes log10(4) p digits.
constexpr double digits_per_order = 0.6;

/// Rounding shows in the first few orders. Later a tiny residual is the work of the author.
constexpr int max_order_lost_to_rounding = 2;

/// The entries with their error bounds, and the largest of those.
struct rounded_values : tableau_values<uncertain> {
  long double coarsest = 0;
};

rounded_values evaluate_rounded(const written_tableau& tableau, rounded_arithmetic& numbers) {
  long double coarsest =
      numbers.is_rounded() ? 0 : std::pow(10.0L, -numbers.fallback_digits - 0.5L);
  auto values = evaluate_parts(tableau, numbers, [&](const uncertain& entry) {
    if (std::abs(entry.estimate()) > max_rounded_entry)
      maths::past_limit("a rounded entry exceeds 1e15");
    coarsest = std::max(coarsest, entry.error() / std::max(1.0L, std::abs(entry.estimate())));
  });
  return {std::move(values), coarsest};
}

verdict judge_rounded(const rounded_values& values, long double tolerance) {
  residual_test is_zero(tolerance);
  verdict result = judge_values<uncertain>(values, is_zero);
  result.digits = digits_within(std::max(values.coarsest, is_zero.largest_accepted()));
  if (result.order > 0 && *result.digits < digits_per_order * result.order) {
    result.notes.emplace_back("so few digits cannot tell this order from a lower one; give more");
  }
  return result;
}

/// The level at which one order is to be judged: the highest, unless a typo explains its noise.
order_level true_level(const written_tableau& tableau, const rounded_values& values,
                       order_kind kind, std::optional<typo>& mistyped) {
  const std::vector<order_level> levels = order_levels(values, kind);
  if (levels.empty()) return {};
  const auto found = typo_search(tableau, values, kind, levels).find();
  if (!found) return levels.back();
  mistyped = found->entry;
  return {found->mended.tolerance, found->mended.noise, {}};
}

/// `result` has the verdict on the entries as they are written. If they are exact it stays, and
/// that by their true digits goes beside it. If they are rounded anyway, it is replaced.
void judge_by_true_digits(judgement& result, const written_tableau& tableau,
                          const rounded_values& values, bool is_rounded) {
  using enum maths::problem_class;
  // A pair may have a high order only on the narrower classes, which then show its noise best.
  const std::vector<maths::problem_class> classes =
      result.is_pair() ? std::vector{separable, nystrom, general} : std::vector{general};
  long double tolerance = 0;
  int highest = 0;
  bool fails_narrowly = false;
  for (const maths::problem_class of : classes) {
    if (result.mistyped) break;
    const order_level level = true_level(tableau, values, {of}, result.mistyped);
    tolerance = std::max(tolerance, level.tolerance);
    highest = std::max(highest, level.found.order);
    fails_narrowly = level.found.settled && level.tolerance == 0 &&
                     level.failure() < tiny_fraction * usual_residual(level.found.order + 1);
  }
  if (fails_narrowly && result.order <= max_order_lost_to_rounding) {
    result.notes.emplace_back(
        "so small a residual may come from rounding, but then too few digits are true to tell the "
        "order");
  }
  verdict* best = &result;
  // Exact entries may also be true to more digits than the rounded arithmetic resolves.
  if (tolerance > 0 || (!result.digits && highest > result.order)) {
    verdict found = judge_rounded(values, tolerance);
    const bool gains = found.order > result.order || found.nystrom.order > result.nystrom.order ||
                       found.separable.order > result.separable.order;
    if (gains && is_rounded) {
      found.notes.push_back("the entries seem to have " + std::to_string(*result.digits) +
                            " digits, but only about " + std::to_string(*found.digits) +
                            " of them are true");
      static_cast<verdict&>(result) = std::move(found);
    } else if (gains) {
      best = &result.rounded.emplace(std::move(found));
    }
  }
  if (!best->embedded_order || result.mistyped) return;
  const order_level level = true_level(tableau, values, {general, true}, result.mistyped);
  if (level.found.order <= *best->embedded_order) return;
  best->notes.push_back("the second row of weights has order " + std::to_string(level.found.order) +
                        " to " + std::to_string(digits_within(level.noise)) + " digits");
  if (best->digits) best->embedded_order = level.found.order;
}

}  // namespace

judgement judge(const written_tableau& tableau, bool decimals_are_exact) {
  rounded_arithmetic numbers(tableau.entries(), decimals_are_exact);
  std::optional<judgement> result;
  std::vector<std::string> notes = tableau.notes;
  if (!numbers.is_rounded()) {
    if (numbers.has_decimals())
      notes.emplace_back("the decimals are taken as exact, as 0.5 is 1/2");
    try {
      result = {judge_exactly(tableau), {}, {}};
    } catch (const std::overflow_error& obstacle) {
      notes.push_back(std::string("exact arithmetic is not used, since ") + obstacle.what());
    }
  }
  // Once there is a verdict, a limit only ends the search for a better one.
  try {
    const rounded_values values = evaluate_rounded(tableau, numbers);
    if (!result) result = {judge_rounded(values, 0), {}, {}};
    judge_by_true_digits(*result, tableau, values, numbers.is_rounded());
  } catch (const std::overflow_error& excess) {
    if (!result)
      throw failure(exit_code::past_limit, std::string("past a limit: ") + excess.what());
  } catch (const failure&) {
    if (!result) throw;
  }
  result->leads_with_rounded = result->rounded && !decimals_are_exact;
  result->notes.insert(result->notes.begin(), notes.begin(), notes.end());
  if (result->rounded) {
    std::vector<std::string>& own = result->rounded->notes;
    own.insert(own.begin(), tableau.notes.begin(), tableau.notes.end());
  }
  return *result;
}

}  // namespace program
