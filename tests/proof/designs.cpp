// Users' own methods, the reports of failed proofs, and the largest sizes, all at compile time.
#include <doctest/doctest.h>

#include <boost/multiprecision/cpp_bin_float.hpp>
#include <boost/multiprecision/cpp_dec_float.hpp>

#include <canonica/catalogue.hpp>
#include <canonica/step/tableau.hpp>

#include "published.hpp"

using namespace canonica;
using published::q;
using std::ratio;

namespace {

template <class M>
concept has_b_hat = requires { M::template b_hat<double>; };
template <class M, class T>
concept rounds_to = requires { M::template a<T>; };

static_assert(tableau<gauss<15>> && !tableau_pair<gauss<15>> && !exact_method<int>);
static_assert(tableau_pair<radau_ia_pair<15>> && !has_b_hat<radau_ia_pair<15>>);
static_assert(rounds_to<gauss<1>, float> && !rounds_to<gauss<1>, int>);

// The largest size, with the tree that limits its order.
using largest = gauss_ia_pair<16>;
static_assert(assert_symplectic<largest> && !is_symmetric<largest> && order<largest> == 31);
static_assert(failing_tree<largest>.tree == "q[t^15,q[t^15]]");
static_assert(largest_b<largest> == 32 && largest_c<largest> == 15 && largest_d_hat<largest> == 15);
static_assert(stability_function<gauss<16>>.numerator[1] == q(1, 2));

// An order is derived, not declared.
constexpr auto first_order_only = butcher({{q(1, 2), 0}, {q(-1, 2), 2}}, {q(-1, 2), q(3, 2)});
static_assert(order<typed_rk<first_order_only>> == 1);
static_assert(failing_tree<typed_rk<first_order_only>>.message ==
              "order 1; the tree f[t] has the residual 3/2");
constexpr auto inconsistent = butcher({{0}}, {2});
static_assert(order<typed_rk<inconsistent>> == 0 && largest_c<typed_rk<inconsistent>> == unbounded);

// The trapezoidal rule is symplectic only with Lobatto IIIB.
constexpr auto iiia = butcher({{0, 0}, {q(1, 2), q(1, 2)}}, {q(1, 2), q(1, 2)});
constexpr auto iiib = butcher({{q(1, 2), 0}, {q(1, 2), 0}}, {q(1, 2), q(1, 2)});
using trapezoidal = typed_rk<iiia>;
static_assert(!is_symplectic<trapezoidal> && is_symmetric<trapezoidal>);
static_assert(symplecticity<trapezoidal>.i == 0 && symplecticity<trapezoidal>.j == 0 &&
              symplecticity<trapezoidal>.residual == q(-1, 4));
static_assert(detail::maths::symplectic_residual(trapezoidal::definition_type::value(), 1, 1) ==
              q(1, 4));
static_assert(detail::maths::symplectic_residual(trapezoidal::definition_type::value(), 0, 1) == 0);
using verlet = typed_prk<iiia, iiib>;
static_assert(is_symplectic<verlet> && is_symmetric<verlet> && order<verlet> == 2);
static_assert(verlet::a_hat<surd> == lobatto_iiia_iiib<2>::a_hat<surd> && !has_b_hat<verlet>);
static_assert(largest_c<verlet> == 2 && largest_c_hat<verlet> == 0 && largest_d_hat<verlet> == 2);

// The conditions of a pair are not symmetric in i and j. This one fails only below the diagonal:
// b_1 a_hat_10 + b_0 a_01 - b_1 b_0 = 1/2 + 0 - 1/4.
constexpr auto spoilt_iiib = butcher({{q(1, 2), 0}, {1, 0}}, {q(1, 2), q(1, 2)});
using spoilt_verlet = typed_prk<iiia, spoilt_iiib>;
static_assert(!is_symplectic_if_separable<spoilt_verlet>);
static_assert(symplecticity<spoilt_verlet>.i == 1 && symplecticity<spoilt_verlet>.j == 0 &&
              symplecticity<spoilt_verlet>.residual == q(1, 4));

// A pair is symmetric only if its second tableau is too, on stages and in Legendre coefficients.
static_assert(!is_symmetric<spoilt_verlet>);
static_assert(!is_symmetric<prk<kernel::skew<1>, rule::gauss<2>, kernel::diagonal<1>>>);

// Time is a leaf of its own: the midpoint rule sampled at the wrong time has order 1.
constexpr auto mistimed = butcher({{q(1, 2)}}, {1}, {0});
static_assert(order<typed_rk<mistimed>> == 1 && !is_symmetric<typed_rk<mistimed>>);

// Symmetry does not depend on how the stages are numbered, even where nodes repeat.
constexpr auto shuffled =
    butcher({{q(1, 8)}, {0, q(3, 8)}}, {q(1, 4), q(3, 4)}, {q(1, 2), q(1, 2)});
constexpr auto twins = butcher({{q(1, 8), q(3, 8)}, {q(1, 8), q(3, 8)}}, {q(1, 4), q(3, 4)});
static_assert(!is_symmetric<typed_rk<shuffled>> && is_symmetric<typed_rk<twins>>);
static_assert(
    is_symmetric<rk<kernel::skew<1>, rule::interpolatory<ratio<0>, ratio<1>, ratio<1, 2>>>>);

// Each stage is its own mirror image here, and only 2 a_01 = b_1 fails, above the diagonal.
constexpr auto lower_twins =
    butcher({{q(1, 8)}, {q(1, 8), q(3, 8)}}, {q(1, 4), q(3, 4)}, {q(1, 2), q(1, 2)});
static_assert(!is_symmetric<typed_rk<lower_twins>>);

// Explicit methods, where the simplifying assumptions prove almost nothing.
using fehlberg = typed_rk<published::fehlberg>;
static_assert(order<fehlberg> == 8 && order_bound::butcher<fehlberg> == 3 &&
              is_order_settled<fehlberg>);
static_assert(order<typed_rk<published::dormand_prince>> == 5);
static_assert(stability_function<typed_rk<published::dormand_prince>>.numerator[6] == q(1, 600));
static_assert(stability_function<typed_rk<published::classical>>(1) == q(65, 24));

// Different weights. Ruth's order 3 needs a separable H.
using ruth = typed_prk<published::ruth_drift, published::ruth_kick>;
static_assert(has_b_hat<ruth> && ruth::b_hat<double>[1] == 0.75);
static_assert(!is_symplectic<ruth> && is_symplectic_if_separable<ruth> && order<ruth> == 1);
static_assert(!is_symplectic_if_separable<trapezoidal>);
static_assert(symplecticity<ruth>.message == "stages (0, 0): b_i - b_hat_i = 3/8");

// A splitting whose weights differ in the last stage only. Its kicks sum to 3/2, so it has order 0.
constexpr auto two_drifts = butcher({{}, {q(1, 2)}}, {q(1, 2), q(1, 2)});
constexpr auto long_kicks = butcher({{q(1, 2)}, {q(1, 2), 1}}, {q(1, 2), 1});
using uneven = typed_prk<two_drifts, long_kicks>;
static_assert(symplecticity<uneven>.message == "stages (1, 1): b_i - b_hat_i = -1/2");
static_assert(failing_tree<uneven>.message == "order 0; the tree p has the residual 1/2");

// The midpoint rule for q, and Euler's method at the half time for p. Both have B(2), but D(1)
// holds only with the weights of q, and sum b_hat_i a_ij is 0 rather than 1/2.
constexpr auto takes_midpoint = butcher({{q(1, 2)}, {}}, {1, 0}, {q(1, 2), q(1, 2)});
constexpr auto takes_start = butcher({{q(1, 2)}, {}}, {0, 1});
static_assert(order<typed_prk<takes_midpoint, takes_start>> == 1);

// Surds, typed in.
constexpr auto two_stage_gauss = butcher(
    {{q(1, 4), q(1, 4) - root(3) / 6}, {q(1, 4) + root(3) / 6, q(1, 4)}}, {q(1, 2), q(1, 2)});
using typed_gauss = typed_rk<two_stage_gauss>;
static_assert(order<typed_gauss> == 4 && is_symplectic<typed_gauss> && is_symmetric<typed_gauss>);
static_assert(typed_gauss::a<float> == gauss<2>::a<float>);
static_assert(stability_function<typed_gauss>.denominator ==
              std::array{q(1, 1), q(-1, 2), q(1, 12)});

// Stability functions come in lowest terms.
constexpr auto unused_stage = butcher({{q(1, 2)}, {1, 3}}, {1, 0});
static_assert(stability_function<typed_rk<unused_stage>>.denominator ==
              std::array{q(1, 1), q(-1, 2)});
static_assert(stability_function<radau_iia<2>>.numerator == std::array{q(1, 1), q(1, 3)});
static_assert(stability_function_hat<verlet>(1) == 3);

// The user's nodes: Simpson's rule is Lobatto's.
using simpson = rule::interpolatory<ratio<0>, ratio<1, 2>, ratio<1>>;
static_assert(prk<kernel::collocation<3>, simpson>::a_hat<double> ==
              lobatto_iiia_iiib<3>::a_hat<double>);
using three_eighths =
    rk<kernel::skew<2>, rule::interpolatory<ratio<0>, ratio<1, 3>, ratio<2, 3>, ratio<1>>>;
static_assert(three_eighths::b<surd>[1] == q(3, 8) && order<three_eighths> == 4);

// Two independent kernels.
using mixed = prk<kernel::collocation<3>, rule::gauss<4>, kernel::skew<1>>;
static_assert(!is_symplectic<mixed> && order<mixed> == 4);

// Without a closed form a report has stages and a rounded residual.
constexpr const auto& report = symplecticity<radau_iia<4>>;
constexpr double b_0 = radau_iia<4>::b<double>[0];
constexpr double expected = 2 * b_0 * radau_iia<4>::a<double>[0][0] - b_0 * b_0;
static_assert(!report && !report.residual && report.i == 0 && report.j == 0);
static_assert(report.approximate_residual / expected > 1 - 1e-12 &&
              report.approximate_residual / expected < 1 + 1e-12);

// Exact zeros: of a whole row, of a whole column, and of one of two conjugate entries.
static_assert(lobatto_iiia_iiib<6>::a<float>[0] == std::array<float, 6>{});
static_assert(lobatto_iiia_iiib<6>::a_hat<float>[2][5] == 0);
using diagonally_implicit = rk<
    kernel::symplectic<term::normalised<1, 0, ratio<1, 4>>, term::normalised<0, 1, ratio<-1, 4>>>,
    rule::gauss<2>>;
static_assert(diagonally_implicit::a<double>[0][1] == 0 &&
              diagonally_implicit::a<double>[1][0] == 0.5);

// Ties go to even, and a near miss does not: (1 + 2^-24) / 2 lies halfway between two floats.
template <long long Numerator, long long Denominator>
constexpr float constant_kernel =
    rk<kernel::general<0, 0, term::legendre<0, 0, ratio<Numerator, Denominator>>>,
       rule::gauss<2>>::template a<float>[0][1];
static_assert(constant_kernel<(1 << 23) + 1, 1 << 24> == 0.5F);
static_assert(constant_kernel<(1 << 23) + 3, 1 << 24> == 0.5F + 0x1p-23F);
constexpr surd tiny = q(1, 1LL << 60) * q(1, 1LL << 60) * q(1, 1LL << 60) * q(1, 3);
constexpr auto near_ties =
    butcher({{1 + q(1, 1 << 24) + tiny}}, {1 + q(1, 1 << 24) - tiny}, {tiny});
static_assert(typed_rk<near_ties>::a<float>[0][0] == 1 + 0x1p-23F);
static_assert(typed_rk<near_ties>::b<float>[0] == 1 &&
              typed_rk<near_ties>::c<double>[0] == 0x1p-180 / 3);

}  // namespace

TEST_CASE("multiprecision floats have their full precision") {
  namespace mp = boost::multiprecision;
  using binary = mp::cpp_bin_float_50;
  const char* const c1 =
      "0.211324865405187117745425609749021272176199124364936561990698836758011163848533327";
  CHECK(gauss<2>::c<binary>[0] == binary(c1));
  CHECK(typed_gauss::c<binary>[0] == binary(c1));
  CHECK(gauss<2>::c<mp::cpp_dec_float_50>[0].str(60) ==
        "0.211324865405187117745425609749021272176199124364936561990699");
  CHECK(lobatto_iiia_iiib<6>::a_hat<binary>[2][5] == 0);
  CHECK(ruth::b_hat<binary>[2] == binary(-1) / 24);

#ifdef __SIZEOF_FLOAT128__
  using M = radau_ib<5>;
  for (std::size_t i = 0; i < M::stages; ++i) {
    for (std::size_t j = 0; j < M::stages; ++j) {
      const __float128 entry = M::a<__float128>[i][j];
      const auto high = static_cast<long double>(entry);
      const auto sum = mp::cpp_bin_float_quad(high) + static_cast<long double>(entry - high);
      CHECK(sum == mp::cpp_bin_float_quad(M::a<binary>[i][j]));
    }
  }
#endif
}

TEST_CASE("each family's description builds the method of its alias") {
  int count = 0;
  boost::hana::for_each(catalogue::families, [&]<class Family>(const Family& family) {
    using M = typename Family::template method<3>;
    const auto described = family.template build<detail::maths::unbounded_rational>(3);
    const auto built = M::definition_type::template build<detail::maths::unbounded_rational>();
    INFO(family.name);
    CHECK(family.is_pair == tableau_pair<M>);
    CHECK(described.rule->family == built.rule->family);
    CHECK((described.a[0] == built.a[0] && described.a[1] == built.a[1]));
    ++count;
  });
  CHECK(count == 11);
}
