// Splittings and compositions: their coefficients, and their orders against the literature.
#include <doctest/doctest.h>

#include <array>
#include <stdexcept>

#include <boost/multiprecision/cpp_bin_float.hpp>

#include "published.hpp"

namespace {

using namespace canonica;
using published::q;

template <exact_method M>
constexpr bool has_orders(int separable, int nystrom) {
  return separable_order<M> == separable && nystrom_order<M> == nystrom;
}
template <exact_method M>
constexpr bool is_geometric = is_symplectic<M> && is_symmetric<M> && is_symmetric_if_separable<M>;

// Ruth (1983) starts with a kick.
constexpr auto ruth_drifts = weights(0, q(2, 3), q(-2, 3), 1);
constexpr auto ruth_kicks = weights(q(7, 24), q(3, 4), q(-1, 24));
using ruth = splitting<ruth_drifts, ruth_kicks>;

// 1 / (2 - 2^(1/3)) and 1 / (2 - 2^(1/5)) raise orders 2 and 4 by two.
constexpr auto jump = symmetric_weights<3>(decimal("1.351207191959657634047688"));
constexpr auto second_jump = symmetric_weights<3>(decimal("1.174671758089363384495069"));
constexpr auto halves = symmetric_weights<2>();
constexpr auto uneven = weights(q(1, 3), q(2, 3));

}  // namespace

TEST_CASE("the published weights have their published orders") {
  static_assert(has_orders<verlet>(2, 2) && order<verlet> == 2);
  static_assert(has_orders<blanes_moan<4>>(4, 4));
  static_assert(has_orders<blanes_moan<6>>(4, 6) && order<blanes_moan<6>> == 4);
  static_assert(separable_order<kahan_li<8>> == 8);
  static_assert(has_orders<blanes_casas_escorihuela<8>>(4, 8));
  static_assert(is_geometric<verlet> && is_geometric<blanes_moan<4>> &&
                is_geometric<blanes_moan<6>> && is_geometric<kahan_li<8>> &&
                is_geometric<blanes_casas_escorihuela<8>>);
  CHECK(order_digits<blanes_moan<4>> >= 14);
  CHECK(nystrom_order_digits<blanes_moan<6>> >= 14);
  CHECK(separable_order_digits<kahan_li<8>> >= 25);
  CHECK(nystrom_order_digits<blanes_casas_escorihuela<8>> >= 29);
}

TEST_CASE("an order that rests on decimals is not called proved") {
  static_assert(is_order_proved<verlet> && order_digits<verlet> == 0 && proved_order<verlet> == 2);
  static_assert(is_order_proved<gauss<2>> && nystrom_order_digits<gauss<2>> == 0);
  static_assert(!is_order_proved<kahan_li<8>> && proved_order<kahan_li<8>> == 2);
  static_assert(!is_order_proved<as_given<kahan_li<8>>>);
  static_assert(as_given<kahan_li<8>>::weight_digits == 0 && kahan_li<8>::weight_digits == 26);
  CHECK(std::string_view(failing_tree<blanes_moan<4>>.message).starts_with("order 4, checked to"));
}

TEST_CASE("one wrong digit costs the order") {
  static constexpr auto mistyped = symmetric_weights<3>(decimal("1.351207191959657634047788"));
  static_assert(order<composition<verlet, jump>> == 4);
  static_assert(order<composition<verlet, mistyped>> == 2);
  // The sum of the cubes is off by -6 w^2 (2^(2/3) - 1) 1e-22, and this tree takes a sixth of it.
  static_assert(failing_tree<composition<verlet, mistyped>>.tree == "q[p^2]");
  CHECK((failing_tree<composition<verlet, mistyped>>.residual ==
         fraction(-107, 1'000'000'000'000) / 1'000'000'000'000));
}

TEST_CASE("Ruth's method has order 3 on separable problems, exactly") {
  using typed = typed_prk<published::ruth_drift, published::ruth_kick>;
  static_assert(order<typed> == 1 && has_orders<typed>(3, 3) && is_order_proved<typed>);
  static_assert(order<ruth> == 3 && has_orders<ruth>(3, 3) && is_order_proved<ruth>);
  static_assert(assert_separable_order<ruth, 3> && assert_nystrom_order<typed, 3>);
  // The kicks are at 0, 2/3 and 0, so that the sum of b_hat c^3 is 2/9.
  static_assert(failing_nystrom_tree<ruth>.message ==
                "order 3; the tree p[t^3] has the residual -1/36");
  static_assert(failing_separable_tree<ruth>.message == failing_separable_tree<typed>.message);
  static_assert(is_symplectic<ruth> && !is_symplectic<typed> && is_symplectic_if_separable<typed>);
  static_assert(!is_symmetric<ruth> && !is_symmetric_if_separable<ruth>);
  static_assert(!is_symmetric_if_separable<typed> && !separable_symmetry<typed>.holds);
  static_assert(symmetry<ruth>.message == "substeps (0, 6): w_i - w_j = 7/24");
}

TEST_CASE("other methods have these orders too") {
  static_assert(has_orders<gauss<8>>(16, 16) && has_orders<lobatto_iiia_iiib<3>>(4, 4));
  static_assert(has_orders<typed_rk<published::classical>>(4, 4));
  static_assert(failing_separable_tree<gauss<2>>.tree == "q[p^4]");
  // The midpoint rule, evaluated at the wrong time.
  static constexpr auto early = butcher({{q(1, 2)}}, {1}, {0});
  static_assert(has_orders<typed_rk<early>>(2, 1));
  static_assert(!is_symmetric<typed_rk<early>> && is_symmetric_if_separable<typed_rk<early>>);
  static_assert(!is_symmetric_if_separable<radau_iia<2>> &&
                !is_symmetric_if_separable<radau_ib<4>>);
}

TEST_CASE("leapfrog as a pair is symmetric only on separable problems") {
  static constexpr auto drifts = butcher({{}, {1}}, {1, 0});
  static constexpr auto kicks = butcher({{q(1, 2)}, {q(1, 2), q(1, 2)}}, {q(1, 2), q(1, 2)});
  using leapfrog = typed_prk<drifts, kicks>;
  static_assert(!is_symmetric<leapfrog> && order<leapfrog> == 1);
  static_assert(separable_symmetry<leapfrog>.holds && has_orders<leapfrog>(2, 2));
}

TEST_CASE("a composition raises the order of any symmetric method") {
  using midpoints = composition<gauss<1>, jump>;
  static_assert(order<midpoints> == 4 && is_geometric<midpoints> && proved_order<midpoints> == 2);
  static_assert(order<composition<midpoints, second_jump>> == 6);
  static_assert(order<composition<gauss<2>, second_jump>> == 6);
  static_assert(order<composition<gauss<2>, jump>> == 4);
  static_assert(order<composition<lobatto_iiia_iiib<2>, jump>> == 4);
  static_assert(has_orders<composition<composition<verlet, jump>, second_jump>>(6, 6));
  // These nodes have no closed form.
  static_assert(order<composition<gauss<4>, halves>> == 8);
  static_assert(is_order_proved<composition<gauss<4>, halves>>);
}

TEST_CASE("a composition lacks what its base or its weights lack") {
  static_assert(!is_symmetric<composition<gauss<1>, uneven>>);
  static_assert(symmetry<composition<gauss<1>, uneven>>.residual == q(-1, 3));
  static_assert(!is_symmetric<composition<verlet, uneven>>);
  static_assert(!is_symplectic<composition<hbvm<2, 1>, jump>>);
  static_assert(symplecticity<composition<hbvm<2, 1>, jump>>.message ==
                symplecticity<hbvm<2, 1>>.message);
}

TEST_CASE("the tableau of a splitting meets the conditions for symplecticity") {
  using namespace detail::maths;
  static_assert(check_symplectic(ruth::definition_type::value()).failed ==
                condition::equal_weights);
  static_assert(check_symplectic(composition<gauss<2>, uneven>::definition_type::value()).holds());
}

TEST_CASE("the members of a splitting") {
  static_assert(verlet::b<double> == std::array{0.5, 0.5} &&
                verlet::c<double> == std::array{0.5, 1.0});
  static_assert(verlet::b_hat<double> == std::array{1.0, 0.0});
  static_assert(verlet::c_hat<double> == std::array{0.0, 1.0});
  static_assert(ruth::a<surd>[2][1] == q(2, 3) && ruth::a_hat<surd>[2][2] == 0);
  static_assert(ruth::b_hat<float>[0] == 7.0F / 24);
  static_assert(blanes_moan<6>::b<double>[0] == 0);
  static_assert(blanes_moan<6>::b_hat<double>[11] == 0.0414649985182624);
  static_assert(kahan_li<8>::b_hat<long double>[8] == -0.60550853383003451169892108L);
  // The drifts between two steps merge.
  static_assert(composition<verlet, uneven>::b<surd> == std::array{q(1, 6), q(1, 2), q(1, 3)});
  using wide = boost::multiprecision::cpp_bin_float_50;
  CHECK(ruth::c_hat<wide>[2] == wide(25) / 24);
}

TEST_CASE("the members of a composition") {
  using method = composition<gauss<2>, uneven>;
  static_assert(method::stages == 4 && method::a<surd>[2][0] == q(1, 6));
  static_assert(method::a<surd>[3][2] == q(1, 6) + root(3) / 9 && method::a<double>[1][2] == 0);
  static_assert(method::c<surd>[2] == q(2, 3) - root(3) / 9 && method::b<double>[3] == 1.0 / 3);
  // 2/3 - sqrt(3)/9 and 1/6 + sqrt(3)/9
  static_assert(method::c<double>[2] == 0.47421657693679141183);
  static_assert(method::a<double>[3][2] == 0.35911675639654192150);
}

TEST_CASE("a decimal knows its digits") {
  static_assert(decimal("-0.0125").value == q(-1, 80) && decimal("-0.0125").digits == 4);
  static_assert(decimal("+1.25e-1").value == q(1, 8) && decimal("1.250").digits == 4);
  static_assert(decimal("0.000").digits == 0);
  for (const char* text : {"", ".", "1.2.3", "1e", "0,5", "1/2", "0.5 "}) {
    CHECK_THROWS_AS(decimal(text), std::domain_error);
  }
}
