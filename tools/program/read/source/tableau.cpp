// Puts the arrays of source code together as a tableau. Libraries leave out the first row, store
// the transpose or count the nodes from the second stage; the rule c_i = sum_j a_ij tells which.
// Whatever is inferred gets a note, and whatever stays in doubt is refused.
#include "read/source/tableau.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "read/source/roles.hpp"

namespace program::source {
namespace {

using std::to_string;
using family = std::vector<member>;

/// The stems of the arrays. Fehlberg's papers, Numerical Recipes, GSL and Matlab's ode45 call the
/// nodes a and the matrix b.
struct notation {
  std::string_view matrix, weights, nodes;
};
constexpr notation of_butcher{"a", "b weights alpha", "c nodes"},
    of_fehlberg{"b beta", "c ch gamma", "a alpha ah"};
constexpr std::string_view embedded_stems =
    "bhat bh bt bs be bstar btilde bbar bemb bembed bembedded alphaeest d";
constexpr std::string_view error_stems = "e ec er dc berr btilde";

/// The first of the stems that has an array, or else the first that has anything.
const family* find(const family_map& all, std::string_view stems) {
  const family* found = nullptr;
  const auto rank = [&](const family* one) {
    if (one == nullptr) return 0;
    return std::ranges::any_of(*one,
                               [](const member& x) { return x.of->is_array || !x.indices.empty(); })
               ? 2
               : 1;
  };
  for (std::size_t start = 0; start < stems.size();) {
    const std::size_t end = std::min(stems.find(' ', start), stems.size());
    const auto one = all.find(std::string(stems.substr(start, end - start)));
    if (one != all.end() && rank(&one->second) > rank(found)) found = &one->second;
    start = end + 1;
  }
  return found;
}

bool is_lone_number(const family& one) {
  return std::ranges::all_of(one,
                             [](const member& x) { return x.indices.empty() && !x.of->is_array; });
}

std::optional<notation> notation_of(const family_map& all) {
  const family *a = find(all, "a"), *b = find(all, of_fehlberg.matrix);
  if (a != nullptr && is_matrix(*a)) return of_butcher;
  if (b != nullptr && is_matrix(*b) && !is_lone_number(*b)) return of_fehlberg;
  // A flat or unknown array, or the one entry of a method of one stage.
  if (a != nullptr && (!is_lone_number(*a) || all.contains("b"))) return of_butcher;
  return std::nullopt;
}

double sum_of(const entries& row) {
  return std::accumulate(row.begin(), row.end(), 0.0,
                         [](double sum, entry x) { return sum + estimate_of(x); });
}

/// Loose enough for a tableau printed to four digits. It only decides the layout.
bool are_close(double x, double y) { return std::abs(x - y) <= 1e-3 * std::max(1.0, std::abs(y)); }

/// How many of the nodes that are named differ from the sum of the row that is `shift` further on.
std::size_t misfits(const value& a, const entries& c, std::size_t shift = 0) {
  std::size_t count = 0;
  for (std::size_t i = 0; i < c.size(); ++i) {
    const bool fits =
        i + shift < a.rows.size() && are_close(sum_of(a.rows[i + shift]), estimate_of(c[i]));
    count += c[i] == nullptr || fits ? 0U : 1U;
  }
  return count;
}

bool has_entries(const value& a, bool above_diagonal) {
  for (std::size_t i = 0; i < a.rows.size(); ++i) {
    for (std::size_t j = 0; j < a.rows[i].size(); ++j) {
      if (i != j && (j > i) == above_diagonal && estimate_of(a.rows[i][j]) != 0) return true;
    }
  }
  return false;
}

bool is_named(entry x) { return x != nullptr; }

class assembler {
 public:
  assembler(const family_map& all, notation stems, scope& names)
      : all_(all), stems_(stems), names_(names) {}

  written_tableau assemble() && {
    const family &matrix = *find(all_, stems_.matrix), *weights = find(all_, stems_.weights);
    if (const family* alpha = find(all_, "alpha");
        stems_.matrix != of_butcher.matrix && alpha != nullptr && is_matrix(*alpha)) {
      reject(alpha->front().of->at,
             "the matrices alpha and beta are the form of Shu and Osher, which is not read; give a "
             "and b");
    }
    first_ = counts_from_zero(matrix, weights) ? 0 : 1;
    coefficients a = taken(gather_matrix(matrix, first_));
    // A lone gamma or alpha is a constant.
    if (weights != nullptr && is_lone_number(*weights) && !all_.contains("b")) weights = nullptr;
    if (weights != nullptr && is_lone_number(*weights) && stems_.matrix != of_butcher.matrix)
      weights = nullptr;
    std::optional<coefficients> b = vector_in(weights, true),
                                c = nodes_in(find(all_, stems_.nodes), a);
    if (stems_.matrix != of_butcher.matrix) orient_as_fehlberg(a, c);
    if (!b) b = last_row_as_weights(a);
    if (c) exchange_if_needed(a, *b, *c);
    if (stems_.matrix != of_butcher.matrix || !all_.contains("b")) {
      note("the matrix is " + quoted(a) +
           (weights != nullptr ? ", the weights are " + quoted(*b) : "") +
           (c ? ", the nodes are " + quoted(*c) : ""));
    }
    add_part(a, *b, c);
    if (const family* second = find(all_, "ahat")) {
      coefficients a_hat = taken(gather_matrix(*second, first_));
      add_part(a_hat, vector_in(find(all_, "bhat")).value_or(*b), vector_in(find(all_, "chat")));
      if (result_.parts[1].b.size() != result_.parts[0].b.size())
        reject(a_hat.at, "the two tableaux of a pair differ in their number of stages");
    } else {
      add_embedded(weights);
    }
    note_ignored_arrays();
    return std::move(result_);
  }

 private:
  static std::string quoted(const coefficients& x) { return cited(decode_utf8(x.name)); }
  void note(std::string line) { result_.notes.push_back(std::move(line)); }
  coefficients taken(coefficients x) {
    taken_.insert(x.parts.begin(), x.parts.end());
    return x;
  }

  /// The weights may have a second row, of an embedded method.
  std::optional<coefficients> vector_in(const family* from, bool may_have_two_rows = false) {
    if (from == nullptr) return std::nullopt;
    coefficients x = taken(gather_vector(*from, first_));
    if (may_have_two_rows && x.held.rows.size() == 2 && x.held.is_matrix()) {
      second_weights_ = x.held.rows[1];
      x.held.rows.pop_back();
      note("the first row of " + quoted(x) +
           " is taken as the weights, and the second as the embedded ones");
    }
    if (x.held.is_matrix() || x.held.count() == 0) reject(x.at, quoted(x) + " is not a vector");
    x.held = value::vector(x.held.flat());
    return x;
  }

  std::optional<coefficients> nodes_in(const family* from, const coefficients& a) {
    if (from == nullptr ||
        std::ranges::all_of(*from, [](const member& x) { return x.of->is_row_sum; }))
      return std::nullopt;
    const bool is_other = is_lone_number(*from) && a.held.count() > 1 && !(*from)[0].of->unknown;
    return is_other ? std::nullopt : vector_in(from);
  }

  /// ode45 keeps stage i + 1 in column i.
  void orient_as_fehlberg(coefficients& a, const std::optional<coefficients>& c) {
    if (a.is_indexed || !c || has_entries(a.held, false) || !has_entries(a.held, true)) return;
    value turned = names_.store.transposed(a.held, a.at);
    if (misfits(turned, c->held.rows[0]) > 0) return;
    note("the columns of " + quoted(a) + " are taken as the stages, since they sum to the nodes");
    if (sum_of(turned.rows[0]) != 0) turned.rows.insert(turned.rows.begin(), entries());
    a.held = std::move(turned);
  }

  /// Octave calls the nodes b and the weights c, and has a node for the stage of its error
  /// estimate.
  void exchange_if_needed(const coefficients& a, coefficients& b, coefficients& c) {
    entries nodes = b.held.rows[0];
    const entries& weights = c.held.rows[0];
    if (nodes.size() == weights.size() + 1 && estimate_of(nodes.back()) == 1) nodes.pop_back();
    if (are_close(sum_of(b.held.rows[0]), 1) || !are_close(sum_of(weights), 1) ||
        misfits(a.held, nodes) > 0 || misfits(a.held, weights) == 0)
      return;
    note("the rows sum to " + quoted(b) + ", so that is taken as the nodes, and " + quoted(c) +
         " as the weights");
    b.held = value::vector(nodes);
    std::swap(b, c);
  }

  /// Only the coefficients of an error estimate show that the weights were not forgotten.
  coefficients last_row_as_weights(const coefficients& a) {
    entries last = a.held.rows.back();
    if (find(all_, error_stems) == nullptr || is_lone_number(*find(all_, error_stems)) ||
        has_entries(a.held, true) || !are_close(sum_of(last), 1)) {
      reject(a.at, "the weights that go with " + quoted(a) + " are missing; name them " +
                       std::string(stems_.weights.substr(0, 1)));
    }
    note(
        "no weights are named, so the last row of the matrix is taken for them (first same as "
        "last)");
    last.resize(std::max(last.size(), a.held.rows.size()));
    return {a.name, a.at, value::vector(last), true, {}};
  }

  /// A flat list of s^2 entries may run along the rows or down the columns.
  void unflatten(coefficients& a, std::size_t stages, const std::optional<coefficients>& c) {
    const auto fits = [&](const value& x) {
      return c ? misfits(x, c->held.rows[0]) == 0 : !has_entries(x, true);
    };
    const value flat = value::vector(a.held.flat());
    const value by_rows = names_.store.reshaped(flat, stages, stages, false, a.at),
                by_columns = names_.store.transposed(by_rows, a.at);
    if (fits(by_rows) == fits(by_columns) && !are_same(by_rows, by_columns)) {
      reject(a.at, quoted(a) +
                       " is a flat list, which may run along the rows or down the columns; write "
                       "it as a list of rows");
    }
    a.held = fits(by_rows) ? by_rows : by_columns;
    note(quoted(a) + " is a flat list, and is taken " +
         (fits(by_rows) ? "row by row" : "column by column"));
  }

  /// Gives the matrix as many rows as there are weights, and returns that number.
  std::size_t fit_rows(coefficients& a, const coefficients& b, std::optional<coefficients>& c) {
    std::vector<entries>& rows = a.held.rows;
    const entries& weights = b.held.rows[0];
    std::size_t stages = weights.size();
    if (stages > 1 && !a.held.is_matrix() && !a.is_indexed && a.held.count() == stages * stages)
      unflatten(a, stages, c);
    if (b.is_indexed) stages = std::max({stages, rows.size(), a.is_indexed ? a.held.width() : 0});
    limits::stages.enforce(stages, b.at);
    const bool is_lower = !has_entries(a.held, true);
    if (rows.size() + 1 == stages && is_lower && !a.is_indexed) {
      const bool is_ragged = rows.front().size() == 1 && rows.size() > 1;
      if (c ? misfits(a.held, c->held.rows[0]) == 0 && c->held.count() < stages : is_ragged)
        rows.insert(rows.begin(), entries());
      if (c && rows.size() < stages) {
        rows.insert(rows.begin(), entries());
        if (misfits(a.held, c->held.rows[0]) > 0) rows.erase(rows.begin());
      }
      if (rows.size() == stages) note(quoted(a) + " is taken to start with the second stage");
    }
    // Stages for an error estimate or for dense output follow a row that repeats the weights.
    if (rows.size() > stages && is_lower && rows[stages].size() + 1 >= stages) {
      entries next = rows[stages];
      next.resize(stages);
      if (std::ranges::equal(next, weights, {}, estimate_of, estimate_of)) {
        note("row " + to_string(stages + 1) + " of " + quoted(a) +
             " repeats the weights, so the stages from there on are left out");
        rows.resize(stages);
        for (entries& row : rows) row.resize(std::min(row.size(), stages));
        if (c && c->held.count() > stages) c->held.rows[0].resize(stages);
      }
    }
    if (rows.size() != stages) {
      reject(a.at, quoted(a) + " has " + to_string(rows.size()) +
                       (rows.size() == 1 ? " row" : " rows") + ", but the weights " + quoted(b) +
                       " call for " + to_string(stages) +
                       (a.is_indexed ? "; check that all indices start at the same number, and "
                                       "name an entry of the last row"
                                     : ""));
    }
    return stages;
  }

  void refuse_transpose(const coefficients& a, const std::optional<coefficients>& c) {
    const value turned = names_.store.transposed(a.held, a.at);
    const std::string remedy =
        a.held.by_columns ? "; it is filled column by column, so transpose it" : "; transpose it";
    if (c && misfits(a.held, c->held.rows[0]) > 0 && misfits(turned, c->held.rows[0]) == 0 &&
        has_entries(a.held, true)) {
      reject(a.at, "the columns of " + quoted(a) +
                       " sum to the nodes and its rows do not, so it seems to be the transpose" +
                       remedy);
    }
    if (!c && has_entries(a.held, true) && !has_entries(a.held, false)) {
      reject(a.at, quoted(a) + " is upper triangular, so it seems to be the transpose" + remedy +
                       ", or give the nodes c");
    }
    if (!c && a.held.by_columns && has_entries(a.held, true))
      note(quoted(a) +
           " is filled column by column, as the language has it; give the nodes c to confirm that");
  }

  /// Some libraries leave out the first node, and call the second c1.
  void align_nodes(const coefficients& a, coefficients& c, std::size_t stages) {
    entries& nodes = c.held.rows[0];
    const bool starts_at_zero = sum_of(a.held.rows[0]) == 0;
    if (starts_at_zero && nodes.size() < stages && estimate_of(nodes[0]) != 0 &&
        misfits(a.held, nodes, 1) < misfits(a.held, nodes)) {
      nodes.insert(nodes.begin(), nullptr);
      note(quoted(c) + " is taken to start with the second stage");
      c.is_indexed = true;
    }
    if (nodes.size() > stages || (nodes.size() < stages && !c.is_indexed)) {
      reject(c.at, quoted(c) + " has " + entries_in_words(nodes.size()) + ", but there are " +
                       to_string(stages) + " stages");
    }
    nodes.resize(stages);
  }

  std::vector<expression> written(entries row, std::size_t stages, const std::string& name,
                                  place at) {
    row.resize(stages);
    std::vector<expression> out;
    out.reserve(stages);
    for (std::size_t j = 0; j < stages; ++j)
      out.push_back(names_.store.written_out(row[j], name + to_string(j + 1) + ')', at));
    return out;
  }

  void add_part(coefficients& a, const coefficients& b, std::optional<coefficients> c) {
    const std::size_t stages = fit_rows(a, b, c);
    const bool is_lower = !has_entries(a.held, true);
    for (std::size_t i = 0; i < stages; ++i) {
      entries& row = a.held.rows[i];
      const bool may_be_short = a.is_indexed || (is_lower && row.size() >= i);
      if (row.size() > stages || (row.size() < stages && !may_be_short)) {
        reject(!row.empty() && is_named(row[0]) ? row[0]->at : a.at,
               "row " + to_string(i + 1) + " of " + quoted(a) + " has " +
                   entries_in_words(row.size()) + ", but there are " + to_string(stages) +
                   " stages");
      }
      row.resize(stages);
    }
    if (c) align_nodes(a, *c, stages);
    refuse_transpose(a, c);
    written_part& part = result_.parts.emplace_back();
    for (std::size_t i = 0; i < stages; ++i)
      part.a.push_back(written(a.held.rows[i], stages, "a(" + to_string(i + 1) + ',', a.at));
    part.b = written(b.held.rows[0], stages, "b(", b.at);
    if (!c) return;
    part.c = written(c->held.rows[0], stages, "c(", c->at);
    for (std::size_t i = 0; i < stages && c->is_indexed; ++i) {
      if (is_named(c->held.rows[0][i]) || sum_of(a.held.rows[i]) == 0) continue;
      note("node " + to_string(i + 1) + " is not named, so the sum of its row stands for it");
      std::vector<operation>& sum = part.c[i].postfix;
      for (const expression& term : part.a[i]) {
        sum.insert(sum.end(), term.postfix.begin(), term.postfix.end());
        sum.push_back({operation::kind::add, 0, {}});
      }
    }
  }

  /// Such names also hold the differences of two sets of weights, which sum to 0, or dense output.
  void add_embedded(const family* weights) {
    written_part& part = result_.parts[0];
    const auto offer = [&](const coefficients& x, bool is_certain) {
      const entries row = x.held.flat();
      const bool fits = !x.held.is_matrix() &&
                        (x.is_indexed ? row.size() <= part.b.size() : row.size() == part.b.size());
      if (!fits || !part.embedded.empty() ||
          (is_certain ? are_close(sum_of(row), 0) : !are_close(sum_of(row), 1)))
        return;
      part.embedded = written(row, part.b.size(), "b_hat(", x.at);
      taken(x);
    };
    if (!second_weights_.empty()) offer({"", {}, value::vector(second_weights_), false, {}}, true);
    for (const auto& [stem, members] : all_) {
      if (!is_among(stem, embedded_stems) || is_lone_number(members)) continue;
      try {
        offer(gather_vector(members, first_), stem == "bhat");
      } catch (const failure& cause) {
        if (stem == "bhat" || cause.code == exit_code::past_limit) throw;
      }
    }
    if (weights == nullptr) return;
    for (const member& one : *weights) {
      if (one.indices == std::vector<std::string>{"2"} && one.of->is_array && !one.of->unknown)
        offer({one.name, one.of->at, one.of->held, false, {one.of}}, false);
    }
  }

  void note_ignored_arrays() {
    constexpr std::size_t most_named = 8;
    std::string list;
    std::size_t count = 0;
    for (const auto& [name, one] : names_.variables) {
      if (one.held.count() < 2 || one.is_used || one.unknown || taken_.contains(&one) ||
          ++count > most_named)
        continue;
      list += (count > 1 ? ", " : "") + cited(decode_utf8(name));
    }
    if (count > 0)
      note((count == 1 ? "this array is ignored: " : "these arrays are ignored: ") + list +
           (count > most_named ? " and more" : ""));
  }

  const family_map& all_;
  notation stems_;
  scope& names_;
  std::size_t first_ = 1;
  entries second_weights_;
  std::set<const variable*> taken_;
  written_tableau result_;
};

}  // namespace

reader::reader(const std::vector<text>& lines, std::string_view file_name) {
  names_.of = language_of(lines, file_name);
  code_ = split_statements(lines, names_.of);
}

bool reader::is_within_array(std::size_t line) const {
  return std::ranges::any_of(code_.statements, [&](const std::vector<token>& statement) {
    const std::size_t equals = find_outside_brackets(statement, "= data");
    return equals < statement.size() && statement[equals].at.line < line &&
           line <= statement.back().at.line &&
           (statement[equals].is("data") ||
            std::ranges::any_of(
                statement, [&](const token& one) { return one.at.line < line && one.is("[ {"); }));
  });
}

std::optional<written_tableau> reader::tableau(bool insists) {
  // Beside the rows of a broken table, a and b are only its constants.
  const auto is_row = [](const std::vector<token>& statement) {
    return find_outside_brackets(statement, "=") == statement.size() &&
           (statement[0].of == token::kind::number ||
            find_outside_brackets(statement, "| &") < statement.size());
  };
  const auto rows = std::ranges::count_if(code_.statements, is_row);
  if (names_.of == language::plain && rows > 1) return std::nullopt;
  follow_assignments(code_, names_);
  const std::map<std::string, family_map> methods = families_in(names_);
  // The best evidence wins: a matrix with weights, then an array with weights, then a matrix alone.
  const family_map *best = nullptr, *rival = nullptr;
  int best_score = 0;
  for (const auto& [affix, all] : methods) {
    const std::optional<notation> stems = notation_of(all);
    if (!stems) continue;
    const family& matrix = *find(all, stems->matrix);
    const bool has_weights =
        find(all, stems->weights) != nullptr || find(all, error_stems) != nullptr;
    if ((!has_weights && !insists) || (is_lone_number(matrix) && rows > 0)) continue;
    const int score = is_lone_number(matrix) ? 1 : has_weights ? 3 : 2;
    if (score == best_score) rival = &all;
    if (score <= best_score) continue;
    best = &all;
    best_score = score;
    rival = nullptr;
  }
  if (best == nullptr) return std::nullopt;
  if (code_.unclosed) reject(*code_.unclosed, "this bracket is not closed");
  if (rival != nullptr) {
    const member &one = find(*best, notation_of(*best)->matrix)->front(),
                 &other = find(*rival, notation_of(*rival)->matrix)->front();
    const family_map& copy = *rival;
    // "method.a = a" only stores the same tableau again.
    const bool is_copy = std::ranges::all_of(copy, [&](const auto& stem) {
      const auto same = best->find(stem.first);
      return same == best->end() ||
             std::ranges::equal(stem.second, same->second, [](const member& x, const member& y) {
               return !x.of->unknown && !y.of->unknown && are_same(x.of->held, y.of->held);
             });
    });
    const auto is_method = [](const auto& other_method) {
      return notation_of(other_method.second).has_value();
    };
    if (!is_copy || std::ranges::count_if(methods, is_method) > 2) {
      reject(other.of->at,
             cited(decode_utf8(one.name)) + " and " + cited(decode_utf8(other.name)) +
                 " belong to two tableaux; keep one in the file, or name a pair a and a_hat");
    }
  }
  return assembler(*best, *notation_of(*best), names_).assemble();
}

}  // namespace program::source
