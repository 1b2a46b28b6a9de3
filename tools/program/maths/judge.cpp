// Computes what `check` prints about a written tableau. Exact entries get a proof. Rounded
// decimals, and entries beyond exact arithmetic, go through the same conditions with error bounds,
// and the result says to how many digits they hold.
#include "maths/analyse.hpp"
#include "maths/decimals.hpp"
#include "maths/maths.hpp"

namespace program {

template properties analyse(const maths::scheme<exact>&, residual_test&);
template properties analyse(const maths::scheme<uncertain>&, residual_test&);

namespace {

template <maths::field F>
struct part_values {
  maths::matrix<F> a;
  maths::vec<F> b, c, embedded;
};

/// `inspect` sees each entry as it is evaluated, and may throw to stop early.
template <arithmetic A, class F = typename A::value>
std::vector<part_values<F>> evaluate_parts(const written_tableau& tableau, A& numbers,
                                           const std::invocable<const F&> auto& inspect) {
  const auto values_of = [&](const std::vector<expression>& entries) {
    maths::vec<F> values;
    for (const expression& entry : entries) {
      values.push_back(evaluate(entry, numbers));
      inspect(values.back());
    }
    return values;
  };
  std::vector<part_values<F>> parts;
  for (const written_part& part : tableau.parts) {
    parts.push_back({{}, values_of(part.b), values_of(part.c), values_of(part.embedded)});
    for (const auto& entries : part.a) parts.back().a.push_back(values_of(entries));
  }
  return parts;
}

bool differ(const exact& x, const exact& y) { return x != y; }
bool differ(const uncertain& x, const uncertain& y) { return !(x - y).may_be_zero(); }

template <maths::field F>
std::optional<std::size_t> first_difference(const maths::vec<F>& u, const maths::vec<F>& v) {
  for (std::size_t i = 0; i < u.size(); ++i) {
    if (differ(u[i], v[i])) return i;
  }
  return std::nullopt;
}

template <maths::field F>
judgement judge_values(const std::vector<part_values<F>>& parts, residual_test& is_zero) {
  const part_values<F>&first = parts.front(), &last = parts.back();
  const maths::vec<F> sums = maths::row_sums<F>(first.a);
  const maths::vec<F>& c = !first.c.empty() ? first.c : !last.c.empty() ? last.c : sums;
  const auto scheme_with = [&](const maths::vec<F>& b, const maths::vec<F>& nodes) {
    maths::scheme<F> single = maths::tableau_scheme<F>(first.a, b, nodes);
    if (parts.size() == 1) return single;
    return maths::paired(single, maths::tableau_scheme<F>(last.a, last.b, nodes));
  };
  judgement result{analyse(scheme_with(first.b, c), is_zero), {}, {}, {}};
  if (!first.embedded.empty()) {
    result.embedded_order = order_of(scheme_with(first.embedded, c), is_zero).order;
  }
  if (&c == &sums) result.notes.emplace_back("there is no column c, so the row sums stand for it");
  if (!last.c.empty() && first_difference<F>(c, last.c)) {
    result.notes.emplace_back("the two columns c differ; the stage times are those of the first");
  }
  if (const auto i = first_difference<F>(c, sums)) {
    result.notes.push_back("row " + std::to_string(*i + 1) + " of a sums to " +
                           residual_text(sums[*i]) + ", which differs from its c by " +
                           residual_text(sums[*i] - c[*i]));
    const int autonomous = order_of(scheme_with(first.b, sums), is_zero).order;
    if (autonomous > result.order) result.autonomous_order = autonomous;
  }
  return result;
}

/// The work grows with the common denominator, so that is bounded before any begins.
judgement judge_exactly(const written_tableau& tableau) {
  exact_arithmetic numbers;
  integer common = 1;
  const auto parts = evaluate_parts(tableau, numbers, [&](const exact& entry) {
    for (std::size_t k = 0; k < entry.size(); ++k) {
      const integer& own = entry[k].coefficient.denominator();
      common *= own / gcd(own, common % own);
      if (maths::bit_length(common) > exact_arithmetic::max_bits) {
        maths::past_limit("the common denominator is very long");
      }
    }
  });
  residual_test is_zero;
  return judge_values(parts, is_zero);
}

/// Error bounds are long doubles, and the order conditions take high powers of the entries.
constexpr long double max_rounded_entry = 1e15L;
/// A quadrature that is right below degree p misses that degree by as little as 4^-p, so telling
/// order p from a lower one takes log10(4) p digits.
constexpr double digits_per_order = 0.6;

judgement judge_rounded(const written_tableau& tableau, rounded_arithmetic& numbers) {
  long double coarsest =
      numbers.is_rounded() ? 0 : std::pow(10.0L, -numbers.fallback_digits - 0.5L);
  const auto parts = evaluate_parts(tableau, numbers, [&](const uncertain& entry) {
    if (std::abs(entry.estimate()) > max_rounded_entry)
      maths::past_limit("a rounded entry exceeds 1e15");
    coarsest = std::max(coarsest, entry.error() / std::max(1.0L, std::abs(entry.estimate())));
  });
  residual_test is_zero;
  judgement result = judge_values(parts, is_zero);
  result.digits = digits_within(std::max(coarsest, is_zero.largest_accepted()));
  if (result.order > 0 && *result.digits < digits_per_order * result.order) {
    result.notes.emplace_back("so few digits cannot tell this order from a lower one; give more");
  }
  return result;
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
      result = judge_exactly(tableau);
    } catch (const std::overflow_error& obstacle) {
      notes.push_back(std::string("exact arithmetic is not used, since ") + obstacle.what());
    }
  }
  try {
    if (!result) result = judge_rounded(tableau, numbers);
  } catch (const std::overflow_error& excess) {
    throw failure(exit_code::past_limit, std::string("past a limit: ") + excess.what());
  }
  result->notes.insert(result->notes.begin(), notes.begin(), notes.end());
  return *result;
}

}  // namespace program
