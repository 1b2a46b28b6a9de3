// The 8-stage Gauss method for q'' = g with the stages in SIMD lanes, on x86 intrinsics.
#pragma once

#include <immintrin.h>

#include <array>
#include <cstddef>

#include "hand_written/coefficients.hpp"
#include "hand_written/orbit.hpp"

namespace hand_written {

struct reg {
#if defined(__AVX512F__)
  __m512d x;
  static reg load(const double* p) { return _mm512_load_pd(p); }
  friend reg sqrt(reg a) { return _mm512_maskz_sqrt_pd(0xff, a.x); }
  [[nodiscard]] double sum() const {
    return ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]));
  }
#elif defined(__AVX__)
  __m256d x;
  static reg load(const double* p) { return _mm256_load_pd(p); }
  friend reg sqrt(reg a) { return _mm256_sqrt_pd(a.x); }
  [[nodiscard]] double sum() const {
    const __m128d half = _mm256_castpd256_pd128(x) + _mm256_extractf128_pd(x, 1);
    return half[0] + half[1];
  }
#else
  __m128d x;
  static reg load(const double* p) { return _mm_load_pd(p); }
  friend reg sqrt(reg a) { return _mm_sqrt_pd(a.x); }
  [[nodiscard]] double sum() const { return x[0] + x[1]; }
#endif
  reg() = default;
  reg(decltype(x) lanes) : x(lanes) {}
  reg(double value) : x(value - decltype(x){}) {}
  friend reg operator+(reg a, reg b) { return a.x + b.x; }
  friend reg operator-(reg a, reg b) { return a.x - b.x; }
  friend reg operator*(reg a, reg b) { return a.x * b.x; }
  friend reg operator/(reg a, reg b) { return a.x / b.x; }
  friend reg operator-(reg a) { return -a.x; }
  void operator+=(reg b) { x += b.x; }
  void operator-=(reg b) { x -= b.x; }
};

template <class Problem>
struct gauss8_simd : orbit<Problem> {
  using base = orbit<Problem>;
  using base::n, base::q, base::v, base::q_carry, base::inverse_scale;
  using method = gauss<8>;
  static constexpr std::size_t lanes = sizeof(reg) / sizeof(double);
  static constexpr std::size_t regs = 8 / lanes;

  std::array<std::array<reg, n>, regs> stage{};
  std::array<std::array<reg, n>, regs> increment{};
  long iterations = 0;

  double update(const double (&matrix)[8][8], double h) {
    reg change = 0;
    for (std::size_t k = 0; k < n; ++k) {
      reg squares = -0.0;
      for (std::size_t r = 0; r < regs; ++r) {
        reg sum[2] = {reg::load(method::c + r * lanes) * v[k], -0.0};
#pragma GCC unroll 8
        for (std::size_t j = 0; j < 8; ++j) {
          sum[j % 2] += reg::load(matrix[j] + r * lanes) * increment[j / lanes][k].x[j % lanes];
        }
        const reg next = q[k] + (h * (sum[0] + sum[1]) + q_carry[k]);
        const reg relative = (next - stage[r][k]) * inverse_scale[k];
        squares += relative * relative;
        stage[r][k] = next;
      }
      change += squares;
    }
    return change.sum();
  }

  [[gnu::noinline, gnu::flatten]] bool step(double h) {
    stopping_rule rule;
    update(method::guess, h);
    for (int iteration = 1;; ++iteration) {
      for (std::size_t r = 0; r < regs; ++r) {
        std::array<reg, n> g;
        Problem{}(this->t + reg::load(method::c + r * lanes) * h, stage[r], g);
        const reg weight = h * reg::load(method::b + r * lanes);
        for (std::size_t k = 0; k < n; ++k) increment[r][k] = weight * g[k];
      }
      ++iterations;
      if (rule.done(update(method::eta, h))) break;
      if (iteration == iteration_limit) return false;
    }
    double zero_if_finite = 0;
    for (std::size_t k = 0; k < n; ++k) {
      reg sum = -0.0;
      reg moment = -0.0;
      for (std::size_t r = 0; r < regs; ++r) {
        sum += increment[r][k];
        moment += (1 - reg::load(method::c + r * lanes)) * increment[r][k];
      }
      zero_if_finite += this->add(k, h, sum.sum(), moment.sum());
    }
    this->tick(h);
    return zero_if_finite == 0;
  }
};

}  // namespace hand_written
