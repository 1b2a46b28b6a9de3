// The host code of a .cu file. nvcc rewrites that for the host's compiler, and can spoil it on the
// way, so tools/scripts/check-cuda builds the platforms' tour and each kind of proof with it.
#include "../platforms/tour.cpp"

constexpr auto jump = cn::symmetric_weights<3>(cn::decimal("1.3512071919596576340"));
static_assert(cn::order<cn::composition<cn::verlet, jump>> == 4);
static_assert(cn::order<cn::composition<cn::gauss<1>, jump>> == 4);
static_assert(cn::is_symplectic<cn::blanes_moan<4>> && cn::is_symmetric<cn::kahan_li<8>>);
static_assert(cn::is_symplectic<cn::rk<cn::kernel::skew<1, cn::any>, cn::rule::gauss<3>>>);

constexpr cn::surd half = cn::fraction(1, 2);
constexpr auto trapezoid = cn::butcher({{0, 0}, {half, half}}, {half, half});
static_assert(!cn::is_symplectic<cn::typed_rk<trapezoid>>);
static_assert(cn::stability_function<cn::gauss<1>>(1) == 3);

/// Whether steps in place and the integrator reach the same state.
template <class M>
bool agree() {
  const auto well = cn::potential([](auto /*t*/, const auto& q) { return q[0] * q[0] * q[0]; });
  std::vector q{0.1}, p{0.2};
  auto run = cn::make_integrator<M>(well, 0.0, q, p);
  cn::workspace<M, double> work(1);
  return cn::steps<M>(well, 0, 0.25, 4, q, p, work) == cn::status::success &&
         run.advance(1.0, 0.25) && std::abs(q[0] - run.q()[0]) < 1e-15;
}

const int checked = (expect("in place", agree<cn::verlet>() && agree<cn::gauss<2>>()), 0);
