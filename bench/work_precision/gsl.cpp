// The entrants from the GNU Scientific Library, which is precompiled and calls through pointers.
#include <gsl/gsl_errno.h>
#include <gsl/gsl_odeiv2.h>

#include <memory>

#include "work_precision/entrant.hpp"

namespace bench {
namespace {

template <problem Problem>
struct gsl_run {
  using system = as_first_order<Problem>;
  static constexpr std::size_t size = 2 * system::n;

  static int slope(double t, const double* y, double* dy, void* /*parameters*/) {
    system::slope(t, y, dy);
    return GSL_SUCCESS;
  }

  /// By forward differences, except for the columns that the second-order form fixes.
  static int jacobian(double t, const double* y, double* matrix, double* by_time,
                      void* /*parameters*/) {
    typename system::state moved, here, there;
    std::copy_n(y, size, moved.begin());
    system::slope(t, y, here.data());
    std::fill_n(by_time, size, 0);
    for (std::size_t j = 0; j < size; ++j) {
      if (second_order<Problem> && j >= system::n) {
        for (std::size_t i = 0; i < size; ++i) matrix[i * size + j] = i + system::n == j ? 1 : 0;
        continue;
      }
      moved[j] += 1e-8;
      system::slope(t, moved.data(), there.data());
      for (std::size_t i = 0; i < size; ++i)
        matrix[i * size + j] = (there[i] - here[i]) / (moved[j] - y[j]);
      moved[j] = y[j];
    }
    return GSL_SUCCESS;
  }

  gsl_odeiv2_system equations{slope, jacobian, size, nullptr};
  std::unique_ptr<gsl_odeiv2_driver, decltype(&gsl_odeiv2_driver_free)> driver;
  typename system::state y = system::start();

  gsl_run(const gsl_odeiv2_step_type* type, double tol)
      : driver(gsl_odeiv2_driver_alloc_y_new(&equations, type, step_length<Problem>(100),
                                             tol * system::scale(), tol),
               gsl_odeiv2_driver_free) {}
};

/// The tolerance serves the Newton iteration of an implicit method.
template <problem Problem>
void fixed(const gsl_odeiv2_step_type* type, long effort, trace& out) {
  gsl_run<Problem> run(type, 1e-14);
  auto error = run.y;
  for (int output = 1; output <= outputs; ++output) {
    for (long n = 0; n < effort; ++n) {
      if (gsl_odeiv2_step_apply(run.driver->s, 0, step_length<Problem>(effort), run.y.data(),
                                error.data(), nullptr, nullptr, &run.equations) != GSL_SUCCESS) {
        return;
      }
    }
    out.record(run.y);
  }
}

template <problem Problem>
void controlled(long effort, trace& out) {
  gsl_run<Problem> run(gsl_odeiv2_step_rk8pd, tolerance(effort));
  gsl_odeiv2_driver_set_nmax(run.driver.get(), 100000);
  for (int output = 1; output <= outputs; ++output) {
    double t = 0;
    if (gsl_odeiv2_driver_apply(run.driver.get(), &t, output_time<Problem>(1), run.y.data()) !=
        GSL_SUCCESS)
      return;
    out.record(run.y);
  }
}

}  // namespace

void add_gsl(std::vector<entrant>& entrants) {
  gsl_set_error_handler_off();
  for_each_basic_problem([&]<problem P>(P) {
    entrants.push_back({P::name, "GSL rk4imp", [](long effort, trace& out) {
                          fixed<P>(gsl_odeiv2_step_rk4imp, effort, out);
                        }});
    entrants.push_back({P::name, "GSL rk8pd fixed", [](long effort, trace& out) {
                          fixed<P>(gsl_odeiv2_step_rk8pd, effort, out);
                        }});
    entrants.push_back({P::name, "GSL rk8pd controlled", controlled<P>});
  });
}

}  // namespace bench
