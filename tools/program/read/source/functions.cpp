// The operators and functions that source code may use in a tableau.
#include <algorithm>
#include <cmath>

#include "read/source/scope.hpp"

namespace program::source {
namespace {

using enum language;
using kind = operation::kind;

value for_each(value x, const std::invocable<entry> auto& change) {
  for (entries& row : x.rows) std::ranges::transform(row, row.begin(), change);
  return {x.rank, std::move(x.rows), false, x.by_columns};
}

/// x^y, for a y that is a fraction of small terms.
entry raised(entry x, entry y, place at, scope& names) {
  const double exponent = estimate_of(y);
  for (int denominator = 1; denominator <= static_cast<int>(limits::power.most); ++denominator) {
    const double numerator = std::round(exponent * denominator);
    if (numerator / denominator != exponent) continue;
    limits::power.enforce(static_cast<std::size_t>(std::min(std::abs(numerator), 1e9)), at);
    if (y == nullptr || !y->is_integer) x = names.store.as_real(x);
    if (denominator > 1) x = names.store.apply(kind::root, x, nullptr, at, denominator);
    return numerator == 1
               ? x
               : names.store.apply(kind::power, x, nullptr, at, static_cast<int>(numerator));
  }
  reject(at, "an exponent must be a whole number or a simple fraction");
}

entry combined(char symbol, entry x, entry y, place at, scope& names) {
  const auto of = static_cast<kind>(static_cast<std::size_t>(kind::add) +
                                    std::string_view("+-*/^").find(symbol));
  const entry result =
      of == kind::power ? raised(x, y, at, names) : names.store.apply(of, x, y, at);
  if (result == nullptr || !result->is_integer || result->estimate == std::floor(result->estimate))
    return result;
  if (names.divides_integers()) {
    reject(at, "this divides integers, and in " + name_of(names.of) + " 1/2 is 0; write " +
                   (names.of == c ? "1.0/2" : "1.0d0/2") + " for the fraction");
  }
  return names.store.as_real(result);
}

/// One call of a function.
class invocation {
 public:
  invocation(const std::string& function, const arguments& given, place at, scope& names,
             std::size_t depth)
      : function_(function),
        given_(given),
        at_(at),
        names_(names),
        store_(names.store),
        depth_(depth) {}

  value result() {
    if (is("zeros ones zero one")) return filled();
    if (is("reshape")) return reshaped();
    if (is("convert parse map") && count() == 2) {
      if (!is_conversion(given_.positional[0].back().word)) refuse();
      return as_real(argument(1), names_);
    }
    if (is("Fraction Rational mpq") && count() == 2)
      return combine('/', as_real(argument(0), names_), argument(1), at_, names_);
    if (is_conversion(function_)) return converted();
    if (!given_.named.empty()) refuse();
    if (is("pow powl power SUNRpowerR SUNRpowerI") && count() == 2)
      return combine('^', as_real(argument(0), names_), argument(1), at_, names_);
    if (is("nthroot") && count() == 2)
      return combine('^', argument(0), combine('/', whole(1), argument(1), at_, names_), at_,
                     names_);
    if (is("diag") && count() <= 2) return diagonal();
    if (count() != 1) refuse();
    return of_one_argument();
  }

 private:
  bool is(std::string_view functions) const { return is_among(function_, functions); }
  std::size_t count() const { return given_.positional.size(); }
  value argument(std::size_t k) {
    if (k >= count()) refuse();
    return evaluate(given_.positional[k], names_, depth_);
  }
  value whole(std::size_t n) { return value::number(store_.as_real(store_.whole(n, at_))); }
  entry pi() { return store_.apply(kind::pi, nullptr, nullptr, at_); }

  [[noreturn]] void refuse() const {
    reject(at_, "this call of " + cited(decode_utf8(function_)) +
                    " is not read, since nothing is executed; write the entries out");
  }

  void allow_only_a_real_type() const {
    for (const auto& [name, written] : given_.named) {
      if (!is_among(name, "dtype kind") || written.back().word.starts_with("int")) refuse();
    }
  }

  value converted() {
    allow_only_a_real_type();
    // A second argument is a kind, a precision or a type, except where a vector lists its entries.
    const bool has_type = count() == 2 && is("real vpa array asarray") &&
                          !given_.positional[1].back().word.starts_with("int");
    if (count() > 1 && is("SVector")) {
      entries all;
      for (std::size_t k = 0; k < count(); ++k) {
        const value item = argument(k);
        if (item.rank != 0) refuse();
        all.push_back(item.rows[0][0]);
      }
      return value::vector(all);
    }
    if (count() != 1 && !has_type && !is("astype")) refuse();
    if (is("astype") && given_.positional.back().back().word.starts_with("int")) refuse();
    const value x = argument(0);
    // NumPy keeps an array of integers as such, so the type matters if one is assigned to.
    value result = is("array asarray copy") && count() + given_.named.size() == 1
                       ? for_each(x, std::identity())
                       : as_real(x, names_);
    if (is("asarray")) result.view_of = x.view_of;
    return result;
  }

  /// The sizes among the arguments from the first on, given one by one or as a list.
  std::vector<long> sizes(std::size_t first) {
    std::vector<long> all;
    for (std::size_t k = first; k < count(); ++k) {
      const token& last = given_.positional[k].back();
      if (last.is_name() && is_conversion(last.word) && !names_.variables.contains(last.word))
        continue;
      for (const entry size : argument(k).flat())
        all.push_back(whole_number(value::number(size), at_));
    }
    return all;
  }

  value filled() {
    allow_only_a_real_type();
    if (is("zero one")) return whole(is("one") ? 1 : 0);
    std::vector<long> size = sizes(0);
    if (size.empty() || size.size() > 2 || std::ranges::min(size) < 1) refuse();
    // zeros(n) is a matrix in Matlab, and elsewhere a vector.
    const bool is_vector = size.size() == 1 && names_.of != matlab &&
                           (names_.of != plain || names_.has_square_subscripts);
    value all = store_.zeros(is_vector ? 1 : static_cast<std::size_t>(size[0]),
                             static_cast<std::size_t>(size.back()), at_);
    all.rank = is_vector ? 1 : 2;
    const entry one = whole(1).rows[0][0];
    return is("ones") ? for_each(all, [&](entry) { return one; }) : all;
  }

  value reshaped() {
    const value x = argument(0);
    std::vector<long> size = sizes(1);
    bool by_columns = names_.of != python;
    for (const auto& [name, written] : given_.named) {
      const std::string order = keyword(spelling(written));
      if (name == "shape") {
        for (const entry one : evaluate(written, names_, depth_).flat())
          size.push_back(whole_number(value::number(one), at_));
      } else if (name == "order" && is_among(order, "21 12 c f")) {
        by_columns = is_among(order, "12 f");
      } else {
        refuse();
      }
    }
    if (size.size() == 1) size.insert(size.begin(), 1);
    if (size.size() != 2 || (names_.of == fortran && !by_columns && x.is_matrix())) refuse();
    for (std::size_t k = 0; k < 2; ++k) {
      if (size[k] == -1 && size[1 - k] > 0) size[k] = static_cast<long>(x.count()) / size[1 - k];
    }
    if (std::ranges::min(size) < 1) refuse();
    return store_.reshaped(x, static_cast<std::size_t>(size[0]), static_cast<std::size_t>(size[1]),
                           by_columns, at_);
  }

  value diagonal() {
    const value x = argument(0);
    if (x.is_matrix() || x.count() == 0) refuse();
    const entries all = x.flat();
    const long offset = count() == 2 ? whole_number(argument(1), at_) : 0;
    const auto distance = static_cast<std::size_t>(std::abs(offset));
    value matrix = store_.zeros(all.size() + distance, all.size() + distance, at_);
    for (std::size_t k = 0; k < all.size(); ++k) {
      matrix.rows[k + (offset < 0 ? distance : 0)][k + (offset > 0 ? distance : 0)] = all[k];
    }
    return matrix;
  }

  value of_one_argument() {
    const bool is_root = is("sqrt dsqrt qsqrt sqrtl sqrtf sqrtq SUNRsqrt cbrt cbrtl");
    const bool is_cosine = is("cos dcos cosl cosf cospi"), is_sine = is("sin dsin sinl sinf sinpi");
    const bool is_inverse = is("atan datan arctan acos dacos arccos");
    if (!is_root && !is_cosine && !is_sine && !is_inverse &&
        !is("transpose permutedims squeeze ravel vec len length numel sum"))
      refuse();
    const value x = argument(0);
    if (is_root) {
      return for_each(x, [&](entry one) {
        return store_.apply(kind::root, one, nullptr, at_, is("cbrt cbrtl") ? 3 : 2);
      });
    }
    if (is_cosine || is_sine) {
      return for_each(x, [&](entry angle) {
        if (is("cospi sinpi")) angle = store_.apply(kind::multiply, angle, pi(), at_);
        if (is_cosine)
          angle = store_.apply(kind::add, angle,
                               store_.apply(kind::divide, pi(), store_.whole(2, at_), at_), at_);
        return store_.apply(kind::sine, angle, nullptr, at_);
      });
    }
    if (is("transpose permutedims"))
      return x.rank == 1 && names_.of != matlab && names_.of != plain ? x
                                                                      : store_.transposed(x, at_);
    if (x.is_matrix() || x.count() == 0) refuse();
    const entries all = x.flat();
    if (is("squeeze ravel vec")) return {1, {all}, false, false, x.view_of};
    if (is("len length numel")) return value::number(store_.whole(all.size(), at_));
    if (is("sum")) {
      entry total = all[0];
      for (std::size_t k = 1; k < all.size(); ++k)
        total = store_.apply(kind::add, total, all[k], at_);
      return value::number(total);
    }
    // Fortran has no pi, and writes 4 atan(1) or acos(-1).
    const bool is_tangent = is("atan datan arctan");
    if (x.rank != 0 || estimate_of(all[0]) != (is_tangent ? 1 : -1)) refuse();
    return is_tangent ? combine('/', value::number(pi()), whole(4), at_, names_)
                      : value::number(pi());
  }

  const std::string& function_;
  const arguments& given_;
  place at_;
  scope& names_;
  formula_store& store_;
  std::size_t depth_;
};

}  // namespace

bool is_conversion(const std::string& function) {
  return is_among(
      function,
      "array asarray matrix Matrix Vector Array SVector SA tensor copy astype collect list tuple "
      "float float64 longdouble object Fraction Rational Decimal mpf mpq S Integer Float sympify "
      "number "
      "sym vpa str2sym big BigFloat BigInt Float64 Float32 T T1 T2 "
      "real dble double static_cast RCONST SUN_RCONST Real real_t realtype sunrealtype PetscReal "
      "value_type");
}

long whole_number(const value& x, place at) {
  const double number = x.rank == 0 ? estimate_of(x.rows[0][0]) : NAN;
  if (number != std::floor(number)) reject(at, "a whole number is expected here");
  limits::cells.enforce(static_cast<std::size_t>(std::min(std::abs(number), 1e9)), at);
  return static_cast<long>(number);
}

value negated(value x, place at, scope& names) {
  return for_each(std::move(x),
                  [&](entry one) { return names.store.apply(kind::negate, one, nullptr, at); });
}

value as_real(value x, scope& names) {
  return for_each(std::move(x), [&](entry one) { return names.store.as_real(one); });
}

value combine(char symbol, const value& x, const value& y, place at, scope& names) {
  if (y.rank == 0)
    return for_each(x, [&](entry one) { return combined(symbol, one, y.rows[0][0], at, names); });
  if (x.rank == 0)
    return for_each(y, [&](entry one) { return combined(symbol, x.rows[0][0], one, at, names); });
  if (!std::ranges::equal(x.rows, y.rows, {}, std::ranges::size, std::ranges::size))
    reject(at, "these arrays differ in shape");
  const entries others = y.flat();
  auto other = others.begin();
  return for_each(x, [&](entry one) { return combined(symbol, one, *other++, at, names); });
}

value call(const std::string& function, const arguments& given, place at, scope& names,
           std::size_t depth) {
  return invocation(function, given, at, names, depth).result();
}

}  // namespace program::source
