// The states of Odeint's users, in the Odeint stepper.
#include <doctest/doctest.h>

#include <cmath>
#include <cstddef>
#include <functional>
#include <utility>

#include <boost/array.hpp>
#include <boost/numeric/odeint/integrate/integrate_const.hpp>
#include <boost/numeric/ublas/matrix.hpp>
#include <boost/numeric/ublas/vector.hpp>
#include <boost/operators.hpp>
#include <boost/version.hpp>

#include <canonica/odeint.hpp>

#include "states/support.hpp"

namespace {
using namespace states;
namespace ublas = boost::numeric::ublas;

/// With the interface of the point in Odeint's solar-system example. It has no struct_traits.
template <class T, std::size_t Dim>
class point : boost::additive1<point<T, Dim>, boost::multiplicative2<point<T, Dim>, T>> {
 public:
  static const std::size_t dim = Dim;
  using value_type = T;

  point() = default;
  point(T x, T y) : numbers_{x, y} {}
  T operator[](std::size_t i) const { return numbers_[i]; }
  T& operator[](std::size_t i) { return numbers_[i]; }
  point& operator-=(const point& other) {
    for (std::size_t i = 0; i < dim; ++i) numbers_[i] -= other[i];
    return *this;
  }
  point& operator/=(const T& divisor) {
    for (T& number : numbers_) number /= divisor;
    return *this;
  }

 private:
  T numbers_[Dim]{};
};

TEST_CASE("Odeint: an array of points, with a pair of systems") {
  // Two masses of 2 on a unit spring: their distance has the frequency 1.
  using bodies = boost::array<point<double, 3>, 2>;
  const auto velocity = [](const bodies& p, bodies& dq) { dq = {{p[0] / 2.0, p[1] / 2.0}}; };
  const auto force = [](const bodies& q, bodies& dp) { dp = {{q[1] - q[0], q[0] - q[1]}}; };
  bodies q{{{1, 0}, {-1, 0}}};
  bodies p{{{0, 2}, {0, -2}}};
  boost::numeric::odeint::integrate_const(cn::odeint_stepper<method, bodies>(),
                                          std::make_pair(velocity, force),
                                          std::make_pair(std::ref(q), std::ref(p)), 0.0, 0.5, h);
  CHECK(std::hypot(q[0][0] - std::cos(0.5), q[1][1] + std::sin(0.5), q[0][2]) < allowed);
}

TEST_CASE("Odeint: uBLAS vectors and matrices") {
  // The default storage of Boost 1.74 does not compile as C++20.
  using storage = std::conditional_t<(BOOST_VERSION < 108100), std::vector<double>,
                                     ublas::unbounded_array<double>>;
  using vector = ublas::vector<double, storage>;
  using matrix = ublas::matrix<double, ublas::row_major, storage>;
  matrix turn(2, 2, 0);
  turn(0, 1) = -1;
  turn(1, 0) = 1;
  const auto system = [&](const auto& x, auto& dx, auto) { dx = ublas::prod(turn, x); };

  vector x(2, 0);
  x(0) = 1;
  boost::numeric::odeint::integrate_const(cn::odeint_stepper<method, vector>(),
                                          cn::vectorized(system), x, 0.0, 0.5, h);
  CHECK(std::hypot(x(0) - std::cos(0.5), x(1) - std::sin(0.5)) < allowed);

  matrix m(2, 3, 0);
  m(0, 2) = 1;
  cn::odeint_stepper<method, matrix>().do_step(system, m, 0.0, h);
  CHECK(std::hypot(m(0, 2) - std::cos(h), m(1, 2) - std::sin(h), m(1, 1)) < allowed);
}

}  // namespace
