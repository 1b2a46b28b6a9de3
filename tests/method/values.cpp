// The same algorithms at run time, on unbounded integers and past the compile-time limits.
#include <doctest/doctest.h>

#include <algorithm>
#include <random>
#include <set>
#include <stdexcept>
#include <string>

#include <canonica/catalogue.hpp>

#include "../exact/ball_holds.hpp"
#include "../proof/published.hpp"
#include "all_trees.hpp"
#include "reference.hpp"

using namespace canonica::detail::maths;

namespace {

using Z = unbounded_integer;
using Q = unbounded_rational;
using S = unbounded_surd;

Q value_of(const rounded<Z>& x, int radix = 10) {
  return {x.mantissa * power(Z(radix), x.exponent), power(Z(radix), -x.exponent)};
}

Q decimal(std::string text) {
  if (text.find('.') == std::string::npos) text += '.';
  const std::size_t point = text.find('.');
  const auto places = static_cast<int>(text.size() - point - 1);
  Z digits = 0;
  for (const char c : text.erase(point, 1)) digits = c == '-' ? digits : digits * 10 + (c - '0');
  return {text[0] == '-' ? -digits : digits, power(Z(10), places)};
}

std::vector<Q> entries_of(const rounded_tableau<Z>& tableau) {
  std::vector<Q> all;
  const auto add = [&](const auto& line) {
    for (const auto& x : line) all.push_back(value_of(x));
  };
  add(tableau.c);
  add(tableau.b[0]);
  for (const auto& a : tableau.a) std::for_each(a.begin(), a.end(), add);
  return all;
}

struct parsed_type {
  kernel_family kernel = kernel_family::skew;
  std::size_t degree = 0;
  Q lambda;
  quadrature rule;
  bool is_pair = false;

  explicit parsed_type(const std::string& type) : is_pair(type[0] == 'p') {
    const auto has = [&](const char* word) { return type.find(word) != std::string::npos; };
    if (has("collocation")) kernel = kernel_family::collocation;
    if (has("diagonal")) kernel = kernel_family::diagonal;
    if (has("radau_left")) rule.family = rule_family::radau_left;
    if (has("radau_right")) rule.family = rule_family::radau_right;
    if (has("lobatto")) rule.family = rule_family::lobatto;
    degree = std::stoul(type.substr(type.find('<', 5) + 1));
    rule.size = std::stoul(type.substr(type.rfind('<') + 1));
    if (!has("ratio")) return;
    const std::string ratio = type.substr(type.find("ratio<") + 6);
    lambda = Q(std::stoi(ratio), std::stoi(ratio.substr(ratio.find(',') + 1)));
  }

  template <class F, class Sample>
  scheme<F> build(const Sample& sample) const {
    const matrix<F> first = named_kernel<F>(kernel, degree, lambda);
    return is_pair ? paired(sample(first), sample(conjugate_kernel<F>(first))) : sample(first);
  }
};

std::vector<family_description> all_families() {
  std::vector<family_description> all;
  boost::hana::for_each(canonica::catalogue::families,
                        [&](const family_description& family) { all.push_back(family); });
  return all;
}

template <exact_field F>
polynomial_ratio<F> find_stability(const scheme<F>& method, std::size_t part = 0) {
  stability_reduction<F> reduction(method, part);
  while (!reduction.done()) reduction.step();
  return reduction.result();
}

void check_routes_agree(const scheme<Q>& rational_route, const scheme<S>& surd_route) {
  const auto by_rationals = find_order(rational_route);
  const auto by_surds = find_order(surd_route);
  CHECK(by_surds.order == by_rationals.order);
  CHECK(by_surds.tree == by_rationals.tree);
  CHECK(by_surds.residual == S(by_rationals.residual));
  CHECK(check_symplectic(surd_route).holds() == check_symplectic(rational_route).holds());
  CHECK(check_symmetric(surd_route).holds() == check_symmetric(rational_route).holds());
  for (std::size_t part = 0; part < surd_route.parts; ++part) {
    for (const auto of : {assumption::kind::b, assumption::kind::c, assumption::kind::d}) {
      CHECK(largest(surd_route, {of, part, part}) == largest(rational_route, {of, part, part}));
    }
    const auto r = find_stability(rational_route, part);
    const auto s = find_stability(surd_route, part);
    CHECK((s.numerator == vec<S>(r.numerator.begin(), r.numerator.end())));
    CHECK((s.denominator == vec<S>(r.denominator.begin(), r.denominator.end())));
  }
  // Two digits make ties.
  CHECK((entries_of(round_tableau(surd_route, {10, 2})) ==
         entries_of(round_tableau(rational_route, {10, 2}))));
}

}  // namespace

TEST_CASE("every reference method agrees to 45 digits, by rationals and by surds") {
  int with_closed_form = 0;
  for (const reference_method& reference : read_reference()) {
    INFO(reference.type);
    const parsed_type type(reference.type);
    const auto method =
        type.build<Q>([&](const auto& k) { return sampled_scheme<Q>(k, type.rule); });
    std::vector<Q> expected;
    expected.reserve(reference.entries.size());
    for (const std::string& entry : reference.entries) expected.push_back(decimal(entry));
    CHECK((entries_of(round_tableau(method, {10, 45})) == expected));
    CHECK(find_order(method).order == reference.order);
    CHECK(check_symplectic(method).holds() == reference.symplectic);
    CHECK(check_symmetric(method).holds() == reference.symmetric);
    if (!type.rule.has_closed_form()) continue;
    ++with_closed_form;
    const auto closed = type.build<S>(
        [&](const auto& k) { return interpolatory_scheme<S>(k, closed_form_nodes<Z>(type.rule)); });
    CHECK((entries_of(round_tableau(closed, {10, 45})) == expected));
    check_routes_agree(method, closed);
  }
  CHECK(with_closed_form == 107);
}

TEST_CASE("every family has its published order and properties up to 16 stages") {
  const std::set<std::string_view> symmetric{"gauss", "lobatto_iiie", "lobatto_iiia_iiib", "hbvm"};
  for (const family_description& family : all_families()) {
    for (std::size_t r = family.min_stages(); r <= family.max_stages(); ++r) {
      INFO(family.name, " ", r);
      const std::size_t s = family.has_free_degree ? (r + 1) / 2 : r - family.degree_below_stages;
      const auto method = family.build<Q>(r, s);
      const std::size_t lost = family.name.starts_with("lobatto") ? 2 : family.name != "gauss";
      const auto found = find_order(method);
      CHECK(found.settled);
      CHECK(!found.residual.is_zero());
      CHECK(found.order == static_cast<int>(family.has_free_degree ? 2 * s : 2 * r - lost));
      CHECK(check_symmetric(method).holds() == symmetric.contains(family.name));
      CHECK(check_symplectic(method).holds() ==
            (family.name != "radau_iia" && (family.name != "hbvm" || r == 1)));
    }
  }
}

TEST_CASE("Gauss with 64 stages") {
  const auto method = all_families()[0].build<Q>(64);
  CHECK(find_order(method).order == 128);
  CHECK(check_symplectic(method).holds());
  CHECK(check_symmetric(method).holds());

  // The diagonal Pade approximant: p_{k+1} = p_k (s - k) / ((2s - k)(k + 1)).
  const auto stability = find_stability(method);
  REQUIRE(stability.numerator.size() == 65);
  Q p = 1;
  for (std::size_t k = 0; k <= 64; p = p * Q(64 - k, (128 - k) * (k + 1)), ++k) {
    CHECK((stability.numerator[k] == p && stability.denominator[k] == (k % 2 == 0 ? p : -p)));
  }

  // b integrates tau^127, and the first row of a integrates tau^2 up to c_1.
  const auto digits = round_tableau(method, {10, 100});
  Q quadrature_error(-1, 128), row_error = -value_of(digits.c[0]) / 3;
  row_error = row_error * value_of(digits.c[0]) * value_of(digits.c[0]);
  for (std::size_t j = 0; j < 64; ++j) {
    const Z c = digits.c[j].mantissa / power(Z(10), -100 - digits.c[j].exponent);
    const Z term = power(c, 127) / power(Z(10), 100 * 126);
    quadrature_error = quadrature_error + value_of(digits.b[0][j]) * Q(term, power(Z(10), 100));
    row_error = row_error + value_of(digits.a[0][0][j]) * Q(c * c, power(Z(10), 200));
  }
  CHECK((quadrature_error * quadrature_error < Q(1, power(Z(10), 196))));
  CHECK((row_error * row_error < Q(1, power(Z(10), 200))));
}

TEST_CASE("zeros are exact in each class of stage pairs") {
  const auto zeros = [](const matrix<Q>& kernel, const quadrature& rule) {
    const auto entries = entries_of(round_tableau(sampled_scheme<Q>(kernel, rule), {10, 20}));
    return std::count(entries.begin(), entries.end(), Q(0));
  };
  const matrix<Q> collocation = named_kernel<Q>(kernel_family::collocation, 9);
  CHECK(zeros(collocation, {rule_family::lobatto, 9}) == 10);                       // c_1, a row
  CHECK(zeros(conjugate_kernel<Q>(collocation), {rule_family::lobatto, 9}) == 10);  // c_1, a column
  CHECK(zeros({{0, -1}, {1, 0}}, {rule_family::radau_right, 6}) == 6);              // tau - sigma
  CHECK(zeros({{0, 1}, {1, 0}}, {rule_family::gauss, 7}) == 7);  // tau + sigma - 1
  matrix<Q> identity = zero_matrix<Q>(6);
  for (std::size_t n = 0; n < 6; ++n) identity[n][n] = 2 * n + 1;
  CHECK(zeros(identity, {rule_family::gauss, 6}) == 30);
  CHECK(zeros(identity, {rule_family::radau_right, 6}) == 30);
  identity[0][0] = 1 + Q(1, power(Z(10), 200));
  CHECK(zeros(identity, {rule_family::gauss, 6}) == 0);
}

TEST_CASE("pruning never changes the order") {
  std::mt19937 random(5);
  const auto below = [&](std::size_t n) { return static_cast<std::size_t>(random()) % n; };
  const vec<Q> rules[] = {{0, Q(2, 3)},
                          {0, Q(1, 2), 1},
                          {Q(1, 6), Q(1, 2), Q(5, 6)},
                          {0, Q(1, 4), Q(1, 2), Q(3, 4), 1}};
  int above_bound = 0;
  for (int trial = 0; trial < 120; ++trial) {
    const vec<Q>& nodes = rules[below(4)];
    const auto draw = [&] {
      const std::size_t alpha = below(3), beta = below(3);
      matrix<Q> kernel = general_kernel<Q>(alpha, beta);
      add_term(kernel, beta + below(4), alpha + below(4), Q(below(3), 2));
      return interpolatory_scheme<Q>(kernel, nodes);
    };
    const scheme<Q> first = draw();
    const scheme<Q> method = trial % 2 == 0 ? first : paired(first, draw());
    INFO("trial ", trial);
    const int order = find_order(method).order;
    REQUIRE(order == order_by_all_trees(method));
    const int c = largest(first, {assumption::kind::c}), d = largest(first, {assumption::kind::d});
    above_bound += order > c + d + 1 ? 1 : 0;
  }
  CHECK(above_bound > 10);
}

TEST_CASE("pruning never changes the order on separable or Nystrom problems") {
  std::mt19937 random(14);
  const auto below = [&](std::size_t n) { return static_cast<std::size_t>(random()) % n; };
  const vec<Q> rules[] = {{0, Q(2, 3)}, {0, Q(1, 2), 1}, {0, Q(1, 4), Q(1, 2), Q(3, 4), 1}};
  int above_general = 0, above_separable = 0;
  for (int trial = 0; trial < 250; ++trial) {
    const vec<Q>& nodes = rules[std::min(below(5), std::size_t{2})];
    const auto draw = [&] {
      const std::size_t alpha = below(4), beta = below(4);
      matrix<Q> kernel = general_kernel<Q>(alpha, beta);
      add_term(kernel, beta + below(3), alpha + below(3), Q(below(3), 2));
      return interpolatory_scheme<Q>(kernel, nodes);
    };
    const scheme<Q> first = draw();
    scheme<Q> method = trial % 4 == 0 ? first : paired(first, draw());
    if (trial % 7 == 0) method.c[below(method.size)] = Q(1, 3);
    if (trial % 9 == 0) {
      const Q x(below(7), 6), y(below(5), 4);
      method = splitting_scheme<Q>({x, 1 - x - x, x}, {y, 1 - y, 0});
    }
    INFO("trial ", trial);
    const auto general = find_order(method);
    const int separable = find_order_on(problem_class::separable, method, general).order;
    const int nystrom = find_order_on(problem_class::nystrom, method, general).order;
    REQUIRE(separable == restricted_order_by_all_trees(method, false));
    REQUIRE(nystrom == restricted_order_by_all_trees(method, true));
    above_general += separable > general.order ? 1 : 0;
    above_separable += nystrom > separable ? 1 : 0;
  }
  CHECK(above_general > 10);
  CHECK(above_separable > 5);
}

TEST_CASE("a splitting is symmetric on separable problems just if its flows are a palindrome") {
  std::mt19937 random(3);
  int symmetric = 0;
  for (int trial = 0; trial < 300; ++trial) {
    // Weights of zero make stages that repeat others, or that nothing uses.
    vec<Q> weights[2];
    flow_sequence<8> flows;
    for (std::size_t k = 0; k < 8; ++k) {
      const auto w = static_cast<int>(random() % 3);
      weights[k % 2].push_back(w);
      flows.append(k % 2 == 1, {w});
    }
    if (flows.size < 2) continue;
    const bool palindrome =
        flows.size % 2 == 1 && check_palindrome<rational>(flows.at, flows.size).holds();
    INFO("trial ", trial);
    REQUIRE(check_separable_symmetric(splitting_scheme<Q>(weights[0], weights[1])).holds() ==
            palindrome);
    symmetric += palindrome ? 1 : 0;
  }
  CHECK(symmetric > 10);
}

TEST_CASE("order 8 is settled with no budget for trees") {
  // HBVM(5, 4) has order 8 and B(10), so only a tree of 9 vertices can show that.
  const auto found = find_order(all_families()[10].build<Q>(5, 4), exactly_zero(), 0);
  CHECK(found.settled);
  CHECK(found.order == 8);
}

TEST_CASE("the balls of the Gauss nodes hold their closed forms") {
  // The zeros of L_3 in x = 2c - 1 are 0 and +-sqrt(3/5).
  const S root = S::root(Q(3, 5));
  for (const std::size_t limbs : {std::size_t{2}, std::size_t{4}, std::size_t{11}}) {
    const auto nodes = enclose_nodes<dynamic>({rule_family::gauss, 3}, limbs);
    CHECK(holds(nodes[0].legendre[1], -root));
    CHECK(holds(nodes[2].c, (1 + root) / 2));
    CHECK(holds(nodes[0].b, Q(5, 18)));
  }
}

TEST_CASE("the stability function has the Taylor coefficients b A^(k-1) 1") {
  const auto check = [](const scheme<Q>& method) {
    const auto [numerator, denominator] = find_stability(method);
    // Two ratios of degree s are equal if their series agree up to degree 2s.
    vec<Q> series{1}, stages = method.one;
    for (std::size_t k = 0; k <= 2 * method.size; ++k) {
      Q product;
      for (std::size_t j = 0; j <= k && j < denominator.size(); ++j) {
        product = product + denominator[j] * series[k - j];
      }
      CHECK((product == (k < numerator.size() ? numerator[k] : Q(0))));
      series.push_back(dot<Q>(method.metric[0], stages));
      stages = times_column<Q>(method.a[0], stages);
    }
  };
  for (const std::size_t degree : {std::size_t{2}, std::size_t{5}, std::size_t{7}}) {
    const matrix<Q> kernel = named_kernel<Q>(kernel_family::diagonal, degree);
    check(interpolatory_scheme<Q>(kernel, {0, Q(1, 5), Q(1, 3), Q(3, 4), 1}));
  }
  // The first two rows have the same sum, so the elimination meets a zero pivot and must swap.
  check(
      tableau_scheme<Q>({{1, 0, 2}, {0, 3, 0}, {1, 1, 5}}, {Q(1, 2), Q(1, 3), Q(1, 6)}, {3, 3, 7}));
}

TEST_CASE("without pruning, every tree is listed") {
  const auto distinct = [](const pruning& pruned, std::size_t order) {
    const forest_index<dynamic> index(pruned, order - 1);
    std::set<std::string> trees;
    for (std::size_t number = 0; number < index.root_count(order - 1); ++number) {
      std::string tree;
      index.write_tree(tree, 0, {order - 1, number});
      trees.insert(tree);
    }
    return trees.size();
  };
  // With C(1) these are the rooted trees: 9, 20 and 48 of orders 5 to 7, one listed twice.
  CHECK(distinct({1, {1}, {0}}, 5) == 9);
  CHECK(distinct({1, {1}, {0}}, 6) == 20);
  CHECK(distinct({1, {1}, {0}}, 7) == 48 + 1);
  // The root's colour fixes all others in a separable tree. The special Nystrom trees number 6 and
  // 10 at these orders, and a root q adds a vertex to each.
  CHECK(distinct({2, {1, 1}, {}, problem_class::separable}, 6) == 20);
  const forest_index<dynamic> nystrom({2, {1, 1}, {}, problem_class::nystrom}, 5);
  CHECK(nystrom.root_count(4, p_colour) == 6);
  CHECK(nystrom.root_count(5, p_colour) == 10);
}

TEST_CASE("rounded decimals hold to so many digits, and no further") {
  const auto digits = round_tableau(all_families()[0].build<Q>(4), {10, 20});
  const auto line = [](const auto& entries) {
    vec<Q> values;
    for (const auto& x : entries) values.push_back(value_of(x));
    return values;
  };
  matrix<Q> a;
  for (const auto& row : digits.a[0]) a.push_back(line(row));
  const auto method = tableau_scheme<Q>(a, line(digits.b[0]), line(digits.c));
  const auto to_18_digits = [](const Q& x) { return x * x < Q(1, power(Z(10), 36)); };
  CHECK(check_symplectic(method, to_18_digits).holds());
  CHECK(check_symmetric(method, to_18_digits).holds());
  CHECK(find_order(method, to_18_digits).order == 8);
  CHECK(!check_symplectic(method).holds());
  CHECK(find_order(method).order < 3);
}

TEST_CASE("a failure on a rule is located at stages") {
  const auto method = all_families()[9].build<Q>(7);
  const auto t = round_tableau(method, format_of<double>());
  const auto failure = locate(method, check_symplectic(method));
  const auto b = [&](std::size_t i) { return to_float<double>(t.b[0][i]); };
  const auto ba = [&](std::size_t i, std::size_t j) {
    return b(i) * to_float<double>(t.a[0][i][j]);
  };
  const double expected =
      ba(failure.i, failure.j) + ba(failure.j, failure.i) - b(failure.i) * b(failure.j);
  CHECK(failure.residual / expected == doctest::Approx(1).epsilon(1e-12));
}

TEST_CASE("a typed-in tableau builds over unbounded numbers") {
  using method = canonica::typed_rk<published::fehlberg>;
  CHECK(find_order(method::definition_type::build<Q>()).order == 8);
}

TEST_CASE("bad values are refused") {
  const matrix<Q> kernel = general_kernel<Q>(1, 1);
  CHECK_THROWS_AS(sampled_scheme<Q>(kernel, {rule_family::gauss, 0}), std::domain_error);
  CHECK_THROWS_AS(sampled_scheme<Q>(kernel, {rule_family::lobatto, 1}), std::domain_error);
  CHECK_THROWS_AS(interpolatory_scheme<Q>(kernel, {1, 1}), std::domain_error);
  CHECK_THROWS_AS(tableau_scheme<Q>({{1}}, {1, 0}, {0, 0}), std::domain_error);
  CHECK_THROWS_AS(all_families()[10].build<Q>(2, 3), std::domain_error);
}
