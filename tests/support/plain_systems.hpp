// Callables of one type each, so that many test cases share one instantiation of the integrator.
#pragma once

#include <canonica/canonica.hpp>

#include <functional>
#include <utility>
#include <vector>

namespace cn = canonica;

using vec = std::vector<double>;
using field = std::function<void(double, const vec&, vec&)>;
using coupled_field = std::function<void(double, const vec&, const vec&, vec&)>;

template <class M>
auto first_order_run(field f, double t0, const vec& y0) {
  return cn::make_integrator<M>(cn::first_order(std::move(f)), t0, y0);
}

template <class M>
auto second_order_run(field g, double t0, const vec& q0, const vec& p0) {
  return cn::make_integrator<M>(cn::second_order(std::move(g)), t0, q0, p0);
}

inline void oscillator(double /*t*/, const vec& y, vec& dy) {
  dy[0] = y[1];
  dy[1] = -y[0];
}

inline void spring(double /*t*/, const vec& q, vec& ddq) {
  for (std::size_t k = 0; k < q.size(); ++k) ddq[k] = -q[k];
}
