// What the program has found out about a method, as plain text and numbers for the writers.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

namespace program {

/// Where symplecticity or symmetry fails. Stages count from 1.
struct violation {
  std::size_t i = 0;
  std::size_t j = 0;
  std::string formula;
  std::string residual;
};

/// The largest n with Butcher's B(n), C(n) and D(n); nothing where they hold for every n.
struct assumptions {
  std::optional<int> b, c, d;
};

/// The order on one class of problems.
struct found_order {
  int order = 0;
  bool order_is_settled = true;  // if not, it is a lower bound
  std::string tree;              // one that fails, with order + 1 vertices
  std::string tree_residual;
};

/// What `show` and `check` both report.
struct properties : found_order {
  std::size_t stages = 0;
  std::vector<assumptions> parts;  // one for each tableau
  std::optional<violation> not_symplectic;
  bool symplectic_if_separable = false;
  std::optional<violation> not_symmetric, not_symmetric_if_separable;
  bool symmetry_is_decided = true;  // not if too many stages are alike
  found_order separable, nystrom;
  int conserved_degree = 0;    // of every polynomial Hamiltonian
  bool has_parameter = false;  // for every value of which the properties hold
  bool is_splitting = false;   // which has no properties but those on separable problems
  std::optional<int> digits;   // to which the conditions hold; nothing if they are proved

  bool is_pair() const { return parts.size() == 2; }
};

/// What `check` finds on one reading of the entries.
struct verdict : properties {
  std::optional<int> embedded_order;
  std::optional<int> autonomous_order;  // only if higher than `order`
  std::vector<std::string> notes;
};

/// An entry that alone keeps the order down.
struct typo {
  std::string entry;    // such as "a(2, 3)"
  std::string written;  // in quotes
  std::string suggested;
  std::size_t line = 0, column = 0;  // line 0 for an entry that was left out
  int order = 0;                     // with the suggested value
  bool is_separable_order = false, is_nystrom_order = false;
  std::vector<std::string> others;  // entries that could be changed to the same effect
};

/// The result of `check`.
struct judgement : verdict {
  std::optional<verdict> rounded;  // of exact entries, if they have a higher order as rounded ones
  std::optional<typo> mistyped;
  bool leads_with_rounded = false;

  const verdict& leading() const { return leads_with_rounded ? *rounded : *this; }
};

using line = std::vector<std::string>;

/// The entries of a tableau in one notation. The parts of a pair share b and c, but those of a
/// splitting do not.
struct table {
  std::vector<std::vector<line>> a;
  line b, c;
  line b_hat{}, c_hat{};
};

/// Exact coefficients in ascending powers of z.
struct stability_function {
  line numerator, denominator;
};

/// The entries rounded to a binary format, each as a sum of hexadecimal doubles.
struct binary_table {
  int bits = 0;
  table entries;
};

/// The result of `show`.
struct description : properties {
  std::string name;  // as the library spells the type
  std::string title;
  std::string source;
  int order_bound = 0;
  std::string theorem;                        // that gives the bound; a splitting has none
  std::vector<stability_function> stability;  // of each tableau, but not of a splitting
  table entries;
  int entry_digits = 0;   // 0 for the closed form
  int weight_digits = 0;  // that are known of the weights of a splitting; 0 if they are exact
  std::vector<binary_table> binary;
};

/// A row of `list`.
struct family {
  std::string name, parameters, title, order, source;
  bool is_pair = false, symplectic = false, symmetric = false;
  std::size_t min_stages = 1;
};

/// The result of `list`.
struct method_list {
  std::vector<family> families;
  std::vector<description> splittings;  // without their entries
};

}  // namespace program
