// Says where a proof fails: as a value to read (`symplecticity`, `symmetry`, `failing_tree`), and
// as an assertion that the compiler prints.
// The text of a static_assert must be a literal in C++20. So the message goes into the template
// arguments of a function that fails, which compilers print with the error.
#pragma once

#include <cstddef>
#include <optional>
#include <string_view>
#include <utility>

#include <canonica/exact/text.hpp>
#include <canonica/proof/locate.hpp>
#include <canonica/proof/order.hpp>
#include <canonica/proof/separable_symmetry.hpp>

namespace canonica {
namespace detail::maths {

/// Room for a formula and a residual of two 512-bit integers. A longer message is cut off.
inline constexpr std::size_t message_capacity = 400;

struct structure_report {
  bool holds = true;
  std::size_t i = 0;  // stages, from 0; for a kernel, the degrees of a Legendre coefficient
  std::size_t j = 0;
  std::optional<surd> residual;  // there, exactly, unless the nodes have no closed form
                                 // or it depends on a free parameter
  double approximate_residual = 0;
  fixed_text<message_capacity> message;

  constexpr explicit operator bool() const { return holds; }
};

template <exact_field Residual>
struct tree_report {
  fixed_text<message_capacity> tree;
  Residual residual;  // b.Phi - 1 / gamma: a surd or a polynomial; to three digits if the weights
                      // are decimals
  fixed_text<message_capacity> message;
};

constexpr const char* formula_of(condition failed, std::size_t part, bool is_pair) {
  switch (failed) {
    case condition::symplectic:
      return is_pair ? "b_i a_hat_ij + b_hat_j a_ji - b_i b_hat_j"
                     : "b_i a_ij + b_j a_ji - b_i b_j";
    case condition::equal_weights:
      return "b_i - b_hat_i";
    case condition::mirrored_nodes:
      return "c_i + c_j - 1";
    case condition::mirrored_weights:
      return part == 0 ? "b_i - b_j" : "b_hat_i - b_hat_j";
    case condition::adjoint_weights:
      return part == 0 ? "the weight of stage i of q - that in the adjoint method"
                       : "the weight of stage i of p - that in the adjoint method";
    case condition::mirrored_substeps:
      return "w_i - w_j";
    default:
      return part == 0 ? "a_ij + its mirror image - b_j" : "a_hat_ij + its mirror image - b_hat_j";
  }
}

constexpr void write_pair(text_sink auto& out, const char* name, std::size_t i, std::size_t j) {
  write(out, name);
  write(out, " (");
  write(out, i);
  write(out, ", ");
  write(out, j);
  write(out, "): ");
}

/// The coefficient of L_i(tau) L_j(sigma) in the residual of the kernel, for a scheme with a rule.
template <exact_field F>
constexpr F kernel_residual(const scheme<F>& method, const check_result<F>& failure) {
  const F in_sigma = failure.residual / method.metric[0][failure.j];
  return failure.failed == condition::symplectic ? in_sigma / method.metric[0][failure.i]
                                                 : in_sigma;
}

template <exact_field F>
constexpr void write_failure(text_sink auto& out, const scheme<F>& method,
                             const check_result<F>& failure) {
  if (!method.rule) {
    write_pair(out, "stages", failure.i, failure.j);
    write(out, formula_of(failure.failed, failure.part, method.parts == 2));
  } else if (failure.failed == condition::mirrored_nodes) {
    return write(out, "the nodes are not symmetric about 1/2");
  } else {
    write_pair(out, "Legendre coefficient", failure.i, failure.j);
    write(out, failure.part == 1 || (method.parts == 2 && failure.failed == condition::symplectic)
                   ? "A_hat(tau, sigma) + "
                   : "A(tau, sigma) + ");
    write(out,
          failure.failed == condition::symplectic ? "A(sigma, tau) - 1" : "its mirror image - 1");
  }
  write(out, " = ");
  write(out, method.rule ? kernel_residual(method, failure) : failure.residual);
}

/// A method by its entries in closed form. A failed proof is repeated on these, to get the exact
/// residual at a pair of stages.
template <definition Def>
struct closed_form_definition {
  using field_type = std::conditional_t<Def::is_legendre, surd, typename Def::field_type>;
  static constexpr std::size_t stages = Def::stages;
  static constexpr std::size_t parts = Def::parts;
  static constexpr bool is_legendre = false;
  static constexpr const scheme<field_type>& value() { return Def::closed_form(); }
};

enum class property { symplectic, symmetric };

template <definition Def, property Of>
constexpr const check_result<typename Def::field_type>& result_of() {
  if constexpr (Of == property::symmetric) {
    return symmetric_result<Def>;
  } else {
    return symplectic_result<Def>;
  }
}

/// For first_failure: a row "holds" if none of its residuals is certainly different from zero.
template <definition Def, property Of>
struct residual_rows {
  template <std::size_t I>
  static constexpr std::optional<located_failure> found =
      locate_in_row<typename Def::field_type, residual_limbs>(
          Def::value(), result_of<Def, Of>(), nodes_constant<*Def::value().rule, residual_limbs>,
          I);
  template <std::size_t I>
  static constexpr bool holds = !found<I>;
};

/// HasStages is false for a kernel, whose failure is reported as a Legendre coefficient.
template <definition Def, property Of, bool HasStages>
constexpr structure_report make_structure_report() {
  constexpr const auto& failure = result_of<Def, Of>();
  structure_report report;
  if constexpr (!failure.holds()) {
    text_writer<message_capacity> out;
    if constexpr (polynomial_field<typename Def::field_type>) {
      report = {false, failure.i, failure.j, std::nullopt, 0, {}};
    } else if constexpr (Def::is_legendre && HasStages) {
      using rows = residual_rows<Def, Of>;
      constexpr std::size_t row = first_failure<rows, 0, Def::stages - 1>();
      constexpr located_failure found = rows::template found<row>.value();
      report = {false, found.i, found.j, std::nullopt, found.residual, {}};
      write_pair(out, "stages", found.i, found.j);
    } else {
      const surd exact =
          Def::is_legendre ? kernel_residual(Def::value(), failure) : failure.residual;
      const auto approximate = midpoint_as<double>(enclose<residual_limbs>(exact, residual_limbs));
      report = {false, failure.i, failure.j, exact, approximate, {}};
    }
    write_failure(out, Def::value(), failure);
    report.message = out.result;
  }
  return report;
}

/// For a failure that names stages or substeps by itself.
template <exact_field F>
constexpr structure_report plain_report(const check_result<F>& failure) {
  text_writer<message_capacity> out;
  const bool of_substeps = failure.failed == condition::mirrored_substeps;
  write_pair(out, of_substeps ? "substeps" : "stages", failure.i, failure.j);
  write(out, formula_of(failure.failed, failure.part, true));
  write(out, " = ");
  const surd exact = failure.residual;
  write(out, exact);
  const auto approximate = midpoint_as<double>(enclose<residual_limbs>(exact, residual_limbs));
  return {false, failure.i, failure.j, exact, approximate, out.result};
}

/// A composition that is not symplectic has the report of its base.
template <definition Def, property Of, bool HasStages>
constexpr structure_report report_on() {
  if constexpr (result_of<Def, Of>().holds()) {
    return {};
  } else if constexpr (composed_definition<Def> && Of == property::symplectic) {
    return report_on<typename Def::base_definition, Of, true>();
  } else if constexpr (split_definition<Def> || composed_definition<Def>) {
    return plain_report(result_of<Def, Of>());
  } else if constexpr (Def::has_closed_form) {
    return make_structure_report<closed_form_definition<Def>, Of, true>();
  } else {
    return make_structure_report<Def, Of, HasStages>();
  }
}

template <definition Def>
constexpr structure_report report_on_separable_symmetry() {
  if constexpr (has_one_symmetry<Def>()) {
    return report_on<Def, property::symmetric, true>();
  } else if constexpr (separable_symmetric_result<Def>.holds()) {
    return {};
  } else {
    return plain_report(separable_symmetric_result<Def>);
  }
}

/// Writes a residual, and returns it as a report holds it.
template <exact_field F>
constexpr auto write_residual(text_sink auto& out, const F& residual) {
  write(out, residual);
  return std::conditional_t<polynomial_field<F>, F, surd>(residual);
}

/// To three digits, as in -1.25e-7.
constexpr surd write_residual(text_sink auto& out, const bounded_number& residual) {
  quadruple scaled = residual.size();
  if (scaled == 0) return {};  // the order was not settled, which is an error already
  int exponent = 2;
  for (; 2 * scaled < 199; scaled *= 10) --exponent;
  for (; 2 * scaled >= 1999; scaled /= 10) ++exponent;
  const auto digits = static_cast<unsigned>((2 * scaled + 1) / 2);
  write(out, residual.value < 0 ? "-" : "");
  write(out, digits / 100);
  write(out, ".");
  write(out, digits % 100, 2);
  write(out, exponent < 0 ? "e-" : "e");
  write(out, static_cast<unsigned>(exponent < 0 ? -exponent : exponent));
  const rational size(power(integer(10), exponent - 2) * digits, power(integer(10), 2 - exponent));
  return residual.value < 0 ? -size : size;
}

template <definition Def, problem_class Of>
constexpr auto make_tree_report() {
  using trees = tree_conditions<Def, class_for<Def>(Of)>;
  constexpr int proved = settled_order<Def, tree_budget, Of>();
  constexpr order_result found = order_constant<Def, Of>;
  constexpr auto residual =
      trees::template make_residual<found.root, found.children.vertices, found.children.number>();
  text_writer<message_capacity> tree, out;
  trees::template index<found.children.vertices>.write_tree(tree, found.root, found.children);
  write(out, "order ");
  write(out, static_cast<unsigned>(proved));
  if constexpr (digits_of<Def>() != 0) {
    write(out, ", checked to ");
    write(out, static_cast<unsigned>(checked_digits<Def, Of>()));
    write(out, " digits");
  }
  write(out, "; the tree ");
  write(out, tree.result.text);
  write(out, " has the residual ");
  auto reported = write_residual(out, residual);
  return tree_report<decltype(reported)>{tree.result, reported, out.result};
}

template <definition Def, problem_class Of>
inline constexpr auto tree_constant = make_tree_report<Def, Of>();

/// Clang shortens a long string in a template argument, so a message goes in pieces, which end at
/// a space where they can.
constexpr std::string_view piece_of(std::string_view message, std::size_t k) {
  constexpr std::size_t longest = 34;  // short enough for Clang to print in full
  std::size_t length = message.size();
  if (length > longest) {
    const std::size_t space = message.rfind(' ', longest - 1);
    length = space == std::string_view::npos ? longest : space + 1;
  }
  return k == 0 ? message.substr(0, length) : piece_of(message.substr(length), k - 1);
}

constexpr std::size_t count_pieces(std::string_view message) {
  std::size_t count = 0;
  while (!piece_of(message, count).empty()) ++count;
  return count;
}

template <const auto& Report, std::size_t K>
constexpr auto message_piece() {
  constexpr std::string_view text = piece_of(Report.message, K);
  fixed_text<text.size()> piece;
  for (std::size_t i = 0; i < text.size(); ++i) piece.text[i] = text[i];
  piece.text[text.size()] = '\0';  // Clang prints numbers unless this is assigned
  return piece;
}

template <fixed_text... Because>
constexpr bool proof_fails() {
  static_assert(sizeof...(Because) == 0,
                "canonica: the proof fails; the arguments of proof_fails, printed with this "
                "message, say where");
  return true;
}

template <const auto& Report, std::size_t... K>
constexpr bool fail_with(std::index_sequence<K...>) {
  return proof_fails<message_piece<Report, K>()...>();
}

template <const auto& Report>
constexpr bool assert_no_message() {
  return fail_with<Report>(std::make_index_sequence<count_pieces(Report.message)>());
}

template <definition Def, problem_class Of, int Order>
constexpr bool assert_order_on() {
  if constexpr (order_constant<Def, Of>.order >= Order) {
    return true;
  } else {
    return assert_no_message<tree_constant<Def, Of>>();
  }
}

}  // namespace detail::maths

/// `holds`; and if not, the stages `i` and `j`, the `residual` there, and a `message`.
template <detail::maths::proof_subject M>
inline constexpr detail::maths::structure_report symplecticity =
    detail::maths::report_on<detail::maths::definition_of<M>, detail::maths::property::symplectic,
                             exact_method<M>>();
template <detail::maths::proof_subject M>
inline constexpr detail::maths::structure_report symmetry =
    detail::maths::report_on<detail::maths::definition_of<M>, detail::maths::property::symmetric,
                             exact_method<M>>();
template <exact_method M>
inline constexpr detail::maths::structure_report separable_symmetry =
    detail::maths::report_on_separable_symmetry<typename M::definition_type>();

/// Why the order is no higher: a `tree` of one vertex more, its `residual`, and a `message`.
template <exact_method M>
inline constexpr auto failing_tree =
    detail::maths::tree_constant<typename M::definition_type,
                                 detail::maths::problem_class::general>;
template <exact_method M>
inline constexpr auto failing_separable_tree =
    detail::maths::tree_constant<typename M::definition_type,
                                 detail::maths::problem_class::separable>;
template <exact_method M>
inline constexpr auto failing_nystrom_tree =
    detail::maths::tree_constant<typename M::definition_type,
                                 detail::maths::problem_class::nystrom>;

/// For static_assert: true, or a compile error that says where the proof fails.
template <detail::maths::proof_subject M>
inline constexpr bool assert_symplectic = detail::maths::assert_no_message<symplecticity<M>>();
template <detail::maths::proof_subject M>
inline constexpr bool assert_symmetric = detail::maths::assert_no_message<symmetry<M>>();

/// The same, of the order being at least Order.
template <exact_method M, int Order>
inline constexpr bool assert_order =
    detail::maths::assert_order_on<typename M::definition_type,
                                   detail::maths::problem_class::general, Order>();
template <exact_method M, int Order>
inline constexpr bool assert_separable_order =
    detail::maths::assert_order_on<typename M::definition_type,
                                   detail::maths::problem_class::separable, Order>();
template <exact_method M, int Order>
inline constexpr bool assert_nystrom_order =
    detail::maths::assert_order_on<typename M::definition_type,
                                   detail::maths::problem_class::nystrom, Order>();

}  // namespace canonica
