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

#ifdef REJECT_ORDER_NOT_SETTLED  // is the lower bound that was proved
// With no budget for trees, the one that limits this pair to order 9 is never reached.
constexpr int x = detail::maths::settled_order<gauss_ia_pair<5>::definition_type, 0>();
#endif
