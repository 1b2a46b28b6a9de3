// Proofs for every value of a free parameter, against the paper and against single values.
#include <doctest/doctest.h>

#include <ratio>
#include <sstream>

#include "published.hpp"

namespace {

using namespace canonica;
using std::ratio;
using term::legendre;

template <class Lambda>
using first_example = rk<kernel::skew<1, Lambda>, rule::gauss<3>>;

}  // namespace

TEST_CASE("the paper's first example has order 4 for every lambda, and more for lambda = 1") {
  using family = first_example<any>;
  static_assert(is_symplectic<family> && is_symmetric<family> && order<family> == 4);
  static_assert(is_order_proved<family> && nystrom_order<family> == 4);
  static_assert(order_bound::retrieved_rk<family> == 3 && conserved_degree<family> == 2);
  static_assert(is_symplectic<kernel::skew<1, any>> && largest_c<kernel::skew<1, any>> == 1);

  constexpr auto residual = failing_tree<family>.residual;
  static_assert(residual(1) == 0 && order<first_example<ratio<1>>> == 6);
  static_assert(residual(0) == failing_tree<first_example<ratio<0>>>.residual);
  static_assert(residual(fraction(1, 2)) == failing_tree<first_example<ratio<1, 2>>>.residual);
  std::ostringstream text;
  text << residual;
  CHECK(std::string_view(failing_tree<family>.message).ends_with(text.str()));
}

TEST_CASE("a property of one value is not one of the family") {
  // At zero this is the Gauss method.
  using diagonal = kernel::general<1, 1, legendre<1, 1, any>>;
  using family = rk<diagonal, rule::gauss<2>>;
  static_assert(!is_symplectic<family> && !is_symmetric<family> && order<family> == 3);
  static_assert(!is_symmetric_if_separable<family> && conserved_degree<family> == 1);
  static_assert(symplecticity<family>.message ==
                "Legendre coefficient (1, 1): A(tau, sigma) + A(sigma, tau) - 1 = 2*lambda");
  static_assert(is_symplectic<prk<diagonal, rule::gauss<2>>>);
  static_assert(failing_tree<family>.residual.degree() == 1 &&
                failing_tree<family>.residual[0] == 0);
}

TEST_CASE("the parameter may appear twice, with roots, and on nodes of one's own") {
  using skew =
      kernel::symplectic<term::normalised<1, 0, any>, term::normalised<0, 1, any_times<ratio<-1>>>>;
  static_assert(is_symplectic<rk<skew, rule::gauss<2>>> && order<rk<skew, rule::gauss<2>>> == 2);
  // C(1) needs alpha_10 = sqrt(3) / 6.
  static_assert(failing_tree<rk<skew, rule::gauss<2>>>.residual(root(3) / 6) == 0);
  using simpson = rule::interpolatory<ratio<0>, ratio<1, 2>, ratio<1>>;
  using own = rk<kernel::skew<1, any>, simpson>;
  static_assert(is_symplectic<own> && is_symmetric<own> && order<own> == 4);
  CHECK(!symmetry<rk<kernel::general<1, 1, legendre<1, 1, any>>, simpson>>.holds);
}

TEST_CASE("a polynomial is written in ascending powers") {
  using poly = detail::maths::polynomial<surd>;
  const poly x = poly::parameter();
  CHECK(to_string(poly(fraction(1, 4)) - x * root(3) / 6 + x * x * 2) ==
        "1/4 - sqrt(3)*lambda/6 + 2*lambda^2");
  CHECK(to_string((x + 1) * (x - 1) - x * x + 1) == "0");
  CHECK(to_string(-x) == "-lambda");
}
