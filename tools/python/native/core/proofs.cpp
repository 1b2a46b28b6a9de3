// The proofs that the generator calls. The program compiles them together with its `check`.
#include "maths/analyse.hpp"

namespace program {

template properties analyse(const maths::scheme<exact>&, residual_test&);
template properties analyse(const maths::scheme<uncertain>&, residual_test&);

}  // namespace program
