// Writes the results of `list`, `show` and `check` as text, and a method as LaTeX.
#include <algorithm>

#include "write/write.hpp"

namespace program {
namespace {

using std::to_string;

std::string padded(const std::string& content, std::size_t width) {
  return content + std::string(width - std::min(width, content.size()), ' ');
}

/// Rows with their columns aligned on the left.
line aligned(const std::vector<line>& rows) {
  std::vector<std::size_t> widths(rows[0].size());
  for (const line& cells : rows) {
    for (std::size_t j = 0; j < cells.size(); ++j) widths[j] = std::max(widths[j], cells[j].size());
  }
  line lines;
  for (line cells : rows) {
    for (std::size_t j = 0; j + 1 < cells.size(); ++j) cells[j] = padded(cells[j], widths[j]);
    lines.push_back(joined(cells, "   "));
  }
  return lines;
}

std::string labelled(const std::string& label, const std::string& value) {
  constexpr std::size_t label_width = 14;
  return padded(label + ':', label_width) + value;
}

std::string stages_in_words(const properties& method) {
  return (method.is_splitting ? "a splitting with "
          : method.is_pair()  ? "a pair with "
                              : "") +
         to_string(method.stages) + (method.stages == 1 ? " stage" : " stages");
}

std::string evidence(const properties& method) {
  if (!method.digits) return method.has_parameter ? "proved for every lambda" : "proved exactly";
  return "holds to " + to_string(*method.digits) + (*method.digits == 1 ? " digit" : " digits");
}

std::string verdict_on(const properties& method, const std::optional<violation>& found) {
  // These properties of a splitting do not rest on the digits of its weights.
  if (!found) return "yes, " + (method.is_splitting ? "proved exactly" : evidence(method));
  return "no; " + found->formula + " = " + found->residual + " for i = " + to_string(found->i) +
         ", j = " + to_string(found->j);
}

constexpr const char* on_separable = " for H = T(p) + V(q)";
constexpr const char* on_nystrom = " for q'' = g(t, q)";

std::string order_text(const properties& method, const found_order& found, const char* problems) {
  std::string text = to_string(found.order) + problems + ", " + evidence(method);
  if (!found.order_is_settled) text = "at least " + text + "; too many trees are left to check";
  if (!found.tree.empty()) text += "; the tree " + found.tree + " fails by " + found.tree_residual;
  return text;
}

std::string energy_line(const properties& method) {
  return labelled(
      "energy", "conserves every polynomial H up to degree " + to_string(method.conserved_degree));
}

/// The narrower classes of problems get a line only where the method does better on them.
line property_lines(const properties& method) {
  line lines{labelled("symplectic", verdict_on(method, method.not_symplectic))};
  const auto add_separable = [&](const std::string& property) {
    lines.push_back(labelled("separable", property + on_separable + ", " + evidence(method)));
  };
  if (method.not_symplectic && method.symplectic_if_separable) add_separable("symplectic");
  lines.push_back(labelled("symmetric", method.symmetry_is_decided
                                            ? verdict_on(method, method.not_symmetric)
                                            : "undecided, since too many stages are alike"));
  if ((method.not_symmetric || !method.symmetry_is_decided) && !method.not_symmetric_if_separable) {
    add_separable("symmetric");
  }
  lines.push_back(
      labelled("order", order_text(method, method, method.is_splitting ? on_separable : "")));
  if (method.separable.order > method.order) {
    lines.push_back(
        labelled("separable", "order " + order_text(method, method.separable, on_separable)));
  }
  if (method.nystrom.order > method.order) {
    lines.push_back(labelled("nystrom", "order " + order_text(method, method.nystrom, on_nystrom)));
  }
  if (method.is_splitting) return lines;
  line held;
  for (const assumptions& part : method.parts) {
    const auto upto = [](std::optional<int> n) { return n ? to_string(*n) : "every n"; };
    held.push_back("B(" + upto(part.b) + "), C(" + upto(part.c) + "), D(" + upto(part.d) + ')');
  }
  lines.push_back(
      labelled("assumptions", joined(held, " for q; ") + (method.is_pair() ? " for p" : "")));
  return lines;
}

line property_lines(const description& method) {
  line lines = property_lines(static_cast<const properties&>(method));
  if (!method.theorem.empty()) {
    lines.insert(lines.end() - 1,
                 labelled("order bound", to_string(method.order_bound) + ", by " + method.theorem +
                                             " of Tang, Lang and Luo"));
  }
  lines.push_back(energy_line(method));
  if (method.weight_digits != 0) {
    lines.push_back(
        labelled("weights", "published to " + to_string(method.weight_digits) + " digits"));
  }
  if (method.entry_digits != 0 && method.entry_digits != method.weight_digits) {
    lines.push_back(
        labelled("entries", "rounded to " + to_string(method.entry_digits) + " digits"));
  }
  lines.push_back(labelled("source", method.source));
  lines.push_back(labelled("written by", version));
  return lines;
}

/// The first of its orders in which `method` differs from `other`.
std::string order_in_short(const properties& method, const properties& other) {
  if (method.order != other.order) return "order " + to_string(method.order);
  return method.separable.order != other.separable.order
             ? "order " + to_string(method.separable.order) + on_separable
             : "order " + to_string(method.nystrom.order) + on_nystrom;
}

std::string title_of(const description& method) {
  return method.name + ": " + (method.title.empty() ? "" : method.title + ", ") +
         stages_in_words(method);
}

/// "-2*sqrt(15)/45", or a decimal, in LaTeX.
std::string latex_term(std::string term) {
  const std::string sign = term[0] == '-' ? "-" : "";
  term.erase(0, sign.size());
  if (const std::size_t name = term.find("lambda"); name != std::string::npos)
    term.insert(name, "\\");
  if (const std::size_t e = term.find('e'); e != std::string::npos) {
    const std::size_t end = std::min(term.find('*'), term.size());
    term.replace(end, 1, "}").replace(e, 1, " \\times 10^{");
  }
  std::erase(term, '*');
  if (const std::size_t root = term.find("sqrt("); root != std::string::npos) {
    term.replace(root, 5, "\\sqrt{");
    term[term.find(')')] = '}';
  }
  const std::size_t slash = term.find('/');
  if (slash == std::string::npos) return sign + term;
  return sign + "\\frac{" + term.substr(0, slash) + "}{" + term.substr(slash + 1) + '}';
}

/// The library writes a sum as terms and signs with a blank between them.
std::string latex_number(const std::string& sum) {
  const std::size_t blank = sum.find(' ');
  if (blank == std::string::npos) return latex_term(sum);
  return latex_term(sum.substr(0, blank)) + sum.substr(blank, 3) +
         latex_number(sum.substr(blank + 3));
}

/// Of a stability function, whose constant terms are 1.
std::string polynomial(const line& coefficients, bool in_latex) {
  std::string sum = "1";
  for (std::size_t k = 1; k < coefficients.size(); ++k) {
    std::string factor = coefficients[k];
    if (factor == "0") continue;
    const bool is_sum = factor.find(' ') != std::string::npos;
    const bool negative = !is_sum && factor[0] == '-';
    if (negative) factor.erase(0, 1);
    if (in_latex) factor = latex_number(factor);
    sum += negative ? " - " : " + ";
    if (factor != "1") sum += is_sum ? '(' + factor + ") " : factor + ' ';
    sum += k == 1 ? "z" : in_latex ? "z^{" + to_string(k) + '}' : "z^" + to_string(k);
  }
  return sum;
}

const line& weights_of(const table& entries, std::size_t part) {
  return part == 0 || entries.b_hat.empty() ? entries.b : entries.b_hat;
}
const line& nodes_of(const table& entries, std::size_t part) {
  return part == 0 || entries.c_hat.empty() ? entries.c : entries.c_hat;
}

std::string butcher_text(const table& entries, std::size_t part) {
  const line& c = nodes_of(entries, part);
  std::vector<line> rows = entries.a[part];
  rows.push_back(weights_of(entries, part));
  for (line& cells : rows) {
    for (std::string& entry : cells) entry.insert(0, entry[0] == '-' ? "" : " ");
  }
  line lines = aligned(rows);
  std::size_t left = 0, right = 0;
  for (const std::string& node : c) left = std::max(left, node.size());
  for (std::size_t i = 0; i < lines.size(); ++i) {
    right = std::max(right, lines[i].size());
    lines[i].insert(0, padded(i < c.size() ? c[i] : "", left) + " | ");
  }
  lines.insert(lines.end() - 1, std::string(left + 1, '-') + '+' + std::string(right + 1, '-'));
  return joined(lines, "\n") + '\n';
}

std::string butcher_latex(const table& entries, std::size_t part) {
  const auto cells = [](line numbers) {
    std::transform(numbers.begin(), numbers.end(), numbers.begin(), latex_number);
    return " & " + joined(numbers, " & ");
  };
  std::string out = "\\begin{array}{c|" + std::string(entries.b.size(), 'c') + "}\n";
  for (std::size_t i = 0; i < entries.c.size(); ++i) {
    out += "  " + latex_number(nodes_of(entries, part)[i]) + cells(entries.a[part][i]) +
           " \\\\[2pt]\n";
  }
  return out + "  \\hline\n " + cells(weights_of(entries, part)) + "\n\\end{array}\n";
}

}  // namespace

std::string heading(const description& method, const std::string& marker) {
  return marker + title_of(method) + '\n' + marker + joined(property_lines(method), '\n' + marker) +
         '\n';
}

std::string as_text(const method_list& methods) {
  std::vector<line> rows{{"name", "method", "order", "symplectic", "symmetric", "source"}};
  line sources;
  const auto cited = [&](const std::string& source) {
    const auto known = std::find(sources.begin(), sources.end(), source) - sources.begin();
    if (known == std::ssize(sources)) sources.push_back(source);
    return '[' + to_string(known + 1) + ']';
  };
  for (const family& entry : methods.families) {
    rows.push_back({entry.name + '<' + entry.parameters + '>', entry.title, entry.order,
                    entry.symplectic ? "yes" : "no", entry.symmetric ? "yes" : "no",
                    cited(entry.source)});
  }
  std::string out = joined(aligned(rows), "\n") +
                    "\n\nR and K count stages. hbvm<S, S> is gauss<S>, and so symplectic.\n\n";
  rows = {{"name", "splitting", "order", "on q'' = g", "checked to", "symplectic", "symmetric",
           "source"}};
  for (const description& entry : methods.splittings) {
    rows.push_back({entry.name, entry.title, to_string(entry.order), to_string(entry.nystrom.order),
                    entry.digits ? to_string(*entry.digits) + " digits" : "exact",
                    entry.not_symplectic ? "no" : "yes", entry.not_symmetric ? "no" : "yes",
                    cited(entry.source)});
  }
  out += joined(aligned(rows), "\n") + "\n\nSplittings are explicit, and only" + on_separable +
         ".\n\n";
  for (std::size_t k = 0; k < sources.size(); ++k) {
    out += '[' + to_string(k + 1) + "] " + sources[k] + '\n';
  }
  return out;
}

std::string as_text(const judgement& whole) {
  const verdict& result = whole.leading();
  line lines = property_lines(result);
  lines.insert(lines.begin(), labelled("read", stages_in_words(result)));
  // Up to 2 it follows from the lines above.
  if (result.conserved_degree > 2) lines.push_back(energy_line(result));
  if (result.embedded_order) {
    lines.push_back(labelled("embedded", "order " + to_string(*result.embedded_order) +
                                             " with the second row of weights"));
  }
  if (result.autonomous_order) {
    lines.push_back(labelled("autonomous", "order " + to_string(*result.autonomous_order) +
                                               " on problems that do not depend on time"));
  }
  if (whole.leads_with_rounded) {
    lines.push_back(labelled(
        "as written",
        "the entries are exact numbers that stand for others; taken as they are, they have " +
            order_in_short(whole, *whole.rounded)));
  } else if (whole.rounded) {
    lines.push_back(labelled(
        "if rounded", order_in_short(*whole.rounded, whole) + ", " + evidence(*whole.rounded)));
  }
  if (const std::optional<typo>& found = whole.mistyped) {
    const std::string where = found->line == 0
                                  ? ""
                                  : " = " + found->written + " at line " + to_string(found->line) +
                                        ", column " + to_string(found->column);
    lines.push_back(labelled("typo", found->entry + where + " looks mistyped: " + found->suggested +
                                         " in its place gives order " + to_string(found->order)));
    if (found->is_separable_order) lines.back() += on_separable;
    if (found->is_nystrom_order) lines.back() += on_nystrom;
    if (!found->others.empty())
      lines.back() += "; so does a change to " + joined(found->others, " or ");
  }
  for (const std::string& note : result.notes) lines.push_back(labelled("note", note));
  return joined(lines, "\n") + '\n';
}

std::string as_text(const description& method) {
  std::string out = title_of(method) + "\n\n";
  line lines = property_lines(method);
  for (std::size_t part = 0; part < method.parts.size(); ++part) {
    if (method.is_pair()) out += part == 0 ? "for q:\n" : "for p:\n";
    out += butcher_text(method.entries, part) + '\n';
  }
  for (std::size_t part = 0; part < method.stability.size(); ++part) {
    const stability_function& r = method.stability[part];
    if (r.numerator.empty()) continue;
    lines.insert(lines.end() - 2,
                 labelled("stability", (part == 0 ? "R(z) = (" : "R_hat(z) = (") +
                                           polynomial(r.numerator, false) + ") / (" +
                                           polynomial(r.denominator, false) + ')'));
  }
  return out + joined(lines, "\n") + '\n';
}

std::string as_latex(const description& method) {
  std::string out = heading(method, "% ") + "\\[\n" + butcher_latex(method.entries, 0);
  if (method.is_pair()) out += "\\qquad\n" + butcher_latex(method.entries, 1);
  out += "\\]\n";
  for (std::size_t part = 0; part < method.stability.size(); ++part) {
    const stability_function& r = method.stability[part];
    if (r.numerator.empty()) continue;
    out += std::string("\\[ ") + (part == 0 ? "R" : "\\hat{R}") + "(z) = \\frac{" +
           polynomial(r.numerator, true) + "}{" + polynomial(r.denominator, true) + "} \\]\n";
  }
  return out;
}

}  // namespace program
