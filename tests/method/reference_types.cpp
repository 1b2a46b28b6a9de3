// The 144 reference methods as types, with everything computed by the compiler.
#include <doctest/doctest.h>

#include <cstdlib>

#include <canonica/method/rk.hpp>
#include <canonica/proof/order.hpp>
#include <canonica/proof/symmetric.hpp>
#include <canonica/proof/symplectic.hpp>
#include <canonica/step/tableau.hpp>

#include "reference.hpp"

using namespace canonica;

namespace {

struct compiled {
  int order = 0;
  bool symplectic = false;
  bool symmetric = false;
  std::size_t count = 0;
  long double entries[80]{};
};

template <tableau M>
consteval compiled compile() {
  compiled result{order<M>, is_symplectic<M>, is_symmetric<M>};
  for (const long double x : M::template c<long double>) result.entries[result.count++] = x;
  for (const long double x : M::template b<long double>) result.entries[result.count++] = x;
  for (const auto& row : M::template a<long double>) {
    for (const long double x : row) result.entries[result.count++] = x;
  }
  if constexpr (tableau_pair<M>) {
    for (const auto& row : M::template a_hat<long double>) {
      for (const long double x : row) result.entries[result.count++] = x;
    }
  }
  return result;
}

template <class... M>
constexpr compiled all_of[] = {compile<M>()...};

constexpr const auto& all = all_of<
#include "reference_types.inc"
    >;

}  // namespace

TEST_CASE("every reference method, as a type, agrees in every bit, order and property") {
  const auto reference = read_reference();
  REQUIRE(reference.size() == 144);
  REQUIRE(std::size(all) == 144);
  for (std::size_t k = 0; k < reference.size(); ++k) {
    INFO(reference[k].type);
    CHECK(all[k].order == reference[k].order);
    CHECK(all[k].symplectic == reference[k].symplectic);
    CHECK(all[k].symmetric == reference[k].symmetric);
    REQUIRE(all[k].count == reference[k].entries.size());
    for (std::size_t i = 0; i < all[k].count; ++i) {
      CHECK(all[k].entries[i] == std::strtold(reference[k].entries[i].c_str(), nullptr));
    }
  }
}
