// One system whose members meet every fate, for the tests of lanes, threads and ranks.
#pragma once

#include <canonica/ensemble.hpp>

#include <array>
#include <atomic>
#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>
#include <random>
#include <stdexcept>
#include <string>
#include <vector>

#include "ensemble/frozen.hpp"

namespace zoo {
namespace cn = canonica;

using state = std::array<double, 2>;
inline constexpr double step = 0.05;
inline constexpr double never = 1e300;
inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

/// q'' = -gravity q / |q|^3 - spring q + wobble sin(t + q_1) e_0
enum trait : std::size_t { gravity, spring, wobble, nan_after, throw_after, aperture };
using traits = std::array<double, 6>;

struct animal {
  state q{0.4, 0};
  state p{0, 2};
  traits is{1, 0, 0, never, never, never};
};

inline std::atomic<int> careful_steps = 0;
inline std::atomic<int> calls_with_nan = 0;

inline cn::action go_on_if(bool condition) {
  return condition ? cn::action::proceed : cn::action::stop;
}

inline bool any_of(bool condition) { return condition; }

struct make_system {
  template <class K>
  auto operator()(const K& k) const {
    if constexpr (std::same_as<K, traits>) ++careful_steps;
    return cn::second_order(cn::vectorized([k](auto t, const auto& q, auto& a) {
      using std::sin, std::sqrt;
      if (any_of(t > k[throw_after])) throw std::domain_error("out of the table");
      if (any_of(q[0] != q[0])) ++calls_with_nan;
      const auto r2 = q[0] * q[0] + q[1] * q[1];
      const auto w =
          cn::select(t > k[nan_after], not_a_number, -k[gravity] / (r2 * sqrt(r2)) - k[spring]);
      a[0] = w * q[0] + k[wobble] * sin(t + q[1]);
      a[1] = w * q[1];
    }));
  }
};

inline constexpr auto lost =
    cn::stop_when(cn::vectorized([](auto, const auto& q, const auto&, const auto& k) {
      return q[0] * q[0] + q[1] * q[1] > k[aperture];
    }));

/// Member i is the same whoever asks. Of each ten, five are ordinary.
inline animal random_animal(std::size_t i) {
  std::mt19937_64 engine(i);
  const auto uniform = [&] { return static_cast<double>(engine() >> 11U) * 0x1p-53; };
  animal one{{0.5 + uniform(), 0.2 * uniform()}, {0.1 * uniform(), 0.8 + 0.2 * uniform()}};
  one.is[wobble] = 0.01 * uniform();
  if (i % 10 == 1) one.is[gravity] = 0;
  if (i % 10 == 1)
    one.is[spring] = (0.86 + 0.02 * uniform()) * 12 / (step * step);  // converges slowly
  if (i % 10 == 3) one.is[spring] = 40 / (step * step);               // does not
  if (i % 10 == 4) one.is[nan_after] = uniform();
  if (i % 10 == 6) one.p[0] += 2, one.is[aperture] = 2 + 2 * uniform();
  if (i % 10 == 8) one.q[1] = not_a_number;
  return one;
}

struct herd {
  std::vector<state> q;
  std::vector<state> p;
  std::vector<traits> is;

  explicit herd(const std::vector<animal>& animals) {
    for (const animal& one : animals) {
      q.push_back(one.q);
      p.push_back(one.p);
      is.push_back(one.is);
    }
  }
};

inline std::vector<animal> random_animals(std::size_t count) {
  std::vector<animal> all;
  all.reserve(count);
  for (std::size_t i = 0; i < count; ++i) all.push_back(random_animal(i));
  return all;
}

inline auto ensemble_of(const std::vector<animal>& animals) {
  const herd all(animals);
  return cn::make_ensemble<gauss2>(cn::per_member(all.is, make_system{}), 0.0, all.q, all.p, lost);
}

/// Everything that can be seen of a member, with numbers as their bits.
std::string fingerprint(const auto& swarm, std::size_t i) {
  std::string text = swarm.outcome(i).message();
  for (const double x : {swarm.t(i), swarm.q(i)[0], swarm.q(i)[1], swarm.p(i)[0], swarm.p(i)[1]}) {
    text += ' ' + std::to_string(std::bit_cast<std::uint64_t>(x));
  }
  return text;
}

}  // namespace zoo
