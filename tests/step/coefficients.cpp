#include <doctest/doctest.h>

#include <canonica/canonica.hpp>

#include "support/numbers.hpp"

namespace cn = canonica;
namespace detail = canonica::detail;

template <class M>
constexpr bool stays_symplectic =
    detail::symplectic_after_rounding<M, float> && detail::symplectic_after_rounding<M, double>;

static_assert(stays_symplectic<cn::gauss<1>> && stays_symplectic<cn::gauss<8>> &&
              stays_symplectic<cn::gauss<16>>);
static_assert(stays_symplectic<cn::radau_ib<4>> && stays_symplectic<cn::lobatto_iiie<3>>);
static_assert(stays_symplectic<cn::lobatto_iiia_iiib<5>> && stays_symplectic<cn::radau_ia_pair<1>>);
static_assert(stays_symplectic<cn::rk<cn::kernel::skew<1, std::ratio<-40>>, cn::rule::gauss<3>>>);
static_assert(detail::symplectic_after_rounding<cn::gauss<5>, long double>);
static_assert(detail::symplectic_after_rounding<cn::gauss<5>, detail::widest_builtin>);
static_assert(!detail::symplectic_after_rounding<cn::radau_iia<3>, double>);
static_assert(!detail::symplectic_after_rounding<cn::hbvm<4, 2>, double>);

static_assert(
    detail::structure_of<cn::lobatto_iiia_iiib<2>, detail::second_order_form>.is_explicit);
static_assert(detail::structure_of<cn::lobatto_iiia_iiib<2>, detail::separable_form>.is_explicit);
static_assert(
    !detail::structure_of<cn::lobatto_iiia_iiib<2>, detail::partitioned_form>.is_explicit);
static_assert(
    !detail::structure_of<cn::lobatto_iiia_iiib<3>, detail::second_order_form>.is_explicit);

TEST_CASE("the check on the stored numbers sees one unit in the last place") {
  const auto good = detail::coefficients_of<cn::gauss<8>, double>();
  CHECK(detail::exactly_symplectic(good));
  auto bad = good;
  bad.q.mu[0][7] = std::nextafter(bad.q.mu[0][7], 1.0);  // too little to change the rounded sum
  CHECK_FALSE(detail::exactly_symplectic(bad));
  bad = good;
  bad.second_order.eta[0][7] = std::nextafter(bad.second_order.eta[0][7], 1.0);
  CHECK_FALSE(detail::exactly_symplectic(bad));
}

TEST_CASE("the stored numbers of two Gauss stages are their closed forms") {
  const auto& stored = detail::coefficients_of<cn::gauss<2>, double>();
  const long double root = std::sqrt(3.0L);
  CHECK(ulps(stored.q.mu[1][0], 0.5L + root / 3) <= 0.5);
  CHECK(std::abs(stored.second_order.eta[0][0] - 1 / 12.0L) <= 0x1p-54);
  CHECK(std::abs(stored.second_order.eta[0][1] - (0.25L - root / 6)) <= 0x1p-54);
  CHECK(std::abs(stored.second_order.eta[1][0] - (0.25L + root / 6)) <= 0x1p-52);
}

#if __LDBL_MANT_DIG__ >= 64
TEST_CASE("the order conditions that changing steps would turn into drift survive rounding") {
  const auto& stored = detail::coefficients_of<cn::gauss<8>, double>();
  const auto& second = stored.second_order;
  const auto b = [&](std::size_t j) {
    return static_cast<long double>(second.weight_high[j]) + second.weight_low[j];
  };
  for (int power = 0; power < 4; ++power) {
    long double sum = 0;
    for (std::size_t j = 0; j < 8; ++j) sum += b(j) * std::pow(1.0L * second.row_sum[j], power);
    CHECK(ulps(sum, 1.0L / (power + 1)) < 0.01);
  }
  long double sum = 0;
  for (std::size_t i = 0; i < 8; ++i) {
    for (std::size_t j = 0; j < 8; ++j) sum += b(i) * second.eta[i][j] * b(j);
  }
  CHECK(ulps(sum, 1.0L / 6) < 0.01);
}
#endif
