// A failed assertion puts the stages or the tree in the compiler's message.
#include "published.hpp"

using namespace canonica;

#ifdef REJECT_NOT_SYMPLECTIC  // b_i b_j = -1/4
static_assert(assert_symplectic<rk<kernel::collocation<2>, rule::lobatto<2>>>);
#endif

#ifdef REJECT_NOT_SYMMETRIC  // stages (0, 1): c_i + c_j - 1
static_assert(assert_symmetric<radau_iia<2>>);
#endif

#ifdef REJECT_ORDER_TOO_LOW  // the tree f[t^4]
static_assert(assert_order<typed_rk<published::classical>, 5>);
#endif

#ifdef REJECT_NYSTROM_ORDER_TOO_LOW  // order 4, checked to 15 digits
static_assert(assert_nystrom_order<blanes_moan<4>, 6>);
#endif

#ifdef REJECT_TOO_FEW_DIGITS  // too few digits to tell the order
constexpr auto coarse = symmetric_weights<3>(decimal("1.4"));
constexpr int x = order<composition<verlet, coarse>>;
#endif

#ifdef REJECT_MISTYPED_WEIGHT  // the kicks of a splitting must sum to 1
constexpr auto drifts = weights(1);
constexpr auto kicks = weights(decimal("0.5000"), decimal("0.5010"));
constexpr int x = order<splitting<drifts, kicks>>;
#endif

#ifdef REJECT_FLOATING_WEIGHT  // write a weight as decimal
constexpr auto halves = weights(0.5, fraction(1, 2));
#endif

#ifdef REJECT_BASE_NOT_SYMMETRIC  // must be a symmetric method
constexpr auto halves = symmetric_weights<2>();
constexpr int x = order<composition<radau_iia<2>, halves>>;
#endif

#ifdef REJECT_EXACT_PROPERTY_OF_DECIMALS  // the weights of this method are decimals
constexpr int x = largest_b<blanes_moan<4>>;
#endif

#ifdef REJECT_ENTRIES_OF_A_FAMILY  // is for proofs only
using family = prk<kernel::skew<1, any>, rule::gauss<3>>;
constexpr double x = family::a<double>[0][0] + family::a_hat<double>[0][0] + family::b<float>[0];
#endif

#ifdef REJECT_ORDER_OF_A_FAMILY  // lambda
static_assert(assert_order<rk<kernel::skew<1, any>, rule::gauss<3>>, 5>);
#endif

#ifdef REJECT_ORDER_NOT_SETTLED  // is the lower bound that was proved
// With no budget for trees, the one that limits this pair to order 9 is never reached.
constexpr int x = detail::maths::settled_order<gauss_ia_pair<5>::definition_type, 0>();
#endif
