// Integers, fractions, surds, balls and rounding, against Boost.Multiprecision's own arithmetic.
#include <doctest/doctest.h>

#include <cmath>
#include <limits>
#include <random>
#include <stdexcept>
#include <string>

#include <canonica/exact/coprime.hpp>
#include <canonica/exact/legendre.hpp>
#include <canonica/exact/rounding.hpp>
#include <canonica/exact/text.hpp>

#include "ball_holds.hpp"

using namespace canonica;
using namespace canonica::detail::maths;

namespace {

using big = unbounded_integer;
using exact = unbounded_rational;

template <auto Make>
constexpr bool is_constant = requires { typename std::bool_constant<(Make(), true)>; };

struct sample {
  integer checked;
  big expected;
};

// Runs of zeros and ones, so that values sit at the edges of the representations.
sample random_integer(std::mt19937_64& random, unsigned max_bits) {
  sample x;
  int bit = 1;
  const unsigned flips = random() % 2 == 0 ? 2 : 100;
  for (auto count = random() % (max_bits + 1); count > 0; --count) {
    x = {x.checked * 2 + bit, x.expected * 2 + bit};
    if (random() % flips == 0) bit = 1 - bit;
  }
  return random() % 2 == 0 ? x : sample{-x.checked, -x.expected};
}

}  // namespace

static_assert(power(integer(3), 300) / power(integer(3), 298) == 9);
static_assert(gcd(power(integer(6), 150), power(integer(10), 140)) == power(integer(2), 140));
static_assert(is_constant<[] { return power(integer(2), 500); }>);
static_assert(!is_constant<[] { return power(integer(2), 512); }>);
static_assert(!is_constant<[] { return fraction(1, 0); }>);
static_assert(!is_constant<[] { return root(-1); }>);

static_assert(root(12) == 2 * root(3) && root(fraction(3, 5)) == root(15) / 5);
static_assert(root(6) * root(10) == 2 * root(15));
static_assert(root(1'000'003LL * 1'000'003LL * 7) == 1'000'003 * root(7));
static_assert(1 / (root(2) + root(3)) == root(3) - root(2));
static_assert(root(2) + root(3) < root(10) && root(2) > fraction(1393, 985));
static_assert(legendre_values(root(15) / 10 + fraction(1, 2), 4)[3] == 0);
static_assert(legendre_monomials<rational>(3)[2] == -30);

TEST_CASE("checked integers agree with unbounded ones on both sides of 127 bits") {
  std::mt19937_64 random(1);
  for (int trial = 0; trial < 1500; ++trial) {
    const unsigned bits = trial % 2 == 0 ? 130 : 250;
    const auto [a, x] = random_integer(random, bits);
    const auto [b, y] = random_integer(random, bits);
    const auto [c, z] = random_integer(random, bits);
    REQUIRE(big(a + b) == x + y);
    REQUIRE(big(a - b) == x - y);
    REQUIRE(big(a * b) == x * y);
    REQUIRE((a < b) == (x < y));
    REQUIRE((a + b - b == a));
    REQUIRE(bit_length(a) == bit_length(x));
    REQUIRE(big(gcd(a * c, b * c)) == gcd(x * z, y * z));
    if (y == 0) continue;
    REQUIRE(big(a * c / b) == x * z / y);
    REQUIRE(big(a % b) == x % y);
  }
}

TEST_CASE("-2^127, which fits in 128 bits but has no negative there, is an ordinary result") {
  const integer half = -power(integer(2), 126);
  CHECK(big(-(half + half)) == big(1) << 127);
  CHECK(big(-(half * 2)) == big(1) << 127);
}

TEST_CASE("overflow throws") {
  const integer half = power(integer(2), 510) + power(integer(2), 510);
  CHECK_THROWS_AS(half + half, std::overflow_error);
  CHECK_THROWS_AS(half * half, std::overflow_error);
  CHECK_THROWS_AS(static_cast<void>(static_cast<long long>(half)), std::overflow_error);
}

TEST_CASE("fractions are right and in lowest terms") {
  std::mt19937_64 random(2);
  for (int trial = 0; trial < 600; ++trial) {
    const unsigned bits = trial % 2 == 0 ? 66 : 140;
    const auto [a, p] = random_integer(random, bits);
    const auto [b, q] = random_integer(random, bits);
    const auto [c, r] = random_integer(random, bits);
    const auto [d, s] = random_integer(random, bits);
    if (q == 0 || r == 0 || s == 0) continue;
    const rational x(a, b), y(c, d);
    REQUIRE((exact(x + y) == exact(p * s + r * q, q * s)));
    REQUIRE((exact(x - y) == exact(p * s - r * q, q * s)));
    REQUIRE((exact(x * y) == exact(p * r, q * s)));
    REQUIRE((exact(x / y) == exact(p * s, q * r)));
  }
}

TEST_CASE("surds form an ordered field, and balls hold their results") {
  std::mt19937_64 random(3);
  const auto draw = [&](double& value) {
    unbounded_surd sum;
    value = 0;
    for (const int radicand : {1, 2, 6, 15, 40}) {
      const int factor = random() % 2 == 0 ? static_cast<int>(random() % 19) - 9 : 0;
      sum = sum + unbounded_surd::root(radicand) * factor / 7;
      value += std::sqrt(radicand) * factor / 7;
    }
    return sum;
  };
  for (int trial = 0; trial < 25; ++trial) {
    double u = 0, v = 0;
    const unbounded_surd x = draw(u), y = draw(v);
    REQUIRE((x < y) == (u < v));
    const auto p = enclose<dynamic>(x, 3), q = enclose<dynamic>(y, 3);
    REQUIRE(holds(p * q, x * y));
    REQUIRE(holds(combine(5, p, -3, q, 11), (5 * x - 3 * y) / 11));
    REQUIRE((p * q).radius < 1e6);
    if (y.is_zero()) continue;
    REQUIRE(x / y * y == x);
    REQUIRE(holds(reciprocal(q), 1 / y));
  }
  const exact long_fraction(-power(big(3), 100), power(big(7), 55));
  CHECK(holds(enclose<dynamic>(long_fraction, 4), long_fraction));
}

TEST_CASE("the ends of a ball lie outside a radius that is no whole number of units") {
  ball<dynamic> x(2, 0);
  x.radius = 2.5;
  const exact edge(5, big(2) * limb_base);
  CHECK(holds(x, edge));
  CHECK(holds(x, -edge));
}

TEST_CASE("a subnormal float is refused, since it would be rounded twice") {
  CHECK(scaled_float<float>(1, -126) == std::numeric_limits<float>::min());
  CHECK_THROWS_AS(scaled_float<float>(3, -128), std::overflow_error);
}

TEST_CASE("rounding agrees with the processor's division") {
  std::mt19937_64 random(4);
  for (int trial = 0; trial < 500; ++trial) {
    const auto n = static_cast<long long>(random() >> (11 + random() % 50)) - 1000;
    const auto d = static_cast<long long>(random() >> (11 + random() % 50)) + 1;
    const auto x = enclose<5>(exact(n, d), 5);
    REQUIRE(to_float<double>(round_quotient<big>(n, d, format_of<double>())) ==
            static_cast<double>(n) / static_cast<double>(d));
    quadruple wide = 0;
    REQUIRE(round_quickly(x, wide));
    REQUIRE((wide == static_cast<quadruple>(n) / static_cast<quadruple>(d)));
  }
}

TEST_CASE("ties go to even, and only an exact test settles them") {
  const auto to_two_digits = [](const exact& value, bool prove) {
    auto x = enclose<4>(value, 4);
    x.radius += 5;
    return round_ball<big>(x, {10, 2}, [&](const exact& q) { return prove && q == value; });
  };
  CHECK((to_two_digits(exact(1, 8), true) == rounded<big>{12, -2}));
  CHECK((to_two_digits(exact(-3, 8), true) == rounded<big>{-38, -2}));
  CHECK((to_two_digits(exact(199, 200), true) == rounded<big>{10, -1}));
  CHECK((to_two_digits(exact(1, 4), false) == rounded<big>{25, -2}));
  CHECK((to_two_digits(0, true) == rounded<big>{}));
  CHECK(!to_two_digits(exact(1, 8), false));
  CHECK(!to_two_digits(0, false));
}

TEST_CASE("a common factor is never missed") {
  using poly = vec<exact>;
  CHECK(certainly_coprime<exact>(poly{1, exact(1, 2)}, poly{1, exact(-1, 2)}));
  CHECK(!certainly_coprime<exact>(poly{1, 0, exact(-1, 4)}, poly{1, exact(-1, 2)}));
  CHECK(!certainly_coprime<exact>(poly{1, modulus}, poly{1, modulus}));
}

TEST_CASE("numbers as text") {
  CHECK(to_string(fraction(5, 36) - 2 * root(15) / 45) == "5/36 - 2*sqrt(15)/45");
  CHECK(to_string(-root(3) / 6 + root(5)) == "-sqrt(3)/6 + sqrt(5)");
  CHECK(to_string(surd()) == "0");
  CHECK(to_string(rational(power(integer(10), 40) + 7, -3)) ==
        "-10000000000000000000000000000000000000007/3");
}
