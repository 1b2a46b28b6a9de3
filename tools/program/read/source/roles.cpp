// Splits names into stems and indices, and gathers variables such as a21, a31 and a32 into arrays.
#include "read/source/roles.hpp"

#include <algorithm>
#include <array>

namespace program::source {
namespace {

constexpr std::string_view stems =
    "a b c ahat bhat chat bh bt bs be bstar btilde bbar bemb bembed bembedded d e ec er dc berr "
    "alpha alphaeest beta gamma ah ch weights nodes";

/// In lower case, with Greek letters and hats spelled out, and with "_" between its words.
std::string normalised(const std::string& name) {
  std::string out;
  for (const char32_t x : decode_utf8(name)) {
    constexpr text_view special = U"αβγâÂĉ\u0302\u0303\u0304.";
    constexpr std::array spelled{"alpha", "beta", "gamma", "ahat", "ahat",
                                 "chat",  "hat",  "tilde", "bar",  "_"};
    const std::size_t k = special.find(x);
    out += k != not_found ? spelled[k] : to_utf8(text(1, lower_case(x)));
  }
  return out;
}

std::string without_underscores(std::string word) {
  std::erase(word, '_');
  return word;
}

std::string cited_name(const member& one) { return cited(decode_utf8(one.name)); }

const value& value_of(const member& one) {
  if (one.of->unknown) throw failure(*one.of->unknown);
  return one.of->held;
}

/// The variable without indices, if it is an array or all that there is.
const member* whole_array(const std::vector<member>& family) {
  const member* found = nullptr;
  for (const member& one : family) {
    if (one.indices.empty() && one.of->is_array && found == nullptr) found = &one;
  }
  const auto is_whole = [](const member& one) { return one.indices.empty(); };
  return found == nullptr && std::ranges::all_of(family, is_whole) ? family.data() : found;
}

coefficients gather_whole(const std::vector<member>& family, const member& whole) {
  coefficients all{whole.name, whole.of->at, value_of(whole), whole.of->grows, {}};
  for (const member& one : family) {
    if (!one.indices.empty() || !one.of->is_array) continue;
    all.parts.push_back(one.of);
    if (are_same(value_of(one), all.held)) continue;
    reject(one.of->at, "both " + cited_name(one) + " and " + cited_name(whole) +
                           " may be meant; keep only one");
  }
  return all;
}

std::size_t position(const member& one, const std::string& digits, std::size_t first) {
  constexpr std::size_t longest_index = 4;
  const std::size_t index = digits.size() > longest_index ? limits::cells.most : std::stoul(digits);
  if (index < first)
    reject(one.of->at, cited_name(one) + " counts the stages from 0, but other names count from 1");
  limits::stages.enforce(index - first + 1, one.of->at);
  return index - first;
}

void put(coefficients& all, const member& one, std::size_t i, std::size_t j, entry x) {
  std::vector<entries>& rows = all.held.rows;
  rows.resize(std::max(rows.size(), i + 1));
  rows[i].resize(std::max(rows[i].size(), j + 1));
  if (rows[i][j] != nullptr && !are_same(rows[i][j], x)) {
    reject(one.of->at, cited_name(one) + " names an entry that already has a value from line " +
                           std::to_string(rows[i][j]->at.line));
  }
  rows[i][j] = x;
}

coefficients start_gathering(const std::vector<member>& family, int rank) {
  const auto line_of = [](const member& one) {
    return one.indices.empty() ? not_found : one.of->at.line;
  };
  const member& earliest = *std::ranges::min_element(family, {}, line_of);
  coefficients all{earliest.name + ", ...", earliest.of->at, {rank, {{}}}, true, {}};
  for (const member& one : family) all.parts.push_back(one.of);
  return all;
}

/// The row and the column in a21, a_2_1 or a0201. Nothing for three digits, which may be either.
std::optional<std::pair<std::string, std::string>> row_and_column(const member& one) {
  if (one.indices.size() == 2) return {{one.indices[0], one.indices[1]}};
  if (one.indices.size() != 1 || one.indices[0].size() % 2 != 0 || one.of->is_array)
    return std::nullopt;
  const std::string& digits = one.indices[0];
  return {{digits.substr(0, digits.size() / 2), digits.substr(digits.size() / 2)}};
}

}  // namespace

std::map<std::string, family_map> families_in(scope& names) {
  std::map<std::string, family_map> all;
  for (auto& [name, held] : names.variables) {
    const auto after = names.variables.lower_bound(name + '.');
    const bool is_owner = after != names.variables.end() && after->first.starts_with(name + '.');
    constexpr std::size_t longest_name = 100;
    // A statement that is not understood counts only if it may have lost an entry.
    const bool counts =
        held.is_set || (held.unknown && is_digit(static_cast<unsigned char>(name.back())));
    if (name.empty() || !counts || (is_owner && !held.held.is_matrix() && held.held.rank == 0) ||
        name.size() > longest_name)
      continue;
    std::string word = normalised(name);
    if (word.starts_with("self_")) word.erase(0, word.find('_') + 1);
    member one{name, {}, &held};
    const std::size_t stem_end = word.find_last_not_of("0123456789_") + 1;
    for (std::size_t k = stem_end; (k = word.find_first_not_of('_', k)) != not_found;
         k += one.indices.back().size()) {
      one.indices.push_back(word.substr(k, word.find('_', k) - k));
    }
    // The stem is the whole name, or else the longest that starts or ends it.
    const auto take = [&](std::size_t start, std::size_t end, const std::string& affix,
                          const member& as) {
      const std::string stem = without_underscores(word.substr(start, end - start));
      // b_hat is bhat, but b_e is the b of the method e.
      const bool is_split_pair = stem.size() == 2 && end - start > 2;
      if (!is_among(stem, stems) || is_split_pair || as.indices.size() > 2) return false;
      all[without_underscores(affix)][stem].push_back(as);
      return true;
    };
    bool is_found = take(0, stem_end, "", one);
    const bool may_have_suffix = held.is_array && name.find('.') == not_found;
    for (std::size_t k = word.size(); !is_found && may_have_suffix && k-- > 1;) {
      is_found = word[k] == '_' && take(0, k, word.substr(k), {name, {}, &held});
    }
    for (std::size_t k = 1; !is_found && k < stem_end; ++k) {
      is_found = word[k - 1] == '_' && take(k, stem_end, word.substr(0, k), one);
    }
  }
  return all;
}

bool is_matrix(const std::vector<member>& family) {
  if (const member* whole = whole_array(family)) return whole->of->held.is_matrix();
  const auto is_entry_of_vector = [](const member& one) {
    return one.indices.size() == 1 && one.indices[0].size() == 1 && !one.of->is_array &&
           !one.of->is_used && one.of->is_set;
  };
  const auto is_of_matrix = [](const member& one) {
    return row_and_column(one) || one.of->is_array;
  };
  const auto count = [&](auto test) { return std::ranges::count_if(family, test); };
  const auto is_first = [](const member& one) {
    const auto both = row_and_column(one);
    return one.of->is_array || (both && both->first.size() <= 2 && std::stoul(both->first) == 2);
  };
  // A long vector has a10 and a11 too, but few have a20 or a21.
  return count(is_of_matrix) > 0 && (count(is_entry_of_vector) == 0 || count(is_first) > 0);
}

bool counts_from_zero(const std::vector<member>& matrix, const std::vector<member>* weights) {
  const auto is_zero = [](const std::string& digits) {
    return digits.find_first_not_of('0') == not_found;
  };
  bool has_zero = false;
  for (const member& one : matrix) {
    const auto both = row_and_column(one);
    has_zero = has_zero || (both && (is_zero(both->first) || is_zero(both->second)));
  }
  if (whole_array(matrix) == nullptr || weights == nullptr) return has_zero;
  return std::ranges::any_of(*weights, [&](const member& one) {
    return one.indices.size() == 1 && is_zero(one.indices[0]);
  });
}

coefficients gather_matrix(const std::vector<member>& family, std::size_t first) {
  if (const member* whole = whole_array(family)) return gather_whole(family, *whole);
  coefficients all = start_gathering(family, 2);
  const auto number_of = [](const member& one) {
    if (value_of(one).rank != 0)
      reject(one.of->at, cited_name(one) + " is named like one entry, but is an array");
    return one.of->held.rows[0][0];
  };
  bool is_triangular = true;
  for (const member& one : family) {
    if (const auto both = row_and_column(one)) {
      const std::size_t i = position(one, both->first, first),
                        j = position(one, both->second, first);
      put(all, one, i, j, number_of(one));
      is_triangular = is_triangular && j <= i;
    } else if (one.indices.size() == 1 && one.of->is_array) {
      if (value_of(one).is_matrix())
        reject(one.of->at,
               cited_name(one) + " is named like a row, but is a matrix; name the matrix a");
      const entries row = value_of(one).flat();
      limits::stages.enforce(row.size(), one.of->at);
      for (std::size_t j = 0; j < row.size(); ++j)
        put(all, one, position(one, one.indices[0], first), j, row[j]);
      all.is_indexed = false;
    }
  }
  for (const member& one : family) {
    if (one.indices.size() != 1 || one.of->is_array || one.indices[0].size() % 2 == 0 ||
        one.indices[0].size() == 1)
      continue;
    const std::string& digits = one.indices[0];
    // a101 is in row 10 and a110 in row 1. So is a111 in row 11, if all others are below the
    // diagonal.
    const bool may_be_long_row = first == 0 || digits[2] != '0',
               may_be_long_column = digits[1] != '0';
    if (digits.size() > 3 || (may_be_long_row && may_be_long_column && !is_triangular)) {
      reject(one.of->at, "the row and the column in " + cited_name(one) +
                             " can be read in two ways; write them as in a_11_1");
    }
    const std::size_t cut = may_be_long_row ? 2 : 1;
    put(all, one, position(one, digits.substr(0, cut), first),
        position(one, digits.substr(cut), first), number_of(one));
  }
  return all;
}

coefficients gather_vector(const std::vector<member>& family, std::size_t first) {
  if (const member* whole = whole_array(family)) return gather_whole(family, *whole);
  coefficients all = start_gathering(family, 1);
  for (const member& one : family) {
    if (one.indices.empty()) continue;
    if (one.indices.size() > 1 || value_of(one).rank != 0) {
      reject(one.of->at, cited_name(one) +
                             " is named like one entry of a vector, but is not; name the weights "
                             "b, and embedded weights b_hat");
    }
    put(all, one, 0, position(one, one.indices[0], first), one.of->held.rows[0][0]);
  }
  return all;
}

}  // namespace program::source
