// Narrows a bracket of a zero by Algorithm 748 (Alefeld, Potra and Shi 1995), from Boost.Math.
//
// The Python package compiles without Boost. It defines CANONICA_DETAIL_EXTERNAL_BRACKET, and links
// the function from a library that was built with it.
#pragma once

#include <cstdint>
#include <functional>

#ifndef CANONICA_DETAIL_EXTERNAL_BRACKET
#include <boost/math/tools/toms748_solve.hpp>

#include <canonica/base/target.hpp>
#endif

namespace canonica::detail {

/// The values of f at 0 and 1 have opposite signs. It is called until done(low, high), and at most
/// `most_calls` times; the caller keeps the bracket from those calls.
inline void narrow_bracket(const std::function<double(double)>& f, double at_zero, double at_one,
                           const std::function<bool(double, double)>& done,
                           std::uintmax_t most_calls)
#ifdef CANONICA_DETAIL_EXTERNAL_BRACKET
    ;
#else
{
  boost::math::tools::toms748_solve(f, 0.0, 1.0, at_zero, at_one, done, most_calls);
}
#endif

}  // namespace canonica::detail
