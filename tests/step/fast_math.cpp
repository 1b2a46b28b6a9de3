// Compiled with -ffast-math, which would delete the carry and the checks for NaN.
#ifdef REJECT_FAST_MATH  // delete compensated sums and NaN checks
#include <canonica/stepping.hpp>
#endif
