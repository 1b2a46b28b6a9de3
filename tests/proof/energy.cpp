// The conserved degree, against runs on polynomial Hamiltonians of that degree and of one more.
#include <doctest/doctest.h>

#include <array>
#include <cmath>

#include <canonica/canonica.hpp>

namespace {

using namespace canonica;
using scalar = std::array<double, 1>;

/// H = the sum of (x^k + y^k) / k! for k up to the degree, with x = q + p / 2 and y = p - q / 3.
/// Every power of q and p has a part in it.
struct polynomial_energy {
  int degree;

  static double series(double x, int last) {
    double sum = 0, term = 1;
    for (int k = 0; k <= last; term *= x / ++k) sum += term;
    return sum;
  }
  double value(double q, double p) const {
    return series(q + p / 2, degree) + series(p - q / 3, degree);
  }
  double by_q(double q, double p) const {
    return series(q + p / 2, degree - 1) - series(p - q / 3, degree - 1) / 3;
  }
  double by_p(double q, double p) const {
    return series(q + p / 2, degree - 1) / 2 + series(p - q / 3, degree - 1);
  }
};

template <exact_method M>
double energy_error(int degree) {
  const polynomial_energy h{degree};
  const auto system = partitioned(
      [h](double, const scalar& q, const scalar& p, scalar& dq) { dq[0] = h.by_p(q[0], p[0]); },
      [h](double, const scalar& q, const scalar& p, scalar& dp) { dp[0] = -h.by_q(q[0], p[0]); });
  auto run = make_integrator<M>(system, 0.0, scalar{0.3}, scalar{0.2});
  for (int n = 0; n < 2; ++n) REQUIRE(run.step(0.4));
  return std::abs(h.value(run.q()[0], run.p()[0]) - h.value(0.3, 0.2));
}

template <exact_method M>
void check_degree(int degree) {
  CAPTURE(degree);
  CHECK(conserved_degree<M> == degree);
  CHECK(energy_error<M>(degree) < 1e-14);
  CHECK(energy_error<M>(degree + 1) > 1e-10);
}

constexpr surd sixth = fraction(1, 6), half = fraction(1, 2);
// The average vector field method on Simpson's rule: a_ij = c_i b_j.
constexpr auto simpson =
    butcher({{}, {sixth * half, 2 * sixth, sixth* half}, {sixth, 4 * sixth, sixth}},
            {sixth, 4 * sixth, sixth});

}  // namespace

TEST_CASE("a method conserves its degree, and not the next") {
  check_degree<hbvm<3, 2>>(3);
  check_degree<hbvm<4, 2>>(4);
  check_degree<typed_rk<simpson>>(4);
  check_degree<gauss<2>>(2);
  check_degree<radau_iia<2>>(1);
  check_degree<lobatto_iiia_iiib<3>>(1);
}

TEST_CASE("the degree is 2K / S for HBVM, 2 if symplectic or symmetric, and otherwise 1") {
  static_assert(conserved_degree<hbvm<16, 1>> == 32 && conserved_degree<hbvm<16, 5>> == 6);
  static_assert(conserved_degree<hbvm<5, 4>> == 2 && conserved_degree<hbvm<3, 3>> == 2);
  static_assert(conserved_degree<radau_ib<3>> == 2 && conserved_degree<radau_iia<5>> == 1);
  static_assert(conserved_degree<rk<kernel::collocation<3>, rule::lobatto<3>>> == 2);
  static_assert(conserved_degree<verlet> == 1);
  static constexpr auto halves = symmetric_weights<2>();
  static_assert(conserved_degree<composition<hbvm<4, 2>, halves>> == 4);
}

TEST_CASE("a kernel that misses one of Miyatake's conditions conserves no more") {
  using std::ratio;
  using term::legendre;
  // (L_2 - L_0)(tau) L_n(sigma) keeps the ends of A = tau, and adds 6 L_1(tau) L_n(sigma) to its
  // slope, which is symmetric only for n = 1.
  using symmetric_slope = kernel::general<0, 0, legendre<1, 0, ratio<1, 2>>,
                                          legendre<2, 1, ratio<1>>, legendre<0, 1, ratio<-1>>>;
  using skew_slope = kernel::general<0, 0, legendre<1, 0, ratio<1, 2>>, legendre<2, 0, ratio<1>>,
                                     legendre<0, 0, ratio<-1>>>;
  using wrong_ends = kernel::general<0, 0, legendre<1, 0, ratio<1, 3>>>;
  static_assert(conserved_degree<rk<symmetric_slope, rule::gauss<6>>> == 6);
  static_assert(conserved_degree<rk<skew_slope, rule::gauss<6>>> == 1);
  static_assert(conserved_degree<rk<wrong_ends, rule::gauss<6>>> == 2);
}
