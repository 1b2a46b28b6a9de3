// Computes what `list` and `show` print: builds the method that a name describes, proves its
// properties, and writes its entries in closed form or correctly rounded.
#include <ctime>
#include <functional>
#include <limits>

#include "maths/analyse.hpp"
#include "maths/design.hpp"
#include "maths/maths.hpp"
#include "maths/splittings.hpp"

namespace program {
namespace {

using scheme = maths::scheme<exact>;
using rounded = maths::rounded<integer>;

design design_of(const std::string& method, int parameter = 0) {
  return method_name_reader(parameter).read(parse_method_name(method));
}

/// On the nodes themselves where they are known, and otherwise in Legendre coefficients.
scheme scheme_of(const design& method) {
  const auto sampled = [&](const maths::matrix<exact>& kernel) {
    return method.nodes.empty() ? maths::sampled_scheme<exact>(kernel, *method.rule)
                                : maths::interpolatory_scheme<exact>(kernel, method.nodes);
  };
  const scheme first = sampled(method.kernels[0]);
  return method.kernels.size() == 1 ? first : maths::paired(first, sampled(method.kernels[1]));
}

/// All the digits of x, with an exponent only if it has no fractional part or many leading zeros.
std::string decimal_text(const rounded& x) {
  if (x.mantissa == 0) return "0";
  constexpr int max_leading_zeros = 12;  // more are hard to count by eye
  std::string digits = abs(x.mantissa).str();
  const int whole = static_cast<int>(digits.size()) + x.exponent;
  if (x.exponent >= 0 || whole < -max_leading_zeros) {
    digits.insert(1, digits.size() > 1 ? "." : "").append('e' + std::to_string(whole - 1));
  } else if (whole > 0) {
    digits.insert(static_cast<std::size_t>(whole), ".");
  } else {
    digits.insert(0, "0." + std::string(static_cast<std::size_t>(-whole), '0'));
  }
  return (x.mantissa < 0 ? "-" : "") + digits;
}

/// x as a sum of hexadecimal double literals, which any compiler reads exactly. The pieces go from
/// the top, so that every partial sum is exact in the whole format.
std::string binary_text(const rounded& x) {
  std::string sum;
  integer rest = abs(x.mantissa);
  while (rest != 0) {
    const int shift = std::max(0, maths::bit_length(rest) - std::numeric_limits<double>::digits);
    const integer piece = rest >> shift;
    rest -= piece << shift;
    std::array<char, 40> hex{};
    const auto value = static_cast<double>(static_cast<long long>(piece));
    std::snprintf(hex.data(), hex.size(), "%a", std::ldexp(value, x.exponent + shift));
    sum += x.mantissa < 0 ? (sum.empty() ? "-" : " - ") : (sum.empty() ? "" : " + ");
    sum += hex.data();
  }
  return sum.empty() ? "0" : sum;
}

template <class T>
line line_of(const std::vector<T>& entries, std::string (*write)(const T&)) {
  line written;
  for (const T& entry : entries) written.push_back(write(entry));
  return written;
}

template <class T>
table table_of(const std::vector<std::vector<T>> (&a)[2], const std::vector<T>& b,
               const std::vector<T>& c, std::string (*write)(const T&)) {
  table made{{}, line_of(b, write), line_of(c, write)};
  for (const auto& part : a) {
    if (!part.empty()) made.a.emplace_back();
    for (const auto& entries : part) made.a.back().push_back(line_of(entries, write));
  }
  return made;
}

table rounded_table(const scheme& method, maths::number_format format) {
  const auto entries = maths::round_tableau(method, format);
  return table_of(entries.a, entries.b[0], entries.c,
                  format.radix == 2 ? binary_text : decimal_text);
}

/// The named methods take a small fraction of this. A kernel of far higher degree than its rule
/// leaves a full matrix, whose fractions grow so quickly that it can take minutes.
constexpr std::clock_t stability_seconds = 5;

/// Empty if it takes too long, unless `patient`.
stability_function stability_of(const scheme& method, std::size_t part, bool patient) {
  maths::stability_reduction<exact> reduction(method, part);
  const std::clock_t deadline = std::clock() + stability_seconds * CLOCKS_PER_SEC;
  for (; !reduction.done(); reduction.step()) {
    if (!patient && std::clock() > deadline) return {};
  }
  return {line_of(reduction.result().numerator, maths::to_string<exact>),
          line_of(reduction.result().denominator, maths::to_string<exact>)};
}

template <maths::field F>
void add_bound(description& found, const std::vector<maths::matrix<F>>& kernels,
               bool second_is_conjugate) {
  const int rule_order = found.parts[0].b.value();
  const maths::kernel_properties first = maths::properties_of<F>(kernels[0]);
  if (kernels.size() == 1) {
    found.order_bound = maths::retrieved_bound(first, rule_order);
    found.theorem = "Theorem 2.4";
  } else if (second_is_conjugate) {
    found.order_bound = maths::conjugate_bound(first, rule_order);
    found.theorem = "Corollary 3.2";
  } else {
    const auto both = maths::properties_of_pair(first, maths::properties_of<F>(kernels[1]));
    found.order_bound = maths::retrieved_bound(both, rule_order);
    found.theorem = "Theorem 2.5";
  }
}

/// The first condition to fail may do so by as little as 16^-stages, and `check` must see that.
int default_digits(std::size_t stages) {
  constexpr int min_digits = 20;  // more than a double holds
  return std::max(min_digits, 2 * static_cast<int>(stages) + 4);
}

/// constant + lambda * slope, of two decimals.
std::string with_slope(const std::string& constant, const std::string& slope) {
  if (slope == "0") return constant;
  if (constant == "0") return slope + "*lambda";
  return constant + (slope[0] == '-' ? " - " + slope.substr(1) : " + " + slope) + "*lambda";
}

/// A kernel is linear in its free parameter, and so is the tableau. The two designs have the
/// parameter at 0 and at 1.
description describe_family(const design& at_zero, const design& at_one, notation entries,
                            int digits) {
  design slope = at_one;
  std::vector<maths::matrix<symbolic>> kernels;
  for (std::size_t part = 0; part < slope.kernels.size(); ++part) {
    const maths::matrix<exact>& constant = at_zero.kernels[part];
    kernels.emplace_back();
    for (std::size_t m = 0; m < constant.size(); ++m) {
      for (std::size_t n = 0; n < constant.size(); ++n) {
        maths::add_term<exact>(slope.kernels[part], m, n, -constant[m][n]);
        maths::add_term<symbolic>(kernels[part], m, n, constant[m][n]);
      }
    }
    for (std::size_t m = 0; m < slope.kernels[part].size(); ++m) {
      for (std::size_t n = 0; n < slope.kernels[part].size(); ++n) {
        maths::add_term(kernels[part], m, n, slope.kernels[part][m][n] * symbolic::parameter());
      }
    }
    if (kernels[part].empty()) kernels[part] = maths::zero_matrix<symbolic>(1);
  }
  const scheme constant = scheme_of(at_zero), linear = scheme_of(slope);
  auto values = maths::converted_scheme<symbolic>(constant, [](const exact& x) { return x; });
  const auto for_each_entry = [&](const auto& change) {
    for (std::size_t part = 0; part < values.parts; ++part) {
      for (std::size_t k = 0; k < values.size * values.size; ++k)
        change(part, k / values.size, k % values.size);
    }
  };
  for_each_entry([&](std::size_t part, std::size_t i, std::size_t j) {
    values.a[part][i][j] = values.a[part][i][j] + linear.a[part][i][j] * symbolic::parameter();
  });

  residual_test is_zero;
  description found;
  static_cast<properties&>(found) = analyse(values, is_zero);
  found.has_parameter = true;
  found.name = at_zero.name;
  found.source = maths::tang_lang_luo;
  add_bound<symbolic>(found, kernels, at_zero.second_is_conjugate);
  if (entries == notation::closed_form && !values.rule) {
    found.entries = table_of(values.a, values.metric[0], values.c, maths::to_string<symbolic>);
    return found;
  }
  found.entry_digits = digits != 0 ? digits : default_digits(values.size);
  found.entries = rounded_table(constant, {10, found.entry_digits});
  const table slopes = rounded_table(linear, {10, found.entry_digits});
  for_each_entry([&](std::size_t part, std::size_t i, std::size_t j) {
    found.entries.a[part][i][j] = with_slope(found.entries.a[part][i][j], slopes.a[part][i][j]);
  });
  return found;
}

/// The precisions of float, double, the long double of x86, and __float128.
constexpr int binary_formats[] = {24, 53, 64, 113};

/// A number that is a decimal, with all of its digits.
std::string whole_decimal(const exact& x) {
  rounded digits = maths::round_number(x, {10, maths::max_decimal_digits});
  for (; digits.mantissa != 0 && digits.mantissa % 10 == 0; ++digits.exponent)
    digits.mantissa /= 10;
  return x == 1 ? "1" : decimal_text(digits);
}

/// Each part of a splitting has its own weights, and its row sums for its stage times.
table splitting_table(const scheme& method, const std::function<std::string(const exact&)>& write) {
  const auto written = [&](const maths::vec<exact>& entries) {
    line all;
    std::transform(entries.begin(), entries.end(), std::back_inserter(all), write);
    return all;
  };
  table made{{{}, {}},
             written(method.metric[0]),
             written(method.c),
             written(method.metric[1]),
             written(maths::row_sums<exact>(method.a[1]))};
  for (std::size_t part = 0; part < 2; ++part) {
    for (const auto& row : method.a[part]) made.a[part].push_back(written(row));
  }
  return made;
}

description without_entries(const named_splitting& method) {
  description found;
  static_cast<properties&>(found) = analyse(method);
  found.name = method.about.name;
  found.title = method.about.title;
  found.source = method.about.source;
  found.weight_digits = method.digits;
  return found;
}

/// Decimal weights are written as they were published, unless fewer digits are asked for.
description describe_splitting(const std::string& name, notation entries, int digits) {
  const std::vector<named_splitting> all = all_splittings();
  const named_splitting& method = *std::find_if(
      all.begin(), all.end(), [&](const auto& one) { return one.about.name == name; });
  const scheme values = program::scheme_of<exact>(method);
  const auto rounded_to = [&](maths::number_format format) {
    return splitting_table(values, [&](const exact& x) {
      return (format.radix == 2 ? binary_text : decimal_text)(maths::round_number(x, format));
    });
  };
  description found = without_entries(method);
  if (entries == notation::binary) {
    for (const int bits : binary_formats) found.binary.push_back({bits, rounded_to({2, bits})});
  } else if (digits != 0 && (method.digits == 0 || digits < method.digits)) {
    found.entry_digits = digits;
    found.entries = rounded_to({10, digits});
  } else {
    found.entry_digits = method.digits;
    found.entries =
        splitting_table(values, method.digits == 0 ? maths::to_string<exact> : whole_decimal);
  }
  return found;
}

}  // namespace

method_outline outline(const std::string& method) {
  const design made = design_of(method);
  return {made.name, made.rule ? made.rule->size : made.nodes.size(),
          made.is_splitting || made.kernels.size() == 2, made.is_splitting, made.has_parameter};
}

description describe(const std::string& method, notation entries, int digits, bool patient) {
  const design made = design_of(method);
  if (made.is_splitting) return describe_splitting(made.name, entries, digits);
  if (made.has_parameter) return describe_family(made, design_of(method, 1), entries, digits);
  const scheme values = scheme_of(made);
  residual_test is_zero;
  description found;
  static_cast<properties&>(found) = analyse(values, is_zero);
  found.name = made.name;
  if (made.family != nullptr) found.title = made.family->title;
  found.source = made.family != nullptr ? made.family->source : maths::tang_lang_luo;
  add_bound<exact>(found, made.kernels, made.second_is_conjugate);
  for (std::size_t part = 0; part < values.parts; ++part) {
    found.stability.push_back(stability_of(values, part, patient));
  }
  if (entries == notation::binary) {
    for (const int bits : binary_formats) {
      found.binary.push_back({bits, rounded_table(values, {2, bits})});
    }
  } else if (entries == notation::closed_form && !values.rule) {
    found.entries = table_of(values.a, values.metric[0], values.c, maths::to_string<exact>);
  } else {
    found.entry_digits = digits != 0 ? digits : default_digits(values.size);
    found.entries = rounded_table(values, {10, found.entry_digits});
  }
  return found;
}

/// No property is typed in: each row is proved on the member with R = 4, or K = 4 and S = 3, and
/// its order is written relative to 2R = 8 or 2S = 6.
method_list list_methods() {
  std::vector<family> rows;
  for (const maths::family_description* entry : all_families()) {
    const bool free = entry->has_free_degree;
    const std::string name(entry->name);
    residual_test is_zero;
    const properties member = analyse(scheme_of(design_of(name + (free ? " 4 3" : " 4"))), is_zero);
    const int deficit = (free ? 6 : 8) - member.order;
    rows.push_back({name, free ? "K, S" : "R", std::string(entry->title),
                    (free ? "2S" : "2R") + (deficit > 0 ? " - " + std::to_string(deficit) : ""),
                    std::string(entry->source), entry->is_pair, !member.not_symplectic,
                    !member.not_symmetric, entry->min_stages()});
  }
  method_list all{rows, {}};
  for (const named_splitting& method : all_splittings()) {
    all.splittings.push_back(without_entries(method));
  }
  return all;
}

}  // namespace program
