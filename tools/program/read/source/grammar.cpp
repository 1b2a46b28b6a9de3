// The expressions of source code, by recursive descent:
//
//   sum = product {(+|-) product}
//   product = ratio {(*|/) ratio}
//   ratio = factor [// factor]
//   factor = (+|-) factor | postfix [(^|**) factor]
//   postfix = primary {' | .T | .method(...)}
//   primary = number | name [subscripts] | function(...) | (sum) | [array] | {array}
#include <algorithm>

#include "read/source/scope.hpp"

namespace program::source {
namespace {

using enum language;
using kind = operation::kind;

class parser {
 public:
  /// In a row of Matlab or Julia, blanks may end an entry.
  parser(tokens in, scope& names, std::size_t depth, bool in_row = false)
      : in_(in), names_(names), depth_(depth), in_row_(in_row) {}

  bool is_done() const { return at_ == in_.size(); }
  const token& next() const { return in_[at_]; }

  [[noreturn]] void fail_on_token() const {
    if (is_done()) reject(in_.back().at, cited(spelling(in_)) + " ends too early");
    reject(next().at,
           "unexpected " + cited(spelling(in_.subspan(at_, 1))) + " in " + cited(spelling(in_)));
  }

  value sum() {
    value x = product();
    while (sees("+ - .+ .-") && !starts_entry()) {
      const token& symbol = in_[at_++];
      x = operate(symbol, x, product());
    }
    return x;
  }

 private:
  bool sees(std::string_view words) const { return !is_done() && next().is(words); }
  bool take(std::string_view words) { return sees(words) && ++at_ != 0; }
  bool is_attached() const { return !is_done() && (!in_row_ || !next().after_blank); }
  /// [1 -2] has two entries, and [1 - 2] one.
  bool starts_entry() const {
    return in_row_ && sees("+ -") && next().after_blank && at_ + 1 < in_.size() &&
           !in_[at_ + 1].after_blank;
  }
  value inner(tokens part) { return evaluate(part, names_, depth_); }

  value square_root(const value& x, place at) {
    return combine('^', x, value::number(names_.store.parsed(parse_expression({U"1/2", at}))), at,
                   names_);
  }

  /// Steps over a pair of brackets, and gives what is between them.
  tokens bracketed() {
    const std::size_t open = std::exchange(at_, closing_bracket(in_, at_) + 1);
    const std::string pair = in_[open].word + in_[at_ - 1].word;
    if (!is_among(pair, "() [] {}"))
      reject(in_[at_ - 1].at, "this bracket does not match the one that it closes");
    return in_.subspan(open + 1, at_ - open - 2);
  }

  value operate(const token& symbol, const value& x, const value& y) {
    const char written = symbol.is("**") ? '^' : symbol.word.back();
    const bool by_entry = symbol.word[0] == '.' || names_.of == python || names_.of == fortran;
    const bool is_of_matrices = written == '*'   ? x.rank > 0 && y.rank > 0
                                : written == '/' ? y.rank > 0
                                                 : written == '^' && x.rank + y.rank > 0;
    if (is_of_matrices && !by_entry)
      reject(symbol.at, "products, inverses and powers of matrices are not read");
    const value &list = x.is_list ? x : y, &other = x.is_list ? y : x;
    const entry times = other.rank == 0 ? other.rows[0][0] : nullptr;
    const bool repeats = symbol.is("*") && list.is_list && times != nullptr &&
                         times->step.of == kind::number && times->is_integer;
    const bool joins = symbol.is("+") && x.is_list && y.is_list;
    if (!repeats && !joins) return combine(written, x, y, symbol.at, names_);
    if (names_.of != python || list.rank != 1 || other.rank > 1) {
      reject(symbol.at,
             "Python would repeat or join these lists, where other languages compute; write the "
             "entries out");
    }
    entries all = joins ? x.rows[0] : entries();
    for (long k = joins ? 1 : whole_number(other, symbol.at); k > 0; --k) {
      const entries& more = (joins ? y : list).rows[0];
      names_.store.charge(more.size() + 1, symbol.at);
      all.insert(all.end(), more.begin(), more.end());
    }
    return {1, {all}, true};
  }

  value product() {
    value x = ratio(false);
    while (sees("* / .* ./")) {
      const token& symbol = in_[at_++];
      x = operate(symbol, x, ratio(symbol.is("/ ./")));
    }
    return x;
  }

  value ratio(bool is_divisor) {
    value x = factor(is_divisor);
    if (!sees("//")) return x;
    if (names_.of == python) reject(next().at, "in Python // rounds down; write / or Fraction");
    const token& symbol = in_[at_++];
    return operate(symbol, x, factor(true));
  }

  value factor(bool is_divisor, bool is_exponent = false) {
    if (is_done()) fail_on_token();
    const token& first = next();
    limits::nesting.enforce(depth_++, first.at);
    value x;
    if (take("+ -")) {
      x = factor(is_divisor, is_exponent);
      if (first.is("-")) x = negated(x, first.at, names_);
    } else if (take("√")) {
      x = square_root(factor(true), first.at);
    } else if (first.is("(") && names_.of == c && at_ + 3 < in_.size() && is_cast()) {
      bracketed();
      x = as_real(factor(is_divisor), names_);
    } else {
      x = power(is_divisor, is_exponent);
    }
    --depth_;
    return x;
  }

  bool is_cast() const {
    const std::size_t last = at_ + (in_[at_ + 1].is("long") ? 2 : 1);
    return is_conversion(in_[last].word) && in_[last + 1].is(")") &&
           !names_.variables.contains(in_[last].word);
  }

  value power(bool is_divisor, bool is_exponent) {
    const token& first = next();
    value x = postfix();
    // A number multiplies what directly follows it, as in 2g and 2√3.
    if (first.of == token::kind::number && !is_done() && !next().after_blank &&
        (next().is_name() || sees("( √")) && !names_.divides_integers()) {
      if (is_divisor || is_exponent)
        reject(next().at, cited(spelling(in_)) + " is ambiguous; write * and brackets");
      return combine('*', x, factor(false), first.at, names_);
    }
    if (!sees("^ ** .^")) return x;
    const token& symbol = in_[at_++];
    if (is_exponent) reject(symbol.at, "languages differ on a power of a power; write brackets");
    if (symbol.is("^") && (names_.of == python || names_.of == c)) {
      reject(symbol.at, "in " + name_of(names_.of) + " ^ is not a power; write " +
                            (names_.of == c ? "pow" : "**"));
    }
    return operate(symbol, x, factor(false, true));
  }

  arguments argument_list() {
    arguments given;
    for (const tokens part : split_outside_brackets(bracketed(), ", ;")) {
      if (part.empty()) reject(in_[at_ - 1].at, "an argument is missing before this bracket");
      if (part.size() > 2 && part[1].is("=")) {
        given.named[part[0].word] = part.subspan(2);
      } else {
        given.positional.push_back(part);
      }
    }
    return given;
  }

  value postfix() {
    value x = primary();
    while (is_attached() && sees("' .")) {
      const token& symbol = in_[at_++];
      if (symbol.is("'") || take("T")) {
        // NumPy leaves a vector as it is, and Julia's vector is a column.
        const bool stays =
            x.rank == 0 || (x.rank == 1 && (names_.of == python || names_.of == julia));
        if (!stays) x = names_.store.transposed(x, symbol.at);
        x.rank = x.rank == 1 && names_.of == julia ? 2 : x.rank;
        continue;
      }
      if (at_ + 1 >= in_.size() || !in_[at_ + 1].is("(")) fail_on_token();
      const token& method = in_[at_++];
      arguments given = argument_list();
      // The object becomes the first argument, under a name that no code can write.
      const token object{token::kind::name, "(object)", method.at};
      names_.variables[object.word] = {.held = x, .at = method.at, .is_set = true, .is_used = true};
      given.positional.insert(given.positional.begin(), tokens(&object, 1));
      const std::string view_of = x.view_of;
      x = call(method.word, given, method.at, names_, depth_);
      if (!x.view_of.empty()) x.view_of = view_of;
    }
    return x;
  }

  value primary() {
    const token& first = next();
    if (first.is_name()) return named();
    if (sees("[ {")) return array(first, bracketed());
    if (sees("(")) {
      const tokens content = bracketed();
      const bool is_tuple = content.empty() || find_outside_brackets(content, ",") < content.size();
      return is_tuple ? array(first, content) : inner(content);
    }
    if (first.of == token::kind::symbol) fail_on_token();
    ++at_;
    const expression written = parse_expression({text(trimmed(decode_utf8(first.word))), first.at});
    if (written.has_comma)
      reject(first.at, "a number in source code needs a decimal point, not a comma");
    const bool is_octal = names_.of == c && first.word.size() > 1 && first.word[0] == '0' &&
                          std::ranges::all_of(written.source.content, is_digit);
    if (is_octal) reject(first.at, "in C a leading 0 makes a number octal");
    return value::number(names_.store.parsed(written));
  }

  /// The longest path that is a variable, or else the whole path, such as np.sqrt.
  std::string path() {
    std::string whole = in_[at_++].word;
    while (at_ + 1 < in_.size() && sees(". ::") && in_[at_ + 1].is_name()) {
      const auto found = names_.variables.find(whole);
      if (found != names_.variables.end() && found->second.is_set && !found->second.unknown) break;
      whole += '.' + in_[at_ + 1].word;
      at_ += 2;
      limits::nesting.enforce(static_cast<std::size_t>(std::ranges::count(whole, '.')),
                              in_[at_ - 1].at);
    }
    return whole;
  }

  value named() {
    const place at = next().at;
    const std::string whole = path();
    std::string last = whole.substr(whole.rfind('.') + 1);
    if (const auto alias = names_.aliases.find(last); alias != names_.aliases.end())
      last = alias->second;
    const auto found = names_.variables.find(whole);
    const bool is_variable =
        found != names_.variables.end() && (found->second.is_set || found->second.unknown);
    const bool names_type = is_conversion(last) && is_attached() && sees("( . [");
    if (is_variable && !(names_type && (found->second.unknown || found->second.held.rank == 0))) {
      return read_variable(whole, found->second, at);
    }
    if (is_among(last, "pi PI Pi π \\pi M_PI")) {
      if (is_attached() && sees("(") && !bracketed().empty()) fail_on_token();
      return value::number(names_.store.apply(kind::pi, nullptr, nullptr, at));
    }
    if (last == "\\sqrt" || last == "\\frac") {
      const auto group = [&] {
        if (!sees("{") || closing_bracket(in_, at_) == at_ + 1) fail_on_token();
        return inner(bracketed());
      };
      const value first = group();
      return last == "\\frac" ? combine('/', first, group(), at, names_) : square_root(first, at);
    }
    if (last == "M_SQRT2")
      return value::number(names_.store.parsed(parse_expression({U"sqrt(2)", at})));
    if (is_conversion(last)) {
      // static_cast<double>(1), SMatrix{2, 2}(...), Float64[1, 2] and big"0.1"
      if (sees("<")) at_ = std::min(find_outside_brackets(in_, ">", at_) + 1, in_.size());
      if (names_.of != c && last != "SMatrix" && sees("{")) bracketed();
      if (!is_done() && !next().after_blank && (sees("[ {") || next().of == token::kind::string)) {
        return as_real(primary(), names_);
      }
    }
    if (at_ + 1 < in_.size() && sees(".") && in_[at_ + 1].is("(")) ++at_;  // Julia's f.(x)
    if (!is_attached() || !sees("("))
      reject(at, cited(decode_utf8(whole)) + " has no value here; define it above");
    return call(last, argument_list(), at, names_, depth_);
  }

  value read_variable(const std::string& name, variable& from, place at) {
    names_.read.insert(name);
    from.is_used = true;
    if (from.unknown) throw failure(*from.unknown);
    if (from.is_bare_macro && in_.size() > 1) {
      reject(at, "the macro " + cited(decode_utf8(name)) +
                     " has no brackets around it, so C may not take it as one number");
    }
    const std::size_t start = at_;
    if (is_attached() && sees("(")) bracketed();
    while (is_attached() && sees("[")) bracketed();
    value x;
    if (start == at_) {
      names_.store.charge(from.held.count() + from.held.rows.size(), at);
      x = from.held;
    } else {
      const selection chosen =
          select(from, in_.subspan(start, at_ - start), nullptr, names_, depth_);
      x = names_.store.zeros(chosen.rows.size(), chosen.columns.size(), at);
      for (std::size_t i = 0; i < chosen.rows.size(); ++i) {
        for (std::size_t j = 0; j < chosen.columns.size(); ++j) {
          x.rows[i][j] = from.held.rows[chosen.rows[i]][chosen.columns[j]];
        }
      }
      // Matlab keeps a column as a column.
      if (chosen.rank < 2 && (names_.of != matlab || chosen.rank == 0))
        x = {chosen.rank, {x.flat()}, from.held.is_list && chosen.rank > 0};
    }
    const bool shares =
        names_.of == python || (start == at_ && names_.of != matlab && names_.of != fortran);
    x.view_of = shares && x.rank > 0 ? name : "";
    return x;
  }

  /// [f(x) for x in array] with a conversion f, the same for each row, and [row for _ in range(n)].
  value comprehension(tokens content, std::size_t split) {
    const tokens body = content.first(split), loop = content.subspan(split);
    const bool is_simple = loop.size() > 3 && loop[2].is("in") && !body.empty();
    const auto uses_item = [&](const token& one) { return one.word == loop[1].word; };
    if (is_simple && loop[3].is("range") && loop.size() > 4 &&
        std::ranges::none_of(body, uses_item)) {
      const value item = inner(body);
      const long count = whole_number(inner(loop.subspan(4)), loop[3].at);
      if (count > 0 && item.rank < 2) {
        value all = names_.store.zeros(static_cast<std::size_t>(count), item.width(), loop[3].at);
        std::ranges::fill(all.rows, item.rows[0]);
        all.is_list = item.is_list;
        return item.rank == 0 ? value{1, {all.flat()}, true} : all;
      }
    }
    const auto converts = [&](tokens part, const token& item) {
      const auto alias = names_.aliases.find(part[0].word);
      return is_conversion(alias != names_.aliases.end() ? alias->second : part[0].word) &&
             part[1].is("(") && part[2].word == item.word && part[3].is(")");
    };
    const bool converts_rows = is_simple && body.size() == 10 && body[5].is("for") &&
                               converts(body.subspan(1), body[6]) && uses_item(body[8]);
    if (converts_rows || (is_simple && body.size() == 4 && converts(body, loop[1])))
      return inner(loop.subspan(3));
    reject(loop[0].at, "loops are not run; write the entries out");
  }

  /// Rows end at semicolons, and in Matlab and Julia at line ends.
  std::vector<tokens> rows_in(tokens content) const {
    std::vector<tokens> rows;
    std::size_t start = 0;
    for (std::size_t k = 0; k <= content.size(); ++k) {
      const bool ends = k == content.size() || content[k].is(";");
      const bool breaks = !ends && k > 0 && content[k].starts_line && !content[k].is(",") &&
                          !content[k - 1].is("+ - * /") &&
                          (names_.of == matlab || !content[k - 1].is(","));
      if (ends || breaks) {
        if (k > start) rows.push_back(content.subspan(start, k - start));
        start = ends ? k + 1 : k;
      }
      if (!ends && content[k].depth_change() > 0) k = closing_bracket(content, k);
    }
    return rows;
  }

  /// Clears `by_commas` if blanks separate any.
  std::vector<value> items_in(tokens row, bool blanks_separate, bool& by_commas) {
    std::vector<value> items;
    const std::vector<tokens> parts = split_outside_brackets(row, ",");
    for (const tokens part : parts) {
      if (part.empty()) reject(row[0].at, "an entry is missing between two commas of this row");
      parser entry_parser(part, names_, depth_, blanks_separate);
      for (items.push_back(entry_parser.sum()); !entry_parser.is_done();
           items.push_back(entry_parser.sum())) {
        if (!blanks_separate || !entry_parser.next().after_blank) entry_parser.fail_on_token();
        if (parts.size() > 1 && entry_parser.sees("+ -")) {
          reject(entry_parser.next().at, cited(spelling(part)) +
                                             " is one entry in Python and two in Matlab; write a "
                                             "comma, or a blank after the sign");
        }
        by_commas = false;
      }
    }
    return items;
  }

  value array(const token& open, tokens content) {
    if (const std::size_t loop = find_outside_brackets(content, "for"); loop < content.size())
      return comprehension(content, loop);
    // Fortran may name the type first, as in [real(8) :: 1, 2].
    const std::size_t type = find_outside_brackets(content, "::");
    if (names_.of == fortran && type < content.size() &&
        find_outside_brackets(content, "::", type + 1) == content.size()) {
      return as_real(array(open, content.subspan(type + 1)), names_);
    }
    const bool has_rows = open.is("[") && names_.of != python && !names_.divides_integers();
    const std::vector<tokens> lines = has_rows ? rows_in(content) : std::vector{content};
    bool by_commas = lines.size() < 2;
    std::vector<std::vector<value>> blocks;
    blocks.reserve(lines.size());
    for (const tokens line : lines) blocks.push_back(items_in(line, has_rows, by_commas));
    if (blocks.empty() || blocks[0].empty()) return {1, {{}}, names_.of == python};
    if (by_commas && names_.of != matlab && names_.of != fortran) return nested(blocks[0], open);
    value all{2, {}};
    for (std::size_t k = 0; k < blocks.size(); ++k) {
      value block = side_by_side(blocks[k], lines[k][0].at);
      if (k > 0 && block.width() != all.rows[0].size()) {
        reject(lines[k][0].at, "this row has " + std::to_string(block.width()) +
                                   " entries, but the first has " +
                                   std::to_string(all.rows[0].size()) +
                                   "; note that [1 -2] has two, and [1 - 2] one");
      }
      std::ranges::move(block.rows, std::back_inserter(all.rows));
    }
    const bool is_vector = names_.of == fortran || (names_.of == julia && all.width() == 1);
    return is_vector ? value::vector(all.flat()) : all;
  }

  /// A list of numbers, or of rows.
  value nested(const std::vector<value>& items, const token& open) const {
    // C++ writes a second pair of braces around a std::array.
    if (items.size() == 1 && open.is("{") && items[0].rank == 2) return items[0];
    value all{items[0].rank == 0 ? 1 : 2, {}, names_.of == python || names_.of == plain};
    for (const value& item : items) {
      if ((item.rank == 0) != (all.rank == 1) || item.rows.size() > 1) {
        reject(open.at, "this is neither a list of numbers nor a list of rows");
      }
      all.rows.push_back(item.rows[0]);
      if (!item.view_of.empty()) all.view_of = item.view_of;
    }
    if (all.rank == 1) all.rows = {all.flat()};
    return all;
  }

  value side_by_side(const std::vector<value>& items, place at) {
    value all{2, {}};
    for (const value& item : items) {
      const bool is_column =
          (item.rank == 1 && names_.of == julia) || (item.rank == 2 && names_.of == fortran);
      value block = is_column ? names_.store.transposed(item, at) : item;
      if (names_.of == fortran) block.rows = {block.flat()};
      if (all.rows.empty()) all.rows.resize(block.rows.size());
      if (block.rows.size() != all.rows.size())
        reject(at, "the blocks in this row differ in height");
      for (std::size_t i = 0; i < all.rows.size(); ++i) {
        all.rows[i].insert(all.rows[i].end(), block.rows[i].begin(), block.rows[i].end());
      }
    }
    return all;
  }

  tokens in_;
  scope& names_;
  std::size_t depth_;
  bool in_row_;
  std::size_t at_ = 0;
};

}  // namespace

value evaluate(tokens in, scope& names, std::size_t depth) {
  parser whole(in, names, depth);
  value x = whole.sum();
  if (!whole.is_done()) whole.fail_on_token();
  return x;
}

}  // namespace program::source
