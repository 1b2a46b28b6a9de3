// Reads tableaux from JSON, and writes the results of `list`, `show` and `check` as JSON. Both are
// here so that only one file includes nlohmann-json, which is slow to compile.
#include <algorithm>
#include <iterator>
#include <map>

#include <nlohmann/json.hpp>

#include "read/tableau.hpp"
#include "write/write.hpp"

namespace program {
namespace {

using json = nlohmann::ordered_json;

/// A value with its place. A number keeps its digits, which a double would lose.
struct node {
  enum class kind { scalar, null, array, object };
  kind of = kind::scalar;
  cell value;
  std::string key;
  std::vector<node> children;
};

/// Records the line and column that the parser has reached, since it reports them only in errors.
struct tracking_iterator {
  using iterator_category = std::input_iterator_tag;
  using value_type = char;
  using difference_type = std::ptrdiff_t;
  using pointer = const char*;
  using reference = char;

  const char* at;
  place* last_read;

  char operator*() const { return *at; }
  bool operator==(const tracking_iterator& other) const { return at == other.at; }
  tracking_iterator& operator++() {
    // The text starts with a line end, so at[-1] is there.
    if (at[-1] == '\n') *last_read = {last_read->line + 1, 0};
    if ((*at++ & 0xC0) != 0x80) ++last_read->column;  // unless it continues a UTF-8 character
    return *this;
  }
};

/// Builds nodes from the events of nlohmann::json::sax_parse, which dictates the member functions.
struct tree_builder {
  place last_read;
  std::vector<node> open{1};  // a holder for the document, then the unclosed arrays and objects
  std::string last_key;
  std::size_t count = 0;

  /// The parser is `read_past` characters beyond the content: a quote, or what ends a number.
  node make(node::kind of, const std::string& content, std::size_t read_past) {
    limits::cells.enforce(++count, last_read);
    const text characters = decode(content);
    const std::size_t back = std::min(characters.size() + read_past, last_read.column);
    const place at{last_read.line, last_read.column + 1 - std::max<std::size_t>(back, 1)};
    return {of, {text(trimmed(characters)), at}, std::exchange(last_key, {}), {}};
  }
  bool add(const std::string& content, std::size_t read_past, node::kind of = node::kind::scalar) {
    open.back().children.push_back(make(of, content, read_past));
    return true;
  }
  bool start(node::kind of) {
    limits::nesting.enforce(open.size(), last_read);
    open.push_back(make(of, "", 1));
    return true;
  }

  bool null() { return add("null", 0, node::kind::null); }
  bool boolean(bool x) { return add(x ? "true" : "false", 0); }
  bool number_integer(std::int64_t x) { return add(std::to_string(x), 1); }
  bool number_unsigned(std::uint64_t x) { return add(std::to_string(x), 1); }
  bool number_float(double, const std::string& digits) { return add(digits, 1); }
  bool string(const std::string& content) { return add(content, 1); }
  static bool binary(const json::binary_t&) { return false; }
  bool key(const std::string& name) {
    last_key = keyword(decode(name));
    return true;
  }
  bool start_object(std::size_t) { return start(node::kind::object); }
  bool start_array(std::size_t) { return start(node::kind::array); }
  bool end_object() { return end_array(); }
  bool end_array() {
    open[open.size() - 2].children.push_back(std::move(open.back()));
    open.pop_back();
    return true;
  }
  bool parse_error(std::size_t, const std::string& token, const json::exception& error) const {
    if (token.find(to_utf8(text(1, undecodable))) != std::string::npos) {
      reject(last_read, "invalid JSON: it has bytes of a legacy code page; save it as UTF-8");
    }
    // The parser's message has its own place before the cause, and the raw input after it.
    constexpr std::size_t longest_cause = 200;
    std::string cause = error.what();
    const std::size_t dash = cause.find(" - ");
    cause.erase(0, dash != std::string::npos ? dash + 3 : cause.find(' ') + 1);
    reject(last_read,
           "invalid JSON: " + cause.substr(0, std::min(cause.find("; last read"), longest_cause)));
  }
};

/// With `wanted` = 0, any length will do.
const std::vector<node>& items_of(const node& array, std::size_t wanted = 0) {
  if (array.of != node::kind::array) reject(array.value.at, "an array is expected here");
  if (wanted != 0 && array.children.size() != wanted) {
    reject(array.value.at, "this array has " + entries_in_words(array.children.size()) +
                               ", but b has " + std::to_string(wanted));
  }
  return array.children;
}

std::vector<expression> numbers_in(const node* array, std::size_t wanted = 0) {
  std::vector<expression> numbers;
  if (array == nullptr) return numbers;
  for (const node& item : items_of(*array, wanted)) numbers.push_back(parse_expression(item.value));
  return numbers;
}

written_part part_of(const node& a, const node* b, const node* c) {
  written_part part;
  const std::size_t stages = items_of(*b).size();
  if (stages == 0) reject(b->value.at, "a method needs at least one stage");
  limits::stages.enforce(stages, b->value.at);
  part.b = numbers_in(b);
  part.c = numbers_in(c, stages);
  std::vector<place> starts;
  for (const node& entries : items_of(a, stages)) {
    starts.push_back(entries.value.at);
    part.a.push_back(numbers_in(&entries));
  }
  fill_missing_zeros(part, starts, false);
  return part;
}

template <class T>
json or_null(const std::optional<T>& value) {
  return value ? json(*value) : json();
}

json json_of(const std::optional<violation>& found) {
  if (!found) return {};
  json out;
  out["i"] = found->i;
  out["j"] = found->j;
  out["formula"] = found->formula;
  out["residual"] = found->residual;
  return out;
}

json document(const char* format) {
  json out;
  out["format"] = format;
  out["version"] = json_version;
  return out;
}

/// `name` is "order", "separable_order" or "nystrom_order".
void add_order(json& out, const std::string& name, const found_order& found) {
  out[name] = found.order;
  out[name + "_is_settled"] = found.order_is_settled;
  json& tree = out[name + "_fails"];
  if (found.tree.empty()) return;
  tree["tree"] = found.tree;
  tree["residual"] = found.tree_residual;
}

void add_properties(json& out, const properties& method) {
  out["stages"] = method.stages;
  out["pair"] = method.is_pair();
  out["symplectic"] = !method.not_symplectic;
  out["symplectic_if_separable"] = method.symplectic_if_separable;
  out["symmetric"] = method.symmetry_is_decided ? json(!method.not_symmetric) : json();
  out["symmetric_if_separable"] = !method.not_symmetric_if_separable;
  add_order(out, "order", method);
  add_order(out, "separable_order", method.separable);
  add_order(out, "nystrom_order", method.nystrom);
  out["conserved_degree"] = method.conserved_degree;
  out["exact"] = !method.digits;
  out["holds_to_digits"] = or_null(method.digits);
  for (std::size_t part = 0; part < method.parts.size(); ++part) {
    json& held = out[part == 0 ? "assumptions" : "assumptions_hat"];
    held["B"] = or_null(method.parts[part].b);
    held["C"] = or_null(method.parts[part].c);
    held["D"] = or_null(method.parts[part].d);
  }
  out["symplecticity_fails"] = json_of(method.not_symplectic);
  out["symmetry_fails"] = json_of(method.not_symmetric);
  out["separable_symmetry_fails"] = json_of(method.not_symmetric_if_separable);
}

void add_verdict(json& out, const verdict& result) {
  add_properties(out, result);
  out["embedded_order"] = or_null(result.embedded_order);
  out["autonomous_order"] = or_null(result.autonomous_order);
  out["notes"] = result.notes;
}

std::string dumped(const json& out) {
  return out.dump(2, ' ', false, json::error_handler_t::replace) + '\n';
}

}  // namespace

written_tableau read_json_tableau(const std::vector<text>& lines) {
  std::string source;
  for (const text& content : lines) source.append(1, '\n').append(to_utf8(content));
  tree_builder builder;
  json::sax_parse(tracking_iterator{source.data() + 1, &builder.last_read},
                  tracking_iterator{source.data() + source.size(), nullptr}, &builder,
                  json::input_format_t::json, true, true);
  // The tableau may be wrapped, as in [{...}] or {"method": {...}}.
  const node* root = &builder.open[0];
  while (root->children.size() == 1 && !root->children[0].children.empty() &&
         root->children[0].key != "a") {
    root = root->children.data();
  }
  if (root == builder.open.data()) root = root->children.data();
  if (root->of != node::kind::object) {
    reject(root->value.at, "expected one object with the keys a, b and, if you like, c");
  }

  written_tableau tableau;
  std::map<std::string, const node*> known{{"a", {}},       {"b", {}},     {"c", {}},
                                           {"ahat", {}},    {"bhat", {}},  {"chat", {}},
                                           {"version", {}}, {"format", {}}};
  for (const node& item : root->children) {
    const auto slot = known.find(item.key);
    if (slot == known.end()) {
      if (item.of != node::kind::array) continue;
      tableau.notes.push_back("the array on line " + std::to_string(item.value.at.line) +
                              " is ignored; the keys are a, b, c, a_hat, b_hat and c_hat");
    } else if (slot->second != nullptr) {
      reject(item.value.at, "this is a second value for " + item.key);
    } else if (item.of != node::kind::null) {
      slot->second = &item;
    }
  }
  const node *format = known["format"], *written_version = known["version"];
  if (format != nullptr && format->value.content.starts_with(U"canonica") &&
      written_version != nullptr &&
      approximate(parse_expression(written_version->value)) > json_version) {
    reject(written_version->value.at, "this version of the format needs a newer canonica");
  }
  const node *a = known["a"], *b = known["b"], *a_hat = known["ahat"], *b_hat = known["bhat"];
  if (a == nullptr || b == nullptr) {
    reject(root->value.at, std::string("this object has no key ") + (a == nullptr ? "a" : "b"));
  }
  tableau.parts.push_back(part_of(*a, b, known["c"]));
  std::vector<expression> second_weights = numbers_in(b_hat, b->children.size());
  if (a_hat != nullptr) {
    tableau.parts.push_back(part_of(*a_hat, b_hat != nullptr ? b_hat : b, known["chat"]));
  } else {
    tableau.parts[0].embedded = std::move(second_weights);
  }
  return tableau;
}

std::string as_json(const method_list& methods) {
  json out = document("canonica-families");
  for (const family& entry : methods.families) {
    json& item = out["families"].emplace_back();
    item["name"] = entry.name;
    item["parameters"] = entry.parameters;
    item["title"] = entry.title;
    item["order"] = entry.order;
    item["pair"] = entry.is_pair;
    item["symplectic"] = entry.symplectic;
    item["symmetric"] = entry.symmetric;
    item["min_stages"] = entry.min_stages;
    item["source"] = entry.source;
  }
  for (const description& entry : methods.splittings) {
    json& item = out["splittings"].emplace_back();
    item["name"] = entry.name;
    item["title"] = entry.title;
    item["source"] = entry.source;
    add_properties(item, entry);
  }
  return dumped(out);
}

std::string as_json(const judgement& result) {
  json out = document("canonica-check");
  add_verdict(out, result);
  const verdict& as_rounded = result.rounded ? *result.rounded : result;
  out["rounded_order"] = as_rounded.order;
  out["rounded_digits"] = or_null(as_rounded.digits);
  out["rounded"] = json();
  if (result.rounded) add_verdict(out["rounded"], *result.rounded);
  json& item = out["typo"];
  if (const std::optional<typo>& found = result.mistyped) {
    item["entry"] = found->entry;
    item["line"] = found->line != 0 ? json(found->line) : json();
    item["column"] = found->line != 0 ? json(found->column) : json();
    item["suggested"] = found->suggested;
    item["order"] = found->order;
    item["other_entries"] = found->others;
  }
  return dumped(out);
}

std::string as_json(const description& method) {
  json out = document("canonica-tableau");
  out["name"] = method.name;
  out["source"] = method.source;
  add_properties(out, method);
  out["free_parameter"] = method.has_parameter;
  out["splitting"] = method.is_splitting;
  out["order_bound"] = method.is_splitting ? json() : json(method.order_bound);
  out["order_bound_by"] = method.is_splitting ? json() : json(method.theorem);
  out["entry_digits"] = method.entry_digits != 0 ? json(method.entry_digits) : json();
  out["c"] = method.entries.c;
  out["b"] = method.entries.b;
  if (method.is_splitting) {
    out["c_hat"] = method.entries.c_hat;
    out["b_hat"] = method.entries.b_hat;
  }
  for (std::size_t part = 0; part < method.parts.size(); ++part) {
    out[part == 0 ? "a" : "a_hat"] = method.entries.a[part];
    json& function = out[part == 0 ? "stability" : "stability_hat"];
    if (method.stability.empty() || method.stability[part].numerator.empty()) continue;
    function["numerator"] = method.stability[part].numerator;
    function["denominator"] = method.stability[part].denominator;
  }
  return dumped(out);
}

}  // namespace program
