// What the proofs promise, seen in the steps: on seeded random polynomial Hamiltonians.
#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <random>
#include <string>
#include <vector>

#include <canonica/canonica.hpp>
#include <canonica/catalogue.hpp>

namespace {
namespace cn = canonica;
using point = std::array<double, 4>;  // q0, q1, p0, p1
using tangent = cn::dual<double, 4>;

/// An oscillator plus random products of two to four of the variables, so it is not separable.
class random_quartic {
 public:
  point start{};

  explicit random_quartic(unsigned seed) {
    std::mt19937 random(seed);
    std::uniform_real_distribution<double> any(-0.4, 0.4);
    for (double& x : start) x = any(random);
    for (std::size_t n = 0; n < 9; ++n) {
      terms_.push_back({any(random), std::vector<std::size_t>(2 + n % 3)});
      for (std::size_t& factor : terms_.back().factors) factor = random() % 4;
    }
  }

  auto operator()(const auto& /*t*/, const auto& q, const auto& p) const {
    auto sum = (q[0] * q[0] + q[1] * q[1] + p[0] * p[0] + p[1] * p[1]) / 2;
    for (const term& each : terms_) {
      decltype(sum) product = each.coefficient;
      for (const std::size_t i : each.factors) product *= i < 2 ? q[i] : p[i - 2];
      sum += product;
    }
    return sum;
  }

 private:
  struct term {
    double coefficient;
    std::vector<std::size_t> factors;
  };
  std::vector<term> terms_;
};

/// The derivatives of its state are the Jacobian M of the steps taken.
template <class Method>
auto run_of(const random_quartic& energy) {
  std::array<tangent, 4> y;
  for (std::size_t i = 0; i < 4; ++i) {
    y[i].value = energy.start[i];
    y[i].derivative[i] = 1;
  }
  return cn::make_integrator<Method>(cn::hamiltonian(energy), 0, std::vector{y[0], y[1]},
                                     std::vector{y[2], y[3]});
}

point values(const auto& run) {
  return {run.q()[0].value, run.q()[1].value, run.p()[0].value, run.p()[1].value};
}

/// The largest entry of M^T J M - J.
double symplectic_defect(const std::vector<tangent>& q, const std::vector<tangent>& p) {
  double largest = 0;
  for (std::size_t i = 0; i < 4; ++i) {
    for (std::size_t j = i + 1; j < 4; ++j) {
      double entry = j == i + 2 ? -1 : 0;
      for (std::size_t k = 0; k < 2; ++k)
        entry += q[k].derivative[i] * p[k].derivative[j] - p[k].derivative[i] * q[k].derivative[j];
      largest = std::max(largest, std::abs(entry));
    }
  }
  return largest;
}

TEST_CASE("just the symplectic methods keep M^T J M = J, and just the symmetric ones retrace") {
  int symplectic = 0, others = 0;
  boost::hana::for_each(cn::catalogue::methods, [&]<class Entry>(Entry entry) {
    using method = typename Entry::type;
    const std::string name(entry.name);
    CAPTURE(name);
    ++(cn::is_symplectic<method> ? symplectic : others);
    double defect = 0, miss = 0;
    for (unsigned seed = 1; seed <= 4; ++seed) {
      const random_quartic energy(seed);
      auto run = run_of<method>(energy);
      REQUIRE(run.step(0.4));
      defect = std::max(defect, symplectic_defect(run.q(), run.p()));
      REQUIRE(run.step(-0.4));
      for (std::size_t i = 0; i < 4; ++i)
        miss = std::max(miss, std::abs(values(run)[i] - energy.start[i]));
    }
    CAPTURE(defect);
    CAPTURE(miss);
    CHECK((cn::is_symplectic<method> ? defect < 1e-15 : defect > 1e-8));
    CHECK((cn::is_symmetric<method> ? miss < 3e-16 : miss > 1e-9));
  });
  CHECK(symplectic >= 9);
  CHECK(others >= 2);
}
static_assert(!cn::is_symplectic<cn::radau_iia<2>>);

template <class Method>
double energy_error(unsigned seed) {
  const random_quartic energy(seed);
  const auto at = [&](const point& y) {
    return energy(0, std::array{y[0], y[1]}, std::array{y[2], y[3]});
  };
  auto run = run_of<Method>(energy);
  REQUIRE(run.advance(4, 0.4));
  return std::abs(at(values(run)) - at(energy.start));
}

TEST_CASE("hbvm<4, 2> conserves a quartic energy, which a Gauss method of higher order does not") {
  for (unsigned seed = 1; seed <= 3; ++seed) {
    CHECK(energy_error<cn::hbvm<4, 2>>(seed) < 2e-16);
    CHECK(energy_error<cn::gauss<3>>(seed) > 1e-12);
  }
}

}  // namespace
