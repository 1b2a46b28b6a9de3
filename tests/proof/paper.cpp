// The tables, examples and theorems of Tang, Lang and Luo, in exact arithmetic.
#include "published.hpp"

using namespace canonica;
using published::q;
using std::ratio;

namespace {

constexpr surd r5 = root(5), r6 = root(6), r15 = root(15);

template <class M>
constexpr bool has_entries(const auto& a, const auto& table) {
  bool same = M::stages == table.stages;
  for (std::size_t i = 0; i < M::stages; ++i) {
    same = same && M::template b<surd>[i] == table.b[i] && M::template c<surd>[i] == table.c[i];
    for (std::size_t j = 0; j < M::stages; ++j) same = same && a[i][j] == table.a[i][j];
  }
  return same;
}

template <class M>
constexpr bool is_pair(const auto& first, const auto& second) {
  return has_entries<M>(M::template a<surd>, first) &&
         has_entries<M>(M::template a_hat<surd>, second);
}

// Table 3.1. Each entry, here and in the library, is affine in lambda, so two values settle it.
constexpr auto table_1(const surd& lambda) {
  return butcher(
      {{q(5, 36), q(2, 9) - (2 + lambda) * r15 / 45, q(5, 36) - (5 - 2 * lambda) * r15 / 90},
       {q(5, 36) + (2 + lambda) * r15 / 72, q(2, 9), q(5, 36) - (2 + lambda) * r15 / 72},
       {q(5, 36) + (5 - 2 * lambda) * r15 / 90, q(2, 9) + (2 + lambda) * r15 / 45, q(5, 36)}},
      {q(5, 18), q(4, 9), q(5, 18)}, {q(1, 2) - r15 / 10, q(1, 2), q(1, 2) + r15 / 10});
}

template <class Lambda>
using method_1 = rk<kernel::skew<1, Lambda>, rule::gauss<3>>;
template <class Lambda>
constexpr bool is_table_1 = has_entries<method_1<Lambda>>(method_1<Lambda>::template a<surd>,
                                                          table_1(q(Lambda::num, Lambda::den)));

static_assert(is_table_1<ratio<0>> && is_table_1<ratio<1>> && is_table_1<ratio<-7, 3>>);
static_assert(!has_entries<gauss<3>>(gauss<3>::a<surd>, table_1(0)));
static_assert(order<method_1<ratio<0>>> == 4 && order<method_1<ratio<1>>> == 6);

// Table 3.2
using method_2 = prk<kernel::collocation<2>, rule::gauss<3>>;
static_assert(is_pair<method_2>(
    butcher({{q(5, 36) - r15 / 90, q(2, 9) - 2 * r15 / 45, q(5, 36) - 2 * r15 / 45},
             {q(5, 36) + r15 / 24, q(2, 9), q(5, 36) - r15 / 24},
             {q(5, 36) + 2 * r15 / 45, q(2, 9) + 2 * r15 / 45, q(5, 36) + r15 / 90}},
            {q(5, 18), q(4, 9), q(5, 18)}, {(5 - r15) / 10, q(1, 2), (5 + r15) / 10}),
    butcher({{q(5, 36) + r15 / 90, q(2, 9) - r15 / 15, q(5, 36) - 2 * r15 / 45},
             {q(5, 36) + r15 / 36, q(2, 9), q(5, 36) - r15 / 36},
             {q(5, 36) + 2 * r15 / 45, q(2, 9) + r15 / 15, q(5, 36) - r15 / 90}},
            {q(5, 18), q(4, 9), q(5, 18)}, {(5 - r15) / 10, q(1, 2), (5 + r15) / 10})));

// Table 3.3
using method_3 = prk<kernel::collocation<2>, rule::radau_left<3>>;
static_assert(is_pair<method_3>(
    butcher({{0, 0, 0},
             {q(19, 150) - r6 / 225, q(1, 4) + r6 / 72, q(67, 300) - 197 * r6 / 1800},
             {q(19, 150) + r6 / 225, q(67, 300) + 197 * r6 / 1800, q(1, 4) - r6 / 72}},
            {q(1, 9), (16 + r6) / 36, (16 - r6) / 36}, {0, (6 - r6) / 10, (6 + r6) / 10}),
    butcher({{q(1, 9), -q(1, 18) + r6 / 72, -q(1, 18) - r6 / 72},
             {q(1, 9), q(7, 36) + r6 / 72, q(53, 180) - 41 * r6 / 360},
             {q(1, 9), q(53, 180) + 41 * r6 / 360, q(7, 36) - r6 / 72}},
            {q(1, 9), (16 + r6) / 36, (16 - r6) / 36}, {0, (6 - r6) / 10, (6 + r6) / 10})));

// Table 3.4
using method_4 = prk<kernel::collocation<2>, rule::radau_right<3>>;
static_assert(is_pair<method_4>(
    butcher({{(14 - r6) / 72, (398 - 147 * r6) / 1800, (-7 - 2 * r6) / 450},
             {(398 + 147 * r6) / 1800, (14 + r6) / 72, (-7 + 2 * r6) / 450},
             {(16 - r6) / 36, (16 + r6) / 36, q(1, 9)}},
            {(16 - r6) / 36, (16 + r6) / 36, q(1, 9)}, {(4 - r6) / 10, (4 + r6) / 10, 1}),
    butcher({{q(1, 4) - r6 / 72, q(3, 20) - 31 * r6 / 360, 0},
             {q(3, 20) + 31 * r6 / 360, q(1, 4) + r6 / 72, 0},
             {q(1, 2) - r6 / 72, q(1, 2) + r6 / 72, 0}},
            {(16 - r6) / 36, (16 + r6) / 36, q(1, 9)}, {(4 - r6) / 10, (4 + r6) / 10, 1})));

// Table 3.5
using method_5 = prk<kernel::collocation<2>, rule::lobatto<4>>;
static_assert(is_pair<method_5>(
    butcher({{0, 0, 0, 0},
             {(11 - r5) / 120, (25 + r5) / 120, (25 - 11 * r5) / 120, (-1 - r5) / 120},
             {(11 + r5) / 120, (25 + 11 * r5) / 120, (25 - r5) / 120, (-1 + r5) / 120},
             {q(1, 12), q(5, 12), q(5, 12), q(1, 12)}},
            {q(1, 12), q(5, 12), q(5, 12), q(1, 12)}, {0, (5 - r5) / 10, (5 + r5) / 10, 1}),
    butcher({{q(1, 12), (-1 + r5) / 24, (-1 - r5) / 24, 0},
             {q(1, 12), (25 - r5) / 120, (25 - 11 * r5) / 120, 0},
             {q(1, 12), (25 + 11 * r5) / 120, (25 + r5) / 120, 0},
             {q(1, 12), (11 + r5) / 24, (11 - r5) / 24, 0}},
            {q(1, 12), q(5, 12), q(5, 12), q(1, 12)}, {0, (5 - r5) / 10, (5 + r5) / 10, 1})));

// Table 3.6
using method_6 = prk<kernel::diagonal<1>, rule::gauss<3>>;
static_assert(is_pair<method_6>(butcher({{q(2, 9), q(2, 9) - 2 * r15 / 45, q(1, 18) - r15 / 18},
                                         {q(5, 36) + r15 / 36, q(2, 9), q(5, 36) - r15 / 36},
                                         {q(1, 18) + r15 / 18, q(2, 9) + 2 * r15 / 45, q(2, 9)}},
                                        {q(5, 18), q(4, 9), q(5, 18)},
                                        {(5 - r15) / 10, q(1, 2), (5 + r15) / 10}),
                                butcher({{q(1, 18), q(2, 9) - 2 * r15 / 45, q(2, 9) - r15 / 18},
                                         {q(5, 36) + r15 / 36, q(2, 9), q(5, 36) - r15 / 36},
                                         {q(2, 9) + r15 / 18, q(2, 9) + 2 * r15 / 45, q(1, 18)}},
                                        {q(5, 18), q(4, 9), q(5, 18)},
                                        {(5 - r15) / 10, q(1, 2), (5 + r15) / 10})));

// The paper's bounds are only bounds: they give 3 for its four pairs of order 4.
template <class M>
constexpr bool beats_its_bounds =
    is_symplectic<M> && order<M> == 4 && order_bound::symplectic_prk<M> == 3 &&
    order_bound::retrieved_prk<M> == 3 && order_bound::butcher<M> == 3;
static_assert(beats_its_bounds<method_2> && beats_its_bounds<method_3> &&
              beats_its_bounds<method_4> && beats_its_bounds<method_5>);
static_assert(order<method_6> == 3 && order_bound::symplectic_prk<method_6> == 3);
static_assert(order_bound::retrieved_rk<method_1<ratio<0>>> == 3);
static_assert(order_bound::retrieved_rk<method_1<ratio<1>>> == 5);
static_assert(order_bound::retrieved_rk<rk<kernel::skew<3>, rule::lobatto<3>>> == 3);
static_assert(order_bound::retrieved_rk<rk<kernel::skew<3>, rule::gauss<1>>> == 1);

// Theorem 2.4 tells the two degrees apart. Both kernels have C(2) and D(2), and the rule has
// order 6. Degree 6 in sigma leaves alpha = 0 and beta = 2; in tau, it leaves alpha = 2 and beta =
// 0.
using high_in_sigma = kernel::general<2, 2, term::legendre<2, 6, ratio<1>>>;
using high_in_tau = kernel::general<2, 2, term::legendre<6, 2, ratio<1>>>;
static_assert(order_bound::retrieved_rk<rk<high_in_sigma, rule::gauss<3>>> == 2);
static_assert(order_bound::retrieved_rk<rk<high_in_tau, rule::gauss<3>>> == 3);

// Theorem 2.5 takes the higher degrees, of whichever kernel has them. Alone, skew<2> would give 5.
template <class Kernel, class KernelHat>
constexpr int pair_bound = order_bound::retrieved_prk<prk<Kernel, rule::gauss<3>, KernelHat>>;
static_assert(pair_bound<kernel::skew<2>, high_in_sigma> == 2 &&
              pair_bound<high_in_sigma, kernel::skew<2>> == 2);
static_assert(pair_bound<kernel::skew<2>, high_in_tau> == 3 &&
              pair_bound<high_in_tau, kernel::skew<2>> == 3);

// Corollary 3.2 never exceeds the order of the rule: here p = 4, and 2 alpha + 1 = 5.
static_assert(order_bound::symplectic_prk<prk<kernel::skew<2>, rule::gauss<2>>> == 4);

// Theorem 2.2, and the bound of Theorem 2.1.
template <std::size_t Alpha, std::size_t Beta>
using free_kernel = kernel::general<Alpha, Beta, term::normalised<Beta, Alpha, ratio<1, 3>>>;
static_assert(largest_c<free_kernel<3, 1>> == 3 && largest_d<free_kernel<3, 1>> == 1);
static_assert(largest_c<free_kernel<0, 4>> == 0 && largest_d<free_kernel<0, 4>> == 4);
static_assert(largest_b<free_kernel<3, 1>> == unbounded);
static_assert(order_bound::csrk<free_kernel<3, 1>> == 5 &&
              order_bound::csrk<free_kernel<0, 4>> == 2);

// Lemma 3.1, and Theorems 2.3 and 3.2.
using conjugates = kernel::pair<kernel::collocation<3>>;
static_assert(largest_c<conjugates> == 3 && largest_d<conjugates> == 2);
static_assert(largest_c_hat<conjugates> == 2 && largest_d_hat<conjugates> == 3);
static_assert(is_symplectic<conjugates> && is_symmetric<conjugates>);
static_assert(order_bound::symplectic_csprk<kernel::collocation<3>> == 5);
static_assert(order_bound::csprk<kernel::collocation<3>, kernel::skew<1>> == 3);
static_assert(!is_symplectic<kernel::pair<kernel::collocation<3>, kernel::skew<1>>>);

// Theorem 3.1 and Example 3.1, in the paper's own coefficients: xi_1 = sqrt(3) / 6, xi_2 = sqrt(15)
// / 30.
using in_surds = kernel::symplectic<
    term::normalised<1, 0, ratio<1, 6>, 3>, term::normalised<0, 1, ratio<-1, 6>, 3>,
    term::normalised<2, 1, ratio<1, 30>, 15>, term::normalised<1, 2, ratio<-1, 30>, 15>>;
static_assert(rk<in_surds, rule::gauss<3>>::a<surd> == gauss<3>::a<surd>);
static_assert(is_symplectic<in_surds> && is_symmetric<in_surds> && largest_c<in_surds> == 2);

// Collocation is symplectic on its own Gauss rule only, not as a kernel.
static_assert(!is_symplectic<kernel::collocation<2>> && is_symplectic<hbvm<2, 2>>);
static_assert(symplecticity<kernel::collocation<2>>.message ==
              "Legendre coefficient (1, 2): A(tau, sigma) + A(sigma, tau) - 1 = 1/2");
static_assert(!is_symmetric<kernel::diagonal<1>> && symmetry<kernel::diagonal<1>>.residual == 1);

// Radau IA is the second tableau here.
static_assert(prk<kernel::collocation<2>, rule::radau_left<2>>::a_hat<surd>[0][1] == q(-1, 4));

}  // namespace
