// Every kind of state in place. Each starts an oscillator at rest, which then follows the cosine.
#include <canonica/eigen.hpp>

#include <boost/multiprecision/cpp_bin_float.hpp>

#include <complex>
#include <experimental/simd>
#include <memory_resource>
#include <span>

#include "in_place/support.hpp"

namespace in_place::states {

using vec = std::vector<double>;

/// check(advance), where advance(system, q, p, options...) goes to t = 1 by each kind of step.
void with_each_kind(const auto& check) {
  const auto by = [&]<class M>(M /*method*/, auto... count) {
    check(M{}, [=](const auto& system, auto&& q, auto&& p, auto&... work) {
      REQUIRE(ok(cn::steps<M>(system, 0, 0.03125, 32, q, p, work..., count...)));
    });
  };
  by(cn::blanes_moan<4>{});
  by(cn::gauss<2>{});
  by(cn::gauss<2>{}, cn::iterations<3>);
}

bool is_cosine(double q, double start) { return std::abs(q - start * std::cos(1.0)) < 1e-8; }

const auto negated = cn::second_order([](auto, const auto& q, auto& ddq) { ddq = -q; });

TEST_CASE("C arrays, spans of fixed length, structs and lone numbers") {
  with_each_kind([](auto /*method*/, const auto& advance) {
    double row[4]{1, 2, 0, 0};
    advance(springs, std::span<double, 2>(row, 2), std::span<double, 2>(row + 2, 2));
    CHECK((is_cosine(row[0], 1) && is_cosine(row[1], 2)));

    double q[2][2]{{1, 2}, {3, 4}}, p[2][2]{};
    advance(cn::second_order([](double, const auto& x, auto& a) { a[1][0] = -x[1][0]; }), q, p);
    CHECK((is_cosine(q[1][0], 3) && q[0][1] == 2));

    point<double> x{1, 2}, v{};
    advance(cn::potential([](auto, const auto& r) { return (r.x * r.x + r.y * r.y) / 2; }), x, v);
    CHECK((is_cosine(x.x, 1) && is_cosine(x.y, 2)));

    std::complex<double> z{1, 2}, dz;
    advance(negated, z, dz);
    CHECK((is_cosine(z.real(), 1) && is_cosine(z.imag(), 2)));

    cn::dual<double> d(3, 1), dd;
    advance(negated, d, dd);
    CHECK(is_cosine(d.derivative[0], 1));
  });
}

struct derived_vector : Eigen::Vector2d {};

TEST_CASE("a vector that is not quite Eigen's usual one is still stepped, and not a copy of it") {
  derived_vector q{{1.0, 2.0}};
  Eigen::Matrix<double, 2, 1, Eigen::DontAlign> p(0, 0);
  CHECK(ok(cn::step<cn::verlet>(negated, 0, 0.5, q, p)));
  CHECK((q[1] == 1.75 && p[1] == -1));
}

TEST_CASE("Eigen's vectors, maps and blocks") {
  with_each_kind([]<class M>(M /*method*/, const auto& advance) {
    Eigen::Vector3d q(1, 2, 3), p = Eigen::Vector3d::Zero();
    advance(negated, q, p);
    CHECK(is_cosine(q[2], 3));

    // Two particles, with each coordinate in a row of its own.
    double host[8]{1, 2, 3, 4};
    using strided = Eigen::Map<Eigen::Vector2d, 0, Eigen::InnerStride<2>>;
    advance(cn::second_order([](double, const Eigen::Vector2d& x, Eigen::Vector2d& a) { a = -x; }),
            strided(host + 1), strided(host + 5));
    CHECK((host[0] == 1 && is_cosine(host[1], 2) && host[2] == 3 && is_cosine(host[3], 4)));

    Eigen::Matrix3Xd all = Eigen::Matrix3Xd::Ones(3, 2), speeds = Eigen::Matrix3Xd::Zero(3, 2);
    cn::workspace<M, double> work(6);
    auto by_column = all, its_speeds = speeds;
    advance(negated, by_column.col(1), its_speeds.col(1));
    CHECK((by_column(2, 0) == 1 && is_cosine(by_column(2, 1), 1)));
    advance(cn::second_order([](double, const auto& x, auto& a) { a.col(1) = -x.col(1); }), all,
            speeds, work);
    CHECK(all.isApprox(by_column, 1e-14));

    Eigen::VectorXd y(4);
    y << 1, 2, 0, 0;
    advance(cn::potential([](auto, const auto& x) { return x.squaredNorm() / 2; }), y.head(2),
            y.tail(2), work);
    CHECK(is_cosine(y[1], 2));
  });
}

TEST_CASE("spans and vectors, with a workspace") {
  with_each_kind([]<class M>(M /*method*/, const auto& advance) {
    cn::workspace<M, double> work(3);
    vec q{1, 2, 3}, p(3);
    advance(cn::second_order([](double, const vec& x, vec& a) { a = {-x[0], -x[1], -x[2]}; }), q, p,
            work);
    CHECK(is_cosine(q[2], 3));

    std::pmr::vector<double> both{1, 2, 0, 0};
    const auto on_spans =
        cn::second_order([](double, std::span<const double> x, std::span<double> a) {
          for (std::size_t k = 0; k < x.size(); ++k) a[k] -= x[k];
        });
    const std::span<double> first(both.data(), 2), second(both.data() + 2, 2);
    advance(on_spans, first, second, work);
    CHECK((is_cosine(both[0], 1) && is_cosine(both[1], 2)));

    std::pmr::vector<double> x{5}, v{0};
    advance(on_spans, x, v, work);
    CHECK(is_cosine(x[0], 5));

    std::vector<point<double>> points{{1, 2}, {3, 4}}, speeds(2);
    cn::workspace<M, point<double>> for_points(2);
    advance(cn::potential([](auto, const auto& r) { return r[1].y * r[1].y / 2; }),
            std::span(points), speeds, for_points);
    CHECK((points[1].x == 3 && is_cosine(points[1].y, 4)));
  });
}

TEST_CASE("a force on spans may take the velocity, and H may take spans") {
  cn::workspace<cn::gauss<4>, double> work(1);
  vec q{0}, v{1};
  const auto drag =
      cn::second_order([](auto, const auto&, const auto& u, auto& a) { a[0] = -u[0]; });
  CHECK(ok(cn::steps<cn::gauss<4>>(drag, 0, 0.1, 10, std::span(q), std::span(v), work)));
  CHECK(std::abs(v[0] - std::exp(-1.0)) < 1e-15);

  q = {2}, v = {0};
  const auto energy = [](auto, const auto& x, const auto& y) {
    return (x[0] * x[0] + y[0] * y[0]) / 2;
  };
  CHECK(ok(cn::steps<cn::gauss<4>>(cn::hamiltonian(energy), 0, 0.1, 10, std::span(q), std::span(v),
                                   work)));
  CHECK(is_cosine(q[0], 2));
}

TEST_CASE_TEMPLATE("lengths and shapes that do not fit are refused", M, cn::verlet, cn::gauss<1>) {
  constexpr auto mismatch = cn::status::size_mismatch;
  cn::workspace<M, double> work(6), small(1);
  vec q{1, 2}, p{3, 4}, longer{3, 4, 5};
  CHECK(cn::step<M>(springs, 0, 0.1, q, p, small) == mismatch);
  CHECK(cn::step<M>(springs, 0, 0.1, q, longer, work) == mismatch);
  CHECK((q == vec{1, 2} && p == vec{3, 4}));

  Eigen::MatrixXd wide = Eigen::MatrixXd::Ones(2, 3), tall = Eigen::MatrixXd::Ones(3, 2);
  CHECK(cn::step<M>(negated, 0, 0.1, wide, tall, work) == mismatch);

  const auto shrinks = cn::second_order([](double, const vec&, vec& a) { a = {1}; });
  CHECK(cn::step<M>(shrinks, 0, 0.1, q, p, work) == mismatch);
  CHECK(ok(cn::step<M>(springs, 0, 0.1, q, p, work)));
}

using vector_of_two [[gnu::vector_size(16)]] = double;
using native = std::experimental::native_simd<double>;

template <class V>
void check_lanes() {
  with_each_kind([](auto /*method*/, const auto& advance) {
    V start{};
    start[0] = 1, start[1] = 2;
    V q = start, p{};
    advance(negated, q, p);
    CHECK((is_cosine(q[0], 1) && is_cosine(q[1], 2)));

    V x[2]{start, start + start}, v[2]{};
    advance(cn::potential([](auto, const auto& r) { return (r[0] * r[0] + r[1] * r[1]) / 2; }), x,
            v);
    CHECK((is_cosine(x[0][1], 2) && is_cosine(x[1][1], 4)));
  });

  // Each lane has a step of its own. Under the force t, v = t^2 / 2.
  V q{}, p{}, h{};
  h[0] = 1, h[1] = 2;
  CHECK(ok(cn::steps<cn::gauss<2>>(cn::second_order([](V t, V, V& a) { a = t; }), 0, h, 2, q, p)));
  CHECK(std::abs(p[0] - 2) + std::abs(p[1] - 8) < 1e-14);

  // One lane that diverges fails the step.
  h[1] = 5;
  const V before = q;
  CHECK(cn::step<cn::gauss<2>>(negated, 0, h, q, p) == cn::status::no_convergence);
  CHECK(double(q[0]) == double(before[0]));
}

TEST_CASE("the caller's own SIMD values") {
  check_lanes<vector_of_two>();
  check_lanes<native>();
}

TEST_CASE_TEMPLATE("each precision is used in full", T, float, long double,
                   boost::multiprecision::cpp_bin_float_50) {
  // Gauss with 2 stages gives the Pade approximation (12 + 6h + h^2) / (12 - 6h + h^2) of exp h.
  std::array<T, 1> y{1};
  CHECK(ok(cn::step<cn::gauss<2>>(
      cn::first_order([](const auto&, const auto& x, auto& dx) { dx = x; }), 0, T(1) / 2, y)));
  using std::abs;
  CHECK(abs(y[0] - T(61) / 37) < 4 * std::numeric_limits<T>::epsilon());

  std::array<T, 1> q{1}, p{};
  CHECK(ok(cn::step<cn::verlet>(springs, 0, T(1) / 3, q, p)));
  CHECK(abs(q[0] - T(17) / 18) < 4 * std::numeric_limits<T>::epsilon());
}

}  // namespace in_place::states
