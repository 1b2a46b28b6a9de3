"""Whole C++ sources: generated code, joined to the integrators of the headers in binding/."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from . import _core
from ._codegen import Code
from ._equations import Form, Layout

Solver = Literal["fixed_point", "newton", "jacobian"]  # the last is Newton's method with the user's Jacobian

EXPORT = 'extern "C" [[gnu::visibility("default")]]'
ENTRY = f"{EXPORT} binding::ending run(const binding::request* wanted, const binding::host* to)"


@dataclass(frozen=True)
class Source:
    text: str
    method: str | None = None  # as the library spells it; the text calls it frozen::method
    is_hot: bool = True  # worth optimising in full

    def complete(self) -> str:
        """With the method's tableau, which is worked out only when something must be compiled."""
        lines = _core.frozen(self.method).splitlines(keepends=True) if self.method else []
        tableau = "".join(line for line in lines if not line.startswith(("//", "#pragma")))
        return f"#define CANONICA_DETAIL_EXTERNAL_BRACKET\n{tableau}{self.text}"


def _in_namespace(name: str, code: Code) -> str:
    return f"namespace {name} {{\nusing namespace binding::functions;\n{code.text}}}\n"


def _field(code: Code, layout: Layout) -> str:
    """A member's own parameters are in an array for an ensemble, and else follow the others."""
    members = "".join(
        f"""  template <binding::functions::lanes V>
  CANONICA_INLINE void {name}(const V& t, const std::type_identity_t<V>* q, const std::type_identity_t<V>* p,
                              std::type_identity_t<V>* dq, std::type_identity_t<V>* dp) const {{
    generated::{name}(k, own.data(), t, q, p, dq, dp);
  }}
"""
        for name in (("slopes", "velocity") if layout.form == "separable" else ("slopes",))
    )
    return f"""#include <binding/functions.hpp>
{_in_namespace("generated", code)}
namespace {{
template <class Own>
struct field {{
  static constexpr bool simd = true;
  const double* k;
  Own own;
{members}}};
}}
"""


def _features(is_fixed: bool, has_events: bool) -> str:
    return f"binding::features{{{is_fixed}, {not is_fixed}, {has_events}}}".lower()


def single_run(code: Code, layout: Layout, method: str, is_fixed: bool, has_events: bool) -> Source:
    text = f"""#include <binding/single_run.hpp>
#include <binding/systems.hpp>
{_field(code, layout)}
{ENTRY} {{
  using own = std::span<const double>;
  const field<own> f{{wanted->parameters, own(wanted->member_parameters, 0)}};
  return binding::single_run<frozen::method, canonica::fixed_point, std::array<double, {len(layout.q)}>,
                             {_features(is_fixed, has_events)}>(
      binding::system_of<binding::form::{layout.form}>(f), *wanted, *to);
}}
"""
    return Source(text, method)


def ensemble(code: Code, layout: Layout, method: str, is_fixed: bool, own_count: int) -> Source:
    text = f"""#include <binding/ensemble.hpp>
{_field(code, layout)}
{ENTRY} {{
  return binding::ensemble_run<frozen::method, binding::form::{layout.form}, field, {len(layout.q)},
                               {own_count}, {_features(is_fixed, False)}>(*wanted, *to);
}}
"""
    return Source(text, method)


def generic(method: str, form: Form, solver: Solver) -> Source:
    """An integrator for any right-hand side of the form, which it calls through a pointer."""
    if solver == "jacobian":
        call = "run_with_jacobian<frozen::method>"
    else:
        call = f"generic_run<frozen::method, binding::form::{form}, canonica::{solver}>"
    header = "generic" if solver == "fixed_point" else "stiff"
    text = f"#include <binding/{header}.hpp>\n{ENTRY} {{ return binding::{call}(wanted, to); }}\n"
    return Source(text, method, is_hot=False)


def functions(codes: Sequence[Code]) -> Source:
    """Exports function_0, function_1 and so on. The context of each is its parameters, and then a member's."""
    text = "#include <binding/functions.hpp>\n"
    for number, code in enumerate(codes):
        text += f"""{_in_namespace(f"generated_{number}", code)}
{EXPORT}
bool function_{number}(void* context, double t, const double* q, const double* p, double* dq, double* dp) {{
  const auto* const k = static_cast<const double*>(context);
  generated_{number}::slopes(k, k + {code.parameters.size}, t, q, p, dq, dp);
  return true;
}}
"""
    return Source(text, is_hot=False)
