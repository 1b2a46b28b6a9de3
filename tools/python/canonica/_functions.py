"""NumPy's universal functions on single symbols, by their names."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any

from ._graph import FUNCTIONS
from ._symbols import ZERO, Complex, Condition, Real, Symbol, as_number, as_real


def _times_i(z: Complex) -> Complex:
    return Complex(-z.imag, z.real)


def _sinh(z: Complex) -> Complex:
    return Complex(z.real.call("sinh") * z.imag.call("cos"), z.real.call("cosh") * z.imag.call("sin"))


def _cosh(z: Complex) -> Complex:
    return Complex(z.real.call("cosh") * z.imag.call("cos"), z.real.call("sinh") * z.imag.call("sin"))


def _sqrt(z: Complex) -> Any:
    """The larger part first, and the other from it, so that neither suffers cancellation."""
    half = z.real.literal(0.5)
    z.graph.meets_branch_cut = True
    large = ((abs(z) + abs(z.real)) * half).call("sqrt")
    small = (large == ZERO).choose(ZERO, z.imag * half / large)
    return (z.real >= ZERO).choose(Complex(large, small), Complex(abs(small), large.call("copysign", z.imag)))


COMPLEX_FUNCTIONS: dict[str, Callable[[Complex], Any]] = {
    "exp": Complex.exponential,
    "log": Complex.logarithm,
    "sqrt": _sqrt,
    "sinh": _sinh,
    "cosh": _cosh,
    "sin": lambda z: -_times_i(_sinh(_times_i(z))),
    "cos": lambda z: _cosh(_times_i(z)),
}


def _cmath(name: str) -> Callable[..., Any]:
    def function(x: Symbol, *others: Any) -> Any:
        if not isinstance(x, Complex):
            return as_real(x.graph, x).call(name, *others)
        if name not in COMPLEX_FUNCTIONS:
            x.graph.refuse(f"takes {name} of a complex number")
        return COMPLEX_FUNCTIONS[name](x)

    return function


def truth(x: Any) -> Any:
    return x if isinstance(x, Condition) else x != ZERO


def _maximum(a: Real, b: Real) -> Any:
    """A NaN in either is passed on."""
    return ((a >= b) | (a != a)).choose(a, b)


def _minimum(a: Real, b: Real) -> Any:
    return ((a <= b) | (a != a)).choose(a, b)


def _sign(x: Real) -> Any:
    return (x > ZERO).choose(x.literal(1), (x < ZERO).choose(x.literal(-1), (x == x).choose(ZERO, x)))


# Each is called with symbols of one graph.
UFUNCS: dict[str, Callable[..., Any]] = {
    **{("arc" + name[1:] if name[0] == "a" else name): _cmath(name) for name in FUNCTIONS if name != "pow"},
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "floor_divide": operator.floordiv,
    "remainder": operator.mod,
    "power": operator.pow,
    "float_power": operator.pow,
    "negative": operator.neg,
    "positive": operator.pos,
    "absolute": abs,
    "square": lambda x: x * x,
    "reciprocal": lambda x: x.real.literal(1) / x,
    "conjugate": lambda x: Complex(x.real, -x.imag) if isinstance(x, Complex) else x,
    "deg2rad": lambda x: x * (math.pi / 180),
    "radians": lambda x: x * (math.pi / 180),
    "rad2deg": lambda x: x * (180 / math.pi),
    "degrees": lambda x: x * (180 / math.pi),
    "maximum": _maximum,
    "minimum": _minimum,
    "clip": lambda x, low, high: _minimum(_maximum(x, low), high),
    "sign": _sign,
    "heaviside": lambda x, at_zero: (x == ZERO).choose(at_zero, _maximum(_sign(x), x.literal(0))),
    "expit": lambda x: x.literal(1) / (x.literal(1) + (-x).call("exp")),
    "logaddexp": lambda a, b: _maximum(a, b) + (-abs(a - b)).call("exp").call("log1p"),
    "isnan": lambda x: x != x,
    "isinf": lambda x: abs(x) == x.real.literal(math.inf),
    "isfinite": lambda x: abs(x) < x.real.literal(math.inf),
    "less": operator.lt,
    "less_equal": operator.le,
    "greater": operator.gt,
    "greater_equal": operator.ge,
    "equal": operator.eq,
    "not_equal": operator.ne,
    "logical_and": lambda a, b: truth(a) & truth(b),
    "logical_or": lambda a, b: truth(a) | truth(b),
    "logical_not": lambda a: ~truth(a),
    "bitwise_and": operator.and_,
    "bitwise_or": operator.or_,
    "invert": operator.invert,
}


def _as_method(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda self, *others: function(self, *(as_number(self.graph, other) for other in others))


# On a plain array of objects, np.sin calls each element's method sin, and so on.
for _name, _function in {**UFUNCS, "conj": UFUNCS["conjugate"]}.items():
    setattr(Symbol, _name, _as_method(_function))
