// Gives values to the variables of source code. Nothing is executed, so a variable becomes unknown
// if a loop, a condition, a call or a second assignment may change it.
#pragma once

#include <concepts>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "read/source/scope.hpp"

namespace program::source {

/// The left side of an assignment.
struct target {
  std::string name;
  tokens subscripts;
  place at;
  std::size_t start = 0;  // its position in the statement

  std::string cited_name() const { return cited(decode_utf8(name)); }
};

/// The target that ends where the tokens do, such as table->a[1][0].
std::optional<target> target_ending(tokens in);

class storage {
 public:
  scope& names;
  std::size_t branch = 0;   // how many conditions and loops have begun
  text returned;            // what the last return statement gave
  bool keeps_type = false;  // in a macro, or after `auto`

  explicit storage(scope& all) : names(all) {}

  /// `in_place` is for an operator such as "+=".
  void store(const target& name, const value& given, bool in_place = false);

  void make_unknown(const std::string& name, const failure& cause);
  void make_unknown(const target& lost, const std::string& cause);

  /// If work() fails, the targets become unknown.
  bool attempt(const std::vector<target>& targets, const std::invocable auto& work) {
    names.read.clear();
    try {
      work();
      return true;
    } catch (const failure& cause) {
      for (const target& name : targets) {
        make_unknown(name.name, cause);
        names.variables[name.name].is_set = true;
      }
      return false;
    }
  }

 private:
  value typed(const target& name, const variable& to, const value& x);
  void refuse_shared(const target& name);
  void store_whole(const target& name, variable& to, value x);
  void store_entries(const target& name, variable& to, const value& x, bool is_update);

  std::map<std::string, std::vector<std::string>> sharing_;
};

}  // namespace program::source
