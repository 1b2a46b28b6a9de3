// The catalogue's filters, against the literature and against what the methods do when stepped.
#include <doctest/doctest.h>

#include <canonica/catalogue.hpp>
#include <canonica/stepping.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <numbers>
#include <string>

#include "problems/kepler.hpp"

namespace {

namespace cn = canonica;
namespace catalogue = cn::catalogue;
using catalogue::methods_where;
using problems::kepler;

template <class Entries>
concept entries = boost::hana::Sequence<Entries>::value;

std::string names_of(const entries auto& chosen) {
  std::string names;
  boost::hana::for_each(
      chosen, [&](const auto& entry) { names.append(names.empty() ? "" : " ") += entry.name; });
  return names;
}

/// Calls `check<M>(is_chosen)` for every method, so that a filter can neither add nor lose one.
void for_every_method(const entries auto& chosen, const auto& check) {
  const std::string names = ' ' + names_of(chosen) + ' ';
  boost::hana::for_each(catalogue::methods, [&]<class Entry>(const Entry& entry) {
    const std::string name(entry.name);
    CAPTURE(name);
    check.template operator()<typename Entry::type>(names.find(' ' + name + ' ') != names.npos);
  });
}

/// Starts at the pericentre, where the errors of a step are largest.
template <cn::tableau M>
auto kepler_run() {
  return cn::make_integrator<M>(cn::second_order(kepler()), 0.0, kepler::position(),
                                kepler::velocity());
}

// With this step a method that lacks a property misses it by far more than rounding.
constexpr double long_step = 0.15;
constexpr double rounding_level = 1e-14;
constexpr double truncation_level = 1e-9;

template <class P>
concept is_accepted = requires(P predicate) { methods_where(predicate); };

}  // namespace

TEST_CASE("the name of an entry spells its type") {
  CHECK(names_of(catalogue::methods) ==
        "gauss<3> radau_ib<2> radau_iib<3> lobatto_iiie<3> lobatto_iiia_iiib<3> "
        "lobatto_iiic_pair<3> radau_ia_pair<2> radau_iia_pair<3> gauss_ia_pair<2> radau_iia<2> "
        "hbvm<4, 2>");
  CHECK(names_of(methods_where([]<class M>() { return std::same_as<M, cn::hbvm<4, 2>>; })) ==
        "hbvm<4, 2>");
  constexpr auto widest = cn::detail::maths::entry_for<cn::detail::maths::hbvm_family, 16, 10>;
  static_assert(std::same_as<decltype(widest)::type, cn::hbvm<16, 10>>);
  static_assert(widest.name == "hbvm<16, 10>");
}

// The expected lists follow from the classical properties of each family, which the titles state.
TEST_CASE("all but Radau IIA and the Hamiltonian boundary value method are symplectic") {
  CHECK(names_of(methods_where(catalogue::symplectic)) ==
        "gauss<3> radau_ib<2> radau_iib<3> lobatto_iiie<3> lobatto_iiia_iiib<3> "
        "lobatto_iiic_pair<3> radau_ia_pair<2> radau_iia_pair<3> gauss_ia_pair<2>");
}

TEST_CASE("no Radau method is symmetric, and neither is Lobatto IIIC or Gauss IA") {
  CHECK(names_of(methods_where(catalogue::symmetric)) ==
        "gauss<3> lobatto_iiie<3> lobatto_iiia_iiib<3> hbvm<4, 2>");
}

TEST_CASE("the pairs are the methods with a second tableau") {
  constexpr auto pairs = methods_where(catalogue::pair);
  CHECK(names_of(pairs) ==
        "lobatto_iiia_iiib<3> lobatto_iiic_pair<3> radau_ia_pair<2> radau_iia_pair<3> "
        "gauss_ia_pair<2>");
  for_every_method(pairs, []<class M>(bool is_pair) { CHECK(cn::tableau_pair<M> == is_pair); });
}

TEST_CASE("the order is 2R for Gauss, 2R - 1 for Radau, 2R - 2 for Lobatto and 2S for HBVM") {
  CHECK(names_of(methods_where(catalogue::order_at_least<3>)) == names_of(catalogue::methods));
  CHECK(names_of(methods_where(catalogue::order_at_least<4>)) ==
        "gauss<3> radau_iib<3> lobatto_iiie<3> lobatto_iiia_iiib<3> lobatto_iiic_pair<3> "
        "radau_iia_pair<3> hbvm<4, 2>");
  CHECK(names_of(methods_where(catalogue::order_at_least<5>)) ==
        "gauss<3> radau_iib<3> radau_iia_pair<3>");
  CHECK(names_of(methods_where(catalogue::order_at_least<6>)) == "gauss<3>");
}

TEST_CASE("a method must pass every predicate") {
  CHECK(names_of(methods_where()) == names_of(catalogue::methods));
  CHECK(names_of(methods_where(catalogue::symplectic, catalogue::symmetric)) ==
        "gauss<3> lobatto_iiie<3> lobatto_iiia_iiib<3>");
  CHECK(names_of(methods_where(catalogue::symmetric, catalogue::pair)) == "lobatto_iiia_iiib<3>");
  CHECK(names_of(methods_where(catalogue::order_at_least<7>, catalogue::pair)).empty());
}

TEST_CASE("a predicate of the user's sees only the methods that passed the earlier ones") {
  // This would not compile for a single tableau. The last column of Lobatto IIIB is zero, and so is
  // that of the conjugate of any method whose last row is b, as in Lobatto IIIC and Radau IIA.
  const auto last_column_is_zero = []<class M>() {
    return std::ranges::all_of(M::template a_hat<double>,
                               [](const auto& row) { return row.back() == 0; });
  };
  CHECK(names_of(methods_where(catalogue::pair, last_column_is_zero)) ==
        "lobatto_iiia_iiib<3> lobatto_iiic_pair<3> radau_iia_pair<3>");
}

TEST_CASE("the splittings are listed apart, and filtered alike") {
  CHECK(names_of(catalogue::splittings_where(catalogue::symplectic, catalogue::symmetric,
                                             catalogue::pair)) ==
        "verlet blanes_moan<4> blanes_moan<6> kahan_li<8> blanes_casas_escorihuela<8>");
  std::string stages;
  boost::hana::for_each(catalogue::splittings, [&]<class Entry>(const Entry&) {
    stages += std::to_string(Entry::type::stages) + ' ';
  });
  CHECK(stages == "2 7 12 18 20 ");
  CHECK(names_of(catalogue::splittings_where([]<class M>() { return cn::is_order_proved<M>; })) ==
        "verlet");
}

TEST_CASE("a predicate cannot carry a value") {
  const auto has_stages = [](std::size_t n) { return [n]<class M>() { return M::stages == n; }; };
  static_assert(!is_accepted<decltype(has_stages(2))>);
  static_assert(!is_accepted<bool>);
  static_assert(is_accepted<decltype(catalogue::pair)>);
}

TEST_CASE("just the symplectic methods conserve angular momentum, a quadratic invariant") {
  for_every_method(methods_where(catalogue::symplectic), []<class M>(bool is_symplectic) {
    auto run = kepler_run<M>();
    for (int n = 0; n < 5; ++n) REQUIRE(run.step(long_step));
    // sqrt(1 - e^2), for the eccentricity e = 0.6.
    const double error = std::abs(run.q()[0] * run.p()[1] - run.q()[1] * run.p()[0] - 0.8);
    CAPTURE(error);
    CHECK((is_symplectic ? error < rounding_level : error > truncation_level));
  });
}

TEST_CASE("just the symmetric methods retrace a step") {
  for_every_method(methods_where(catalogue::symmetric), []<class M>(bool is_symmetric) {
    auto run = kepler_run<M>();
    REQUIRE(run.step(long_step));
    REQUIRE(run.step(-long_step));
    double error = 0;
    for (std::size_t k = 0; k < 2; ++k) {
      error = std::max({error, std::abs(run.q()[k] - kepler::position()[k]),
                        std::abs(run.p()[k] - kepler::velocity()[k])});
    }
    CAPTURE(error);
    CHECK((is_symmetric ? error < rounding_level : error > truncation_level));
  });
}

TEST_CASE("just the methods of order 5 or more gain a factor near 2^5 from halving the step") {
  for_every_method(methods_where(catalogue::order_at_least<5>), []<class M>(bool is_fifth_order) {
    // After half a period the orbit is at its apocentre, (-1.6, 0).
    const auto error = [](double steps) {
      auto run = kepler_run<M>();
      REQUIRE(run.advance(std::numbers::pi, std::numbers::pi / steps));
      return std::hypot(run.q()[0] + 1.6, run.q()[1]);
    };
    const double measured_order = std::log2(error(100) / error(200));
    CAPTURE(measured_order);
    CHECK((measured_order > 4.5) == is_fifth_order);
  });
}

TEST_CASE("a step in place agrees with the integrator to rounding, for every method") {
  const auto check = []<class Entry>(const Entry& entry) {
    using M = typename Entry::type;
    const std::string name(entry.name);
    CAPTURE(name);
    auto run = kepler_run<M>();
    auto q = run.q(), v = run.p();
    for (int n = 0; n < 5; ++n) REQUIRE(run.step(long_step));
    REQUIRE(cn::steps<M>(cn::second_order(kepler()), 0.0, long_step, 5, q, v) ==
            cn::status::success);
    for (std::size_t k = 0; k < 2; ++k)
      CHECK(std::abs(q[k] - run.q()[k]) + std::abs(v[k] - run.p()[k]) < 2 * rounding_level);
  };
  boost::hana::for_each(catalogue::methods, check);
  boost::hana::for_each(catalogue::splittings, check);
}
