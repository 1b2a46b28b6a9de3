// Turns the parsed name of a method, such as rk<skew<1, 1/2>, gauss<3>>, into its kernels and its
// rule, by recursive descent. It accepts what the library's types accept, with larger limits.
#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include <canonica/catalogue.hpp>

#include "maths/exact.hpp"
#include "read/method_name.hpp"

namespace program {

/// A method as kernels on a rule, before it is sampled.
struct design {
  std::string name;
  const maths::family_description* family = nullptr;
  bool is_splitting = false;                  // which has only its name here
  std::vector<maths::matrix<exact>> kernels;  // two for a pair
  bool has_parameter = false;                 // for which `kernels` has one value
  bool second_is_conjugate = false;
  std::optional<maths::quadrature> rule;
  maths::vec<exact> nodes;  // empty unless they have a closed form
};

inline std::vector<const maths::family_description*> all_families() {
  std::vector<const maths::family_description*> all;
  boost::hana::for_each(canonica::catalogue::families,
                        [&](const maths::family_description& entry) { all.push_back(&entry); });
  return all;
}

inline std::vector<std::string> splitting_names() {
  std::vector<std::string> all;
  boost::hana::for_each(
      canonica::catalogue::splittings,
      [&](const maths::splitting_description& entry) { all.emplace_back(entry.name); });
  return all;
}

/// Each function also appends the library's spelling of what it reads to the design's `name`.
class method_name_reader {
 public:
  /// `parameter` is the value that `any` takes.
  explicit method_name_reader(int parameter = 0) : parameter_(parameter) {}

  design read(const name_term& method) && {
    if (method.word == "rk" || method.word == "prk") {
      read_sampled(method);
    } else if (!read_splitting(method)) {
      read_alias(method);
    }
    if (made_.second_is_conjugate) {
      made_.kernels.push_back(maths::conjugate_kernel<exact>(made_.kernels[0]));
    }
    if (made_.rule && made_.rule->has_closed_form()) {
      made_.nodes = maths::closed_form_nodes<integer>(*made_.rule);
    }
    return std::move(made_);
  }

 private:
  static std::string shown(const name_term& term) { return cited(decode(term.word)); }

  /// Checks the number of arguments, starts `space word<` in the name, and returns the arguments.
  /// `parameters` describes them in the error message.
  const std::vector<name_term>& open(const char* space, const name_term& term, std::size_t least,
                                     std::size_t most, const std::string& parameters) {
    if (term.arguments.size() < least || term.arguments.size() > most) {
      reject_usage("write " + term.word + '<' + parameters + '>');
    }
    separate();
    made_.name += space + term.word + '<';
    return term.arguments;
  }
  void separate() {
    if (!made_.name.empty() && made_.name.back() != '<') made_.name += ", ";
  }
  void close() { made_.name += '>'; }

  static rational value(const name_term& term) {
    const std::vector<name_term>& parts = term.arguments;
    if (term.word == "ratio" && (parts.size() == 1 || parts.size() == 2)) {
      return parts.size() == 1 ? value(parts[0]) : value(parts[0]) / value(parts[1]);
    }
    if (!term.is_number) reject_usage("expected a number, not " + shown(term));
    // Room for any std::ratio, which is two integers of 19 digits with a sign and a slash.
    constexpr limit parameter{40, "characters in a parameter of a method"};
    parameter.enforce(term.word.size());
    exact_arithmetic numbers;
    try {
      return static_cast<rational>(evaluate(parse_expression({decode(term.word), {}}), numbers));
    } catch (const failure& error) {
      reject_usage(error.what());
    }
  }

  std::size_t count(const name_term& term, const limit& bound) {
    const rational n = value(term);
    if (n.denominator() != 1 || n.sign() < 0) {
      reject_usage("expected a whole number that is not negative, not " + shown(term));
    }
    bound.enforce(static_cast<std::size_t>(std::min(n.numerator(), integer(bound.most + 1))));
    separate();
    made_.name += n.numerator().str();
    return static_cast<std::size_t>(n.numerator());
  }

  exact ratio(const name_term& term) {
    const rational x = value(term);
    separate();
    made_.name += "std::ratio<" + x.numerator().str() + ", " + x.denominator().str() + '>';
    return x;
  }

  /// A ratio or the free parameter.
  exact coefficient(const name_term& term) {
    exact factor = 1;
    if (term.word == "any_times") {
      factor = ratio(open("", term, 1, 1, "ratio")[0]);
      close();
    } else if ((term.word == "any" || term.word == "lambda") && term.arguments.empty()) {
      separate();
      made_.name += "any";
    } else {
      return ratio(term);
    }
    made_.has_parameter = true;
    return factor * parameter_;
  }

  /// False if no splitting has this word for its name.
  bool read_splitting(const name_term& method) {
    std::vector<std::string> named = splitting_names();
    std::erase_if(named, [&](const std::string& name) {
      return name.substr(0, name.find('<')) != method.word;
    });
    if (named.empty()) return false;
    if (method.arguments.empty()) {
      made_.name = method.word;
    } else {
      count(open("", method, 1, 1, "order")[0], limits::degree);
      close();
    }
    if (std::find(named.begin(), named.end(), made_.name) == named.end()) {
      reject_usage("write " + named.front() + (named.size() > 1 ? " or " + named.back() : ""));
    }
    made_.is_splitting = true;
    return true;
  }

  void read_alias(const name_term& method) {
    std::string known;
    for (const maths::family_description* family : all_families()) {
      if (family->name == method.word) made_.family = family;
      known += std::string(family->name) + ", ";
    }
    if (made_.family == nullptr) {
      for (const std::string& name : splitting_names()) known += name + ", ";
      reject_usage("no method is called " + shown(method) + "; there are " + known + "rk and prk");
    }
    const maths::family_description& family = *made_.family;
    const std::size_t wanted = family.has_free_degree ? 2 : 1;
    const auto& arguments =
        open("", method, wanted, wanted, wanted == 2 ? "stages, degree" : "stages");
    const std::size_t stages = count(arguments[0], limits::stages);
    const std::size_t degree =
        wanted == 2 ? count(arguments[1], limits::degree) : stages - family.degree_below_stages;
    close();
    made_.kernels.push_back(family.expansion<exact>(stages, degree));
    made_.second_is_conjugate = family.is_pair;
    made_.rule = maths::quadrature{family.rule, stages};
  }

  void read_sampled(const name_term& method) {
    const bool is_pair = method.word == "prk";
    const auto& arguments = open("", method, 2, is_pair ? 3 : 2,
                                 is_pair ? "kernel, rule [, second kernel]" : "kernel, rule");
    made_.kernels.push_back(kernel(arguments[0]));
    rule(arguments[1]);
    if (arguments.size() == 3) made_.kernels.push_back(kernel(arguments[2]));
    made_.second_is_conjugate = is_pair && arguments.size() == 2;
    close();
  }

  void rule(const name_term& term) {
    // In the order of rule_family.
    const std::vector<std::string> names{"gauss", "radau_left", "radau_right", "lobatto"};
    const auto found = std::find(names.begin(), names.end(), term.word);
    if (found != names.end()) {
      made_.rule = maths::quadrature{static_cast<maths::rule_family>(found - names.begin()),
                                     count(open("rule::", term, 1, 1, "nodes")[0], limits::stages)};
      made_.rule->validate();
    } else if (term.word == "interpolatory") {
      limits::own_nodes.enforce(term.arguments.size());
      for (const name_term& node : open("rule::", term, 1, limits::own_nodes.most, "node, ...")) {
        made_.nodes.push_back(ratio(node));
      }
    } else {
      reject_usage("no rule is called " + shown(term) +
                   "; there are gauss, radau_left, radau_right, lobatto and interpolatory");
    }
    close();
  }

  maths::matrix<exact> kernel(const name_term& term) {
    using enum maths::kernel_family;
    maths::matrix<exact> made;
    if (term.word == "skew") {
      const auto& arguments = open("kernel::", term, 1, 2, "S [, lambda]");
      const std::size_t s = count(arguments[0], limits::degree);
      made = maths::named_kernel(skew, s,
                                 arguments.size() == 2 ? coefficient(arguments[1]) : exact(0));
    } else if (term.word == "collocation" || term.word == "diagonal") {
      const std::size_t s = count(open("kernel::", term, 1, 1, "S")[0], limits::degree);
      made = maths::named_kernel<exact>(term.word == "diagonal" ? diagonal : collocation, s);
    } else if (term.word == "conjugate") {
      made = maths::conjugate_kernel<exact>(kernel(open("kernel::", term, 1, 1, "kernel")[0]));
    } else if (term.word == "general" || term.word == "symplectic") {
      made = kernel_with_terms(term);
    } else {
      reject_usage("no kernel is called " + shown(term) +
                   "; there are skew, collocation, diagonal, general, symplectic and conjugate");
    }
    close();
    return made;
  }

  maths::matrix<exact> kernel_with_terms(const name_term& term) {
    const std::size_t fixed = term.word == "general" ? 2 : 0;
    const auto& arguments = open("kernel::", term, fixed, limits::operations.most,
                                 fixed == 2 ? "alpha, beta, term, ..." : "term, ...");
    const std::size_t alpha = fixed == 2 ? count(arguments[0], limits::degree) : 0;
    const std::size_t beta = fixed == 2 ? count(arguments[1], limits::degree) : 0;
    maths::matrix<exact> made = maths::general_kernel<exact>(alpha, beta);
    for (std::size_t k = fixed; k < arguments.size(); ++k)
      add_term(made, arguments[k], alpha, beta);
    if (fixed == 0 && !maths::is_own_conjugate<exact>(made)) {
      reject_usage("each term (i, j) of a symplectic kernel needs a term (j, i) of opposite sign");
    }
    return made;
  }

  void add_term(maths::matrix<exact>& to, const name_term& term, std::size_t alpha,
                std::size_t beta) {
    if (term.word != "legendre" && term.word != "normalised") {
      reject_usage("no term is called " + shown(term) + "; there are legendre and normalised");
    }
    const auto& arguments = open("term::", term, 3, 4, "i, j, ratio [, radicand]");
    const std::size_t i = count(arguments[0], limits::degree);
    const std::size_t j = count(arguments[1], limits::degree);
    if (i < beta || j < alpha) reject_usage("a free term (i, j) needs i >= beta and j >= alpha");
    const exact factor = coefficient(arguments[2]);
    std::size_t radicand = 1;
    if (arguments.size() == 4)
      radicand = count(arguments[3], {maths::max_term_radicand, "for a radicand"});
    if (term.word == "normalised") radicand *= (2 * i + 1) * (2 * j + 1);
    maths::add_term<exact>(to, i, j, factor * roots_.root(radicand, 2));
    close();
  }

  int parameter_;
  design made_;
  exact_arithmetic roots_;
};

}  // namespace program
