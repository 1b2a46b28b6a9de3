// The default method and the one for stiff problems, with Newton's method.
#include <canonica/methods.hpp>

#include "binding/stiff.hpp"
#include "prebuilt.hpp"

namespace core {

binding::ending gauss_with_jacobian(const binding::request* wanted, const binding::host* to) {
  return binding::run_with_jacobian<canonica::gauss<8>>(wanted, to);
}

binding::ending radau_by_differences(const binding::request* wanted, const binding::host* to) {
  return binding::generic_run<canonica::radau_iia<5>, binding::form::first_order, canonica::newton>(
      wanted, to);
}

binding::ending radau_with_jacobian(const binding::request* wanted, const binding::host* to) {
  return binding::run_with_jacobian<canonica::radau_iia<5>>(wanted, to);
}

}  // namespace core
