// States that are more than one flat row: nested containers, matrices and users' structs.
#include <doctest/doctest.h>

#include <array>
#include <cmath>
#include <complex>
#include <sstream>
#include <string>
#include <type_traits>
#include <vector>

#include <canonica/canonica.hpp>
#include <canonica/checkpoint.hpp>
#include <canonica/ensemble.hpp>
#include <canonica/newton.hpp>
#include <canonica/output.hpp>
#include <canonica/tangent.hpp>

#include "states/points.hpp"
#include "states/support.hpp"

namespace {
using namespace states;

struct with_index {
  double x, y;
  long index;
};
struct alignas(32) padded {
  double x, y, z;
};
struct padded_inside {
  Eigen::Vector2d x;
  double mass;
};
struct two_floats {
  double x;
  std::array<float, 2> rest;
};
struct empty_base {};
struct body : empty_base {
  Eigen::Vector3d x;
  vec2<double> spin;
  double grid[2][2];
};
class owner {
 public:
  std::vector<double> numbers{0, 0, 0};
  owner() = default;
  explicit owner(int /*unused*/) {}
};
template <class T>
struct partly_generic {
  T x, y;
  double mass;
};
}  // namespace

template <>
struct canonica::struct_traits<with_index> : canonica::made_of<double, 3> {};
template <>
struct canonica::struct_traits<padded> : canonica::made_of<double, 4> {};
template <>
struct canonica::struct_traits<padded_inside> : canonica::made_of<double, 4> {};
template <>
struct canonica::struct_traits<two_floats> : canonica::made_of<double, 2> {};
template <>
struct canonica::struct_traits<body> : canonica::made_of<double, 9> {};
template <>
struct canonica::struct_traits<owner> : canonica::made_of<double, 3> {};
template <class T>
struct canonica::struct_traits<partly_generic<T>> : canonica::made_of<T, 3> {};

namespace {
using cn::detail::simd_state;
using cn::detail::state;

// Each of these has the size that its traits give it.
static_assert(!state<with_index> && !state<padded> && !state<padded_inside>);
static_assert(!state<two_floats> && !state<owner> && !state<std::vector<with_index>>);
static_assert(state<body> && state<std::vector<body>> && !simd_state<body>);
static_assert(state<partly_generic<double>> && !simd_state<partly_generic<double>>);
static_assert(simd_state<std::vector<std::array<vec2<float>, 2>>>);
static_assert(simd_state<std::array<Eigen::Matrix3d, 2>> && simd_state<Eigen::Matrix3Xd>);
static_assert(!state<std::vector<Eigen::VectorXd>> && !state<std::array<std::vector<double>, 2>>);

TEST_CASE("a vector of Eigen's vectors is vectorized, and has output and checkpoints") {
  using points = std::vector<Eigen::Vector3d>;
  bool saw_simd = false;
  // Point i has the frequency i + 1.
  const auto system = cn::second_order(cn::vectorized([&](auto, const auto& q, auto& ddq) {
    saw_simd = saw_simd || !std::is_same_v<decltype(q), const points&>;
    for (std::size_t i = 0; i < q.size(); ++i)
      ddq[i] -= static_cast<double>((i + 1) * (i + 1)) * q[i];
  }));
  const points q0{{1, 2, 3}, {-1, 0.5, 0}};
  const points v0{{0, 1, 0}, {2, 0, -2}};
  const auto error = [&](double t, const points& q) {
    return (q[0] - q0[0] * std::cos(t) - v0[0] * std::sin(t)).norm() +
           (q[1] - q0[1] * std::cos(2 * t) - v0[1] * std::sin(2 * t) / 2).norm();
  };
  auto run = cn::make_integrator<method>(system, 0, q0, v0);
  REQUIRE(run.advance(0.5, h));
  CHECK(saw_simd);
  CHECK(error(0.5, run.q()) < allowed);
  CHECK(error(0.499, cn::state_at(run, 0.499, cn::interpolated).value().q) < allowed);

  std::stringstream saved;
  REQUIRE(cn::save_checkpoint(run, saved));
  auto resumed = cn::make_integrator<method>(system, 0, v0, q0);
  REQUIRE(cn::load_checkpoint(resumed, saved));
  REQUIRE(run.advance(1, h));
  REQUIRE(resumed.advance(1, h));
  CHECK(resumed.q() == run.q());

  run.reset(0, points{q0[0]}, points{v0[0]});
  REQUIRE(run.advance(0.5, h));
  REQUIRE(run.q().size() == 1);
  CHECK((run.q()[0] - q0[0] * std::cos(0.5) - v0[0] * std::sin(0.5)).norm() < allowed);
}

/// Y' = A Y, where A turns the first two rows. It depends on the shape, and not only on the length.
struct turn_rows {
  const bool* transposes = nullptr;

  void operator()(const auto& /*t*/, const auto& y, auto& dy) const {
    Eigen::MatrixXd a = Eigen::MatrixXd::Zero(y.rows(), y.rows());
    a(0, 1) = -1;
    a(1, 0) = 1;
    dy = a * y;
    if (transposes != nullptr && *transposes) dy.resize(y.cols(), y.rows());
  }

  static double error(double t, const Eigen::MatrixXd& start, const Eigen::MatrixXd& y) {
    if (y.rows() != start.rows() || y.cols() != start.cols()) return 1;
    Eigen::MatrixXd exact = start;
    exact.row(0) = std::cos(t) * start.row(0) - std::sin(t) * start.row(1);
    exact.row(1) = std::sin(t) * start.row(0) + std::cos(t) * start.row(1);
    return (y - exact).norm();
  }
};

TEST_CASE("a dynamic matrix keeps its shape") {
  const Eigen::MatrixXd wide{{1, 2, 3}, {-2, 0, 1}};
  const Eigen::MatrixXd tall = wide.transpose();
  bool transposes = false;
  const auto system = cn::first_order(cn::vectorized(turn_rows{&transposes}));
  auto run = cn::make_integrator<method>(system, 0, wide);
  REQUIRE(run.advance(0.25, h));
  CHECK(turn_rows::error(0.25, wide, run.y()) < allowed);
  std::stringstream saved;
  REQUIRE(cn::save_checkpoint(run, saved));

  run.reset(0, tall);
  CHECK(cn::load_checkpoint(run, saved).message().find("length or shape") != std::string::npos);
  transposes = true;
  CHECK(run.step(h).status() == cn::status::size_mismatch);
  CHECK(run.y() == tall);
  transposes = false;
  REQUIRE(run.advance(0.25, h));
  CHECK(turn_rows::error(0.25, tall, run.y()) < allowed);

  const std::vector starts{wide, tall, Eigen::MatrixXd(2 * wide), Eigen::MatrixXd(-tall)};
  auto many = cn::make_ensemble<method>(system, 0, starts);
  REQUIRE(many.advance(0.25, h));
  for (std::size_t i = 0; i < starts.size(); ++i)
    CHECK(turn_rows::error(0.25, starts[i], many.y(i)) < allowed);
}

TEST_CASE("q and p must group their scalars alike") {
  using cn::detail::correspond;
  using row_major = Eigen::Matrix<double, 3, 3, Eigen::RowMajor>;
  const std::vector<Eigen::Vector3d> points(4);
  CHECK(correspond(points, Eigen::Matrix3Xd(3, 4)));
  CHECK(correspond(points, std::vector<double>(12)));
  CHECK(!correspond(points, std::vector<std::array<double, 4>>(3)));
  CHECK(!correspond(Eigen::MatrixXd(3, 4), Eigen::MatrixXd(4, 3)));
  CHECK(!correspond(Eigen::Matrix3d(), row_major()));
  CHECK(!correspond(std::vector<Eigen::Matrix3d>(1), std::vector<row_major>(1)));
  // The stored length of the manual's example: 2^63 + (2 * 3) * 1000003 + 12.
  CHECK(cn::detail::stored_length(points) == 9223372036860775838U);
  CHECK(cn::detail::stored_length(Eigen::VectorXd(12)) == 12);
}

TEST_CASE("a complex matrix, by Newton's method") {
  // U' = -i X U for Pauli's X, so U = cos t - i X sin t.
  const Eigen::Matrix2cd minus_i_x{{0, {0, -1}}, {{0, -1}, 0}};
  const Eigen::Matrix2cd one = Eigen::Matrix2cd::Identity();
  auto run = cn::make_integrator<method, cn::newton>(
      cn::first_order(
          [&](double, const Eigen::Matrix2cd& u, Eigen::Matrix2cd& du) { du = minus_i_x * u; }),
      0, one);
  REQUIRE(run.advance(0.25, h));
  CHECK((run.y() - std::cos(0.25) * one - std::sin(0.25) * minus_i_x).norm() < allowed);
}

TEST_CASE("a plain struct is a state, with automatic steps") {
  const auto system = cn::first_order(
      cn::vectorized([](auto, const auto& y, auto&& dy) { dy = {y.momentum, -y.position}; }));
  auto run = cn::make_integrator<method>(system, 0, phase{1, 0});
  REQUIRE(run.advance(1, cn::automatic(1e-13)));
  CHECK(std::hypot(run.y().position - std::cos(1), run.y().momentum + std::sin(1)) < allowed);
}

/// The frequency is 1 along x, and 2 along y.
constexpr auto ellipse_energy = [](const auto& q, const auto& p) {
  return (p.x * p.x + p.y * p.y + q.x * q.x + 4 * q.y * q.y) / 2;
};

TEST_CASE("H is differentiated on a vector of structs") {
  using points = std::vector<vec2<double>>;
  const auto energy = [](auto, const auto& q, const auto& p) {
    return ellipse_energy(q[0], p[0]) + 2 * ellipse_energy(q[1], p[1]);
  };
  auto run =
      cn::make_integrator<method>(cn::hamiltonian(energy), 0, points{{1, 1}, {1, 0}}, points(2));
  REQUIRE(run.advance(0.25, h));
  CHECK(std::hypot(run.q()[0].x - std::cos(0.25), run.q()[0].y - std::cos(0.5)) < allowed);
  CHECK(std::hypot(run.p()[1].x + std::sin(0.5), run.p()[1].y) < allowed);
}

TEST_CASE("tangents of a struct are numbered as its members lie") {
  const auto energy = [](auto, const auto& q, const auto& p) { return ellipse_energy(q, p); };
  auto run = cn::make_tangent_integrator<method>(cn::hamiltonian(energy), 0, vec2<double>{1, 1},
                                                 vec2<double>{0, 0});
  REQUIRE(run.advance(0.25, h));
  const auto matrix = cn::transition_matrix(run);
  CHECK(std::abs(run.q().y.value - std::cos(0.5)) < allowed);
  CHECK(std::abs(matrix[0][2] - std::sin(0.25)) < allowed);
  CHECK(std::abs(matrix[3][1] + 2 * std::sin(0.5)) < allowed);
  CHECK(matrix[0][1] == 0);
}

}  // namespace
