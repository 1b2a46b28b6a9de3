// The default method, with fixed-point iteration.
#include <canonica/methods.hpp>

#include "binding/generic.hpp"
#include "prebuilt.hpp"

namespace core {

using binding::form;

binding::ending gauss_first_order(const binding::request* wanted, const binding::host* to) {
  return binding::generic_run<canonica::gauss<8>, form::first_order>(wanted, to);
}

binding::ending gauss_second_order(const binding::request* wanted, const binding::host* to) {
  return binding::generic_run<canonica::gauss<8>, form::second_order>(wanted, to);
}

}  // namespace core
