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
  return (method.is_pair() ? "a pair with " : "") + to_string(method.stages) +
         (method.stages == 1 ? " stage" : " stages");
}

std::string evidence(const properties& method) {
  if (!method.digits) return "proved exactly";
  return "holds to " + to_string(*method.digits) + (*method.digits == 1 ? " digit" : " digits");
}

std::string verdict_on(const properties& method, const std::optional<violation>& found) {
  if (!found) return "yes, " + evidence(method);
  return "no; " + found->formula + " = " + found->residual + " for i = " + to_string(found->i) +
         ", j = " + to_string(found->j);
}

line property_lines(const properties& method) {
  line lines{labelled("symplectic", verdict_on(method, method.not_symplectic))};
  if (method.not_symplectic && method.symplectic_if_separable) {
    lines.push_back(labelled("separable", "symplectic for H = T(p) + V(q), " + evidence(method)));
  }
  lines.push_back(labelled("symmetric", method.symmetry_is_decided
                                            ? verdict_on(method, method.not_symmetric)
                                            : "undecided, since too many stages are alike"));
  std::string order = to_string(method.order) + ", " + evidence(method);
  if (!method.order_is_settled) order = "at least " + order + "; too many trees are left to check";
  if (!method.tree.empty())
    order += "; the tree " + method.tree + " fails by " + method.tree_residual;
  lines.push_back(labelled("order", order));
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
  lines.insert(lines.end() - 1,
               labelled("order bound", to_string(method.order_bound) + ", by " + method.theorem +
                                           " of Tang, Lang and Luo"));
  if (method.entry_digits != 0) {
    lines.push_back(
        labelled("entries", "rounded to " + to_string(method.entry_digits) + " digits"));
  }
  lines.push_back(labelled("source", method.source));
  lines.push_back(labelled("written by", version));
  return lines;
}

std::string title_of(const description& method) {
  return method.name + ": " + (method.title.empty() ? "" : method.title + ", ") +
         stages_in_words(method);
}

/// "-2*sqrt(15)/45", or a decimal, in LaTeX.
std::string latex_term(std::string term) {
  const std::string sign = term[0] == '-' ? "-" : "";
  term.erase(0, sign.size());
  if (const std::size_t e = term.find('e'); e != std::string::npos) {
    return sign + term.substr(0, e) + " \\times 10^{" + term.substr(e + 1) + '}';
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

std::string butcher_text(const table& entries, std::size_t part) {
  std::vector<line> rows = entries.a[part];
  rows.push_back(entries.b);
  for (line& cells : rows) {
    for (std::string& entry : cells) entry.insert(0, entry[0] == '-' ? "" : " ");
  }
  line lines = aligned(rows);
  std::size_t left = 0, right = 0;
  for (const std::string& node : entries.c) left = std::max(left, node.size());
  for (std::size_t i = 0; i < lines.size(); ++i) {
    right = std::max(right, lines[i].size());
    lines[i].insert(0, padded(i < entries.c.size() ? entries.c[i] : "", left) + " | ");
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
    out += "  " + latex_number(entries.c[i]) + cells(entries.a[part][i]) + " \\\\[2pt]\n";
  }
  return out + "  \\hline\n " + cells(entries.b) + "\n\\end{array}\n";
}

}  // namespace

std::string heading(const description& method, const std::string& marker) {
  return marker + title_of(method) + '\n' + marker + joined(property_lines(method), '\n' + marker) +
         '\n';
}

std::string as_text(const std::vector<family>& families) {
  std::vector<line> rows{{"name", "method", "order", "symplectic", "symmetric", "source"}};
  line sources;
  for (const family& entry : families) {
    const auto known = std::find(sources.begin(), sources.end(), entry.source) - sources.begin();
    if (known == std::ssize(sources)) sources.push_back(entry.source);
    rows.push_back({entry.name + '<' + entry.parameters + '>', entry.title, entry.order,
                    entry.symplectic ? "yes" : "no", entry.symmetric ? "yes" : "no",
                    '[' + to_string(known + 1) + ']'});
  }
  std::string out = joined(aligned(rows), "\n") +
                    "\n\nR and K count stages. hbvm<S, S> is gauss<S>, and so symplectic.\n\n";
  for (std::size_t k = 0; k < sources.size(); ++k) {
    out += '[' + to_string(k + 1) + "] " + sources[k] + '\n';
  }
  return out;
}

std::string as_text(const judgement& result) {
  line lines = property_lines(result);
  lines.insert(lines.begin(), labelled("read", stages_in_words(result)));
  if (result.embedded_order) {
    lines.push_back(labelled("embedded", "order " + to_string(*result.embedded_order) +
                                             " with the second row of weights"));
  }
  if (result.autonomous_order) {
    lines.push_back(labelled("autonomous", "order " + to_string(*result.autonomous_order) +
                                               " on problems that do not depend on time"));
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
  for (std::size_t part = 0; part < method.parts.size(); ++part) {
    const stability_function& r = method.stability[part];
    if (r.numerator.empty()) continue;
    out += std::string("\\[ ") + (part == 0 ? "R" : "\\hat{R}") + "(z) = \\frac{" +
           polynomial(r.numerator, true) + "}{" + polynomial(r.denominator, true) + "} \\]\n";
  }
  return out;
}

}  // namespace program
