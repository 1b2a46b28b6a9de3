// Methods by name, from the generator that the program `canonica` runs on unbounded integers.
#include <pybind11/stl.h>

#include <string>

#include "core.hpp"
#include "failure.hpp"
#include "maths/maths.hpp"
#include "write/write.hpp"

namespace core {
namespace {

namespace py = pybind11;

/// With `digits` = 0, in closed form where there is one.
py::dict describe(const std::string& name, int digits) {
  program::limits::digits.enforce(static_cast<std::size_t>(digits));
  const program::description method = program::describe(
      name, digits == 0 ? program::notation::closed_form : program::notation::decimal, digits,
      false);
  py::dict all;
  all["name"] = method.name;
  all["source"] = method.source;
  all["stages"] = method.stages;
  all["order"] = method.order;
  all["separable_order"] = method.separable.order;
  all["nystrom_order"] = method.nystrom.order;
  all["is_order_settled"] = method.order_is_settled && method.separable.order_is_settled &&
                            method.nystrom.order_is_settled;
  all["order_digits"] = method.digits;
  all["is_symplectic"] = !method.not_symplectic;
  all["is_symplectic_if_separable"] = method.symplectic_if_separable;
  all["is_symmetric"] = !method.not_symmetric;
  all["conserved_degree"] = method.conserved_degree;
  all["is_closed_form"] = method.entry_digits == 0;
  all["matrices"] = method.entries.a;
  all["b"] = method.entries.b;
  all["c"] = method.entries.c;
  all["b_hat"] = method.entries.b_hat;
  all["c_hat"] = method.entries.c_hat;
  return all;
}

}  // namespace

void define_methods(py::module_& module) {
  // NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11 fixes the signature
  py::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      if (thrown) std::rethrow_exception(thrown);
    } catch (const program::failure& refusal) {
      PyErr_SetString(PyExc_ValueError, refusal.what());
    }
  });

  module.def("outline", [](const std::string& name) {
    const program::method_outline found = program::outline(name);
    return py::make_tuple(found.name, found.stages, found.is_pair, found.is_splitting,
                          found.has_parameter);
  });
  module.def("describe", describe);
  module.def("frozen", [](const std::string& name) {
    return program::as_cpp(program::describe(name, program::notation::binary, 0, false), "method");
  });
  module.def("names", [] {
    const program::method_list all = program::list_methods();
    py::list names;
    for (const program::family& one : all.families)
      names.append(one.name + '<' + one.parameters + '>');
    for (const program::description& one : all.splittings) names.append(one.name);
    return names;
  });
}

}  // namespace core
