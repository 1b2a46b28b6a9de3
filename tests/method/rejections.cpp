// Misuse stops the compiler with one message.
#include <canonica/method/named.hpp>
#include <canonica/method/typed.hpp>

using namespace canonica;
using std::ratio;

template <class M>
constexpr double use = M::template b<double>[0];

#ifdef REJECT_NO_STAGES  // needs at least one stage
constexpr double x = use<gauss<0>>;
#endif

#ifdef REJECT_LOBATTO_WITH_ONE_NODE  // Lobatto rule needs at least two nodes
constexpr double x = use<lobatto_iiia_iiib<1>>;
#endif

#ifdef REJECT_TOO_MANY_STAGES  // limited to 16 nodes
constexpr double x = use<gauss<1000>>;
#endif

#ifdef REJECT_KERNEL_DEGREE  // S is limited to 16
constexpr double x = use<rk<kernel::skew<17>, rule::gauss<2>>>;
#endif

#ifdef REJECT_REPEATED_NODES  // nodes of a rule must be distinct
constexpr double x = use<rk<kernel::skew<1>, rule::interpolatory<ratio<1, 2>, ratio<2, 4>>>>;
#endif

#ifdef REJECT_NOT_SKEW  // are not skew
constexpr double x = use<rk<kernel::symplectic<term::legendre<1, 0, ratio<1>>>, rule::gauss<2>>>;
#endif

#ifdef REJECT_TERM_NOT_FREE  // would break C(Alpha) or D(Beta)
constexpr double x = use<rk<kernel::general<2, 1, term::legendre<2, 1, ratio<1>>>, rule::gauss<2>>>;
#endif

#ifdef REJECT_HBVM_DEGREE  // needs 1 <= S <= K
constexpr double x = use<hbvm<2, 3>>;
#endif

#ifdef REJECT_NO_CLOSED_FORM  // no closed form in quadratic surds
constexpr surd x = gauss<4>::c<surd>[0];
#endif

#ifdef REJECT_INEXACT_ENTRY  // floating-point number is not exact
constexpr auto x = butcher({{0.5}}, {1});
#endif

#ifdef REJECT_MISSING_ROW  // one row for each weight
constexpr auto x = butcher({{0}}, {1, 0});
#endif
