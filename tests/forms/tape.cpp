// Reverse mode, on the shapes of computation that its tape treats apart.
#include <doctest/doctest.h>

#include <array>
#include <cmath>
#include <cstddef>
#include <random>
#include <thread>
#include <type_traits>
#include <vector>

#include <canonica/stepping.hpp>

namespace {
namespace cn = canonica;
using pack = cn::detail::pack<double, 2>;
using vec = std::vector<double>;

template <class T>
std::vector<T> force_of(const auto& potential, const std::vector<T>& q) {
  std::vector<T> ddq(q.size());
  cn::potential(potential).force(0.0, q, ddq);
  return ddq;
}

/// A random program, whose operations mostly take the latest result but may take any.
struct random_energy {
  unsigned seed;

  template <class X>
  X operator()(double /*t*/, const std::vector<X>& q) const {
    std::mt19937 random(seed);
    std::vector<X> results = q;
    results.push_back(X(0.75));
    const auto any = [&]() -> X {
      return random() % 3 == 0 ? results.back() : results[random() % results.size()];
    };
    for (int step = 0; step < 25; ++step) {
      const X a = any();
      const X b = any();
      const X c = any();
      switch (random() % 9) {
        case 0:
        case 1:
          results.push_back(a + b);
          break;
        case 2:
        case 3:
          results.push_back(a - b);
          break;
        case 4:
          results.push_back(a * b / 4);
          break;
        case 5:
          results.push_back(sin(a));
          break;
        case 6:
          results.push_back(a + 0.5);
          break;
        case 7:
          results.push_back(1 - a);
          break;
        default:  // the root is NaN, or has no finite slope, where it is not chosen
          results.push_back(cn::select(a - c > 0.01, X(sqrt(a - c) + b), c));
      }
    }
    const X last = any();
    return results.back() + last;
  }
};

TEST_CASE("reverse mode agrees with dual numbers on random programs, in every lane") {
  std::mt19937 random(1);
  for (unsigned seed = 0; seed < 600; ++seed) {
    CAPTURE(seed);
    const std::size_t n = 1 + seed % 5;  // the workspace changes its length too
    std::array<vec, 2> q{vec(n), vec(n)};
    std::vector<pack> both(n);
    for (std::size_t i = 0; i < n; ++i) {
      for (vec& lane : q) lane[i] = static_cast<double>(random()) * 0x1p-31 - 1;
      both[i] = pack::from(pack::vector{q[0][i], q[1][i]});
    }
    const random_energy energy{seed};
    const auto wide = force_of(energy, both);
    for (std::size_t lane = 0; lane < 2; ++lane) {
      std::vector<cn::dual<double, 5>> x(q[lane].begin(), q[lane].end());
      for (std::size_t i = 0; i < n; ++i) x[i].derivative[i] = 1;
      const auto expected = energy(0, x).derivative;
      const auto plain = force_of(energy, q[lane]);
      const auto alone = force_of(energy, std::vector<pack>(q[lane].begin(), q[lane].end()));
      for (std::size_t i = 0; i < n; ++i) {
        CHECK(plain[i] == doctest::Approx(-expected[i]).epsilon(1e-11));
        CHECK(wide[i][lane] == doctest::Approx(-expected[i]).epsilon(1e-11));
        CHECK(wide[i][lane] == alone[i][0]);
      }
    }
  }
}

TEST_CASE("each gradient follows the branches and the parameters of its own call") {
  double stiffness = 1;
  // Only pairs that overlap repel each other, so the length of the tape depends on q.
  const auto contacts = [&](double, const auto& q) {
    std::remove_cvref_t<decltype(q[0])> sum = 0;
    for (std::size_t i = 0; i < q.size(); ++i) {
      for (std::size_t j = 0; j < i; ++j) {
        if (q[i] - q[j] < 1) sum += stiffness * pow(1 - (q[i] - q[j]), 2) / 2;
      }
    }
    return sum;
  };
  CHECK(force_of(contacts, vec{0, 2, 4}) == vec{0, 0, 0});
  CHECK(force_of(contacts, vec{0, 0.5, 4}) == vec{-0.5, 0.5, 0});
  stiffness = 2;
  CHECK(force_of(contacts, vec{0, 0.5, 4}) == vec{-1, 1, 0});
  const vec crowd = force_of(contacts, vec(40));
  for (std::size_t i = 0; i < 40; ++i) CHECK(crowd[i] == 2 * (2 * static_cast<double>(i) - 39));
  CHECK(force_of(contacts, vec{0, 2, 2.5}) == vec{0, -1, 1});
}

TEST_CASE("an energy may take a gradient of its own") {
  const auto inner = [](double, const auto& q) { return q[0] * q[1]; };
  const auto outer = [&](double, const auto& q) {
    const auto before = q[0] * q[1];
    const double three = -force_of(inner, vec{2, 3})[0];
    return before + three * q[1] * q[2];
  };
  CHECK(force_of(outer, vec{1, 2, 5}) == vec{-2, -16, -6});
}

TEST_CASE("terms that another thread computes give no force rather than a wrong one") {
  bool elsewhere = true;
  const auto energy = [&](double, const auto& q) {
    auto term = q[0];
    const auto job = [&] { term = q[0] * q[1]; };
    if (elsewhere) {
      std::thread(job).join();
    } else {
      job();
    }
    return q[1] * q[2] + term;
  };
  CHECK(std::isnan(force_of(energy, vec{1, 2, 5})[0]));
  elsewhere = false;
  CHECK(force_of(energy, vec{1, 2, 5}) == vec{-2, -6, -2});
}

}  // namespace
