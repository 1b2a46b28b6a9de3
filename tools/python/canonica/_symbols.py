"""Symbols: numbers that record in a graph what is done with them.

A complex symbol is a pair of real ones, so that a graph, and the code made of it, is real throughout.
"""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from ._frames import is_written_out
from ._graph import Graph, Node


class Zero(float):
    """The zero of np.zeros and its like. Unlike a 0 of the user's, it cannot change between calls."""


class ComplexZero(complex):
    """The same, of a complex array."""


ZERO = Zero()
COMPLEX_ZERO = ComplexZero()

# x ** n is expanded into products up to this n. More would round worse than pow does.
LARGEST_EXPANDED_POWER = 8


class Symbol:
    """What NumPy asks of a symbol is answered in _arrays.py."""

    __slots__ = ("graph",)
    graph: Graph
    shape: tuple[()] = ()
    ndim = 0
    size = 1

    def _needs_value(self, *_: Any) -> NoReturn:
        self.graph.refuse(
            "needs a variable as a plain number, as math.sin, float() and a store into a float array do"
        )

    __float__ = __complex__ = __int__ = __round__ = _needs_value

    def __bool__(self) -> bool:
        return bool(operator.ne(self, 0))

    def __pos__(self) -> Any:
        return self

    def item(self) -> Any:
        return self

    copy = item

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        from ._arrays import apply_ufunc

        return apply_ufunc(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        from ._arrays import apply_function

        return apply_function(function, args, options)


class Expired:
    """A symbol that has outlived its trace, and is now a number; _escapes.py gives it its arithmetic."""

    __slots__ = ()
    graph: Any

    @property
    def value(self) -> Any:
        return self.graph  # a class can be changed only for one with the same slots

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        return np.array(self.value, dtype=dtype)


def lift(graph: Graph, x: Any) -> Any:
    """A number or a symbol as a symbol of this graph; NotImplemented for anything else."""
    if isinstance(x, Symbol):
        if isinstance(x, Expired):
            return lift(graph, x.value)
        if x.graph is not graph:
            graph.refuse("keeps values from one call for the next")
        return x
    if type(x) is Zero:
        return Real(graph, graph.literal(0))
    if type(x) is ComplexZero:
        return Complex(lift(graph, ZERO))
    if isinstance(x, (bool, np.bool_)):
        return Condition(graph, graph.constant(np.bool_(x)))
    if isinstance(x, (int, float, np.integer, np.floating)):
        return Real(graph, graph.constant(x))
    if isinstance(x, (complex, np.complexfloating)):
        return Complex(Real(graph, graph.constant(x.real)), Real(graph, graph.constant(x.imag)))
    return NotImplemented


def as_number(graph: Graph, x: Any) -> Any:
    """As `lift`, with a condition as 1 or 0."""
    x = lift(graph, x)
    return x.as_real() if type(x) is Condition else x


def _arithmetic(name: str, fallback: Callable[[Any, Any], Any], reflected: bool = False) -> Any:
    def method(self: Real, other: Any) -> Any:
        graph = self.graph
        if type(other) is not Real or other.graph is not graph:
            other = as_number(graph, other)
            if type(other) is not Real:
                if other is NotImplemented:
                    return other
                return fallback(other, Complex(self)) if reflected else fallback(Complex(self), other)
        if reflected:
            return Real(graph, graph.apply(name, other.node, self.node))
        return Real(graph, graph.apply(name, self.node, other.node))

    return method


def _comparison(name: str, reflected: bool = False) -> Any:
    def method(self: Real, other: Any) -> Any:
        other = as_number(self.graph, other)
        if type(other) is not Real:
            return (
                getattr(other, f"__{name}__")(self)
                if name in ("eq", "ne") and type(other) is Complex
                else NotImplemented
            )
        a, b = (other, self) if reflected else (self, other)
        return Condition(self.graph, self.graph.apply(name, a.node, b.node))

    return method


def _reflection(operation: Callable[[Any, Any], Any]) -> Any:
    def method(self: Symbol, other: Any) -> Any:
        other = as_number(self.graph, other)
        return other if other is NotImplemented else operation(other, self)

    return method


class Real(Symbol):
    __slots__ = ("node",)

    def __init__(self, graph: Graph, node: Node) -> None:
        self.graph = graph
        self.node = node

    def literal(self, value: float) -> Real:
        return Real(self.graph, self.graph.literal(value))

    def call(self, name: str, *others: Any) -> Real:
        nodes = [as_real(self.graph, other).node for other in others]
        return Real(self.graph, self.graph.apply(name, self.node, *nodes))

    __add__, __radd__ = _arithmetic("add", operator.add), _arithmetic("add", operator.add, True)
    __sub__, __rsub__ = _arithmetic("sub", operator.sub), _arithmetic("sub", operator.sub, True)
    __mul__, __rmul__ = _arithmetic("mul", operator.mul), _arithmetic("mul", operator.mul, True)
    __truediv__ = _arithmetic("div", operator.truediv)
    __rtruediv__ = _arithmetic("div", operator.truediv, True)
    __lt__, __gt__ = _comparison("lt"), _comparison("lt", True)
    __le__, __ge__ = _comparison("le"), _comparison("le", True)
    __eq__, __ne__ = _comparison("eq"), _comparison("ne")

    def __neg__(self) -> Real:
        return self.call("neg")

    def __abs__(self) -> Real:
        return self.call("fabs")

    def __float__(self) -> float:  # type: ignore[override]
        if self.node not in self.graph.values:
            self._needs_value()
        return float(self.graph.values[self.node])

    def __pow__(self, exponent: Any) -> Any:
        return self.power(exponent, is_written_out(exponent))

    def power(self, exponent: Any, written_out: bool) -> Any:
        """An exponent that is written out in the source becomes part of the code."""
        if written_out and 2 * exponent % 1 == 0 and abs(exponent) <= LARGEST_EXPANDED_POWER:
            return self.call("half_power", self.literal(exponent))
        exponent = as_number(self.graph, exponent)
        if type(exponent) is Real:
            return self.call("pow", exponent)
        return exponent if exponent is NotImplemented else Complex(self) ** exponent

    def __mod__(self, other: Any) -> Any:
        """With the sign of the divisor, as in Python."""
        if isinstance(other, np.ndarray):
            return NotImplemented
        other = as_real(self.graph, other)
        rest, zero = self.call("fmod", other), self.literal(0)
        is_opposed = ((rest < zero) & (other > zero)) | ((rest > zero) & (other < zero))
        return is_opposed.choose(rest + other, rest)

    def __floordiv__(self, other: Any) -> Any:
        if isinstance(other, np.ndarray):
            return NotImplemented
        return ((self - self % other) / other + self.literal(0.5)).call("floor")

    __rpow__, __rmod__ = _reflection(operator.pow), _reflection(operator.mod)
    __rfloordiv__ = _reflection(operator.floordiv)

    @property
    def real(self) -> Real:
        return self

    @property
    def imag(self) -> Real:
        return self.literal(0)


def as_real(graph: Graph, x: Any) -> Real:
    number = as_number(graph, x)
    if type(number) is not Real:
        graph.refuse("passes a function of real numbers something else")
    return number


def _promoting(operation: Callable[[Complex, Complex], Any]) -> Any:
    def method(self: Complex, other: Any) -> Any:
        other = as_number(self.graph, other)
        if other is NotImplemented:
            return other
        return operation(self, other if type(other) is Complex else Complex(other))

    return method


class Complex(Symbol):
    __slots__ = ("imag", "real")

    def __init__(self, real: Real, imag: Real | None = None) -> None:
        self.graph = real.graph
        self.real = real
        if imag is None:
            imag = Real(self.graph, self.graph.constant(0)) if self.graph.signed_zeros else real.literal(0)
        self.imag = imag

    def _add(self, z: Complex) -> Complex:
        return Complex(self.real + z.real, self.imag + z.imag)

    def _subtract(self, z: Complex) -> Complex:
        return Complex(self.real - z.real, self.imag - z.imag)

    def _multiply(self, z: Complex) -> Complex:
        return Complex(self.real * z.real - self.imag * z.imag, self.real * z.imag + self.imag * z.real)

    def _divide(self, z: Complex) -> Complex:
        if self.graph.literal_value(z.imag.node) == 0:
            return Complex(self.real / z.real, self.imag / z.real)
        scale = abs(z.real) + abs(z.imag)  # so that the squares neither overflow nor underflow
        x, y = z.real / scale, z.imag / scale
        divisor = x * z.real + y * z.imag
        return Complex((self.real * x + self.imag * y) / divisor, (self.imag * x - self.real * y) / divisor)

    def _equals(self, z: Complex) -> Any:
        return (self.real == z.real) & (self.imag == z.imag)

    __add__ = __radd__ = _promoting(_add)
    __mul__ = __rmul__ = _promoting(_multiply)
    __sub__, __rsub__ = _promoting(_subtract), _reflection(operator.sub)
    __truediv__, __rtruediv__ = _promoting(_divide), _reflection(operator.truediv)
    __eq__, __ne__ = _promoting(_equals), _promoting(lambda a, b: ~(a == b))
    __rpow__ = _reflection(operator.pow)

    def __neg__(self) -> Complex:
        return Complex(-self.real, -self.imag)

    def __abs__(self) -> Real:
        return self.real.call("hypot", self.imag)

    def __pow__(self, exponent: Any) -> Any:
        return self.power(exponent, is_written_out(exponent))

    def power(self, exponent: Any, written_out: bool) -> Any:
        one = Complex(self.real.literal(1))
        if written_out and exponent % 1 == 0 and abs(exponent) <= LARGEST_EXPANDED_POWER:
            product = functools.reduce(operator.mul, [self] * int(abs(exponent)), one)
            return one / product if exponent < 0 else product
        exponent = as_number(self.graph, exponent)
        if exponent is NotImplemented:
            return exponent
        at_zero = (exponent == ZERO).choose(one, ZERO)
        return (self == ZERO).choose(at_zero, (exponent * self.logarithm()).exponential())

    def logarithm(self) -> Complex:
        return Complex(abs(self).call("log"), self.angle())

    def angle(self) -> Real:
        self.graph.meets_branch_cut = True
        return self.imag.call("atan2", self.real)

    def exponential(self) -> Complex:
        size = self.real.call("exp")
        return Complex(size * self.imag.call("cos"), size * self.imag.call("sin"))


def _as_number(operation: Callable[..., Any], reflected: bool = False) -> Any:
    def method(self: Condition, other: Any) -> Any:
        if isinstance(other, (Condition, bool, np.bool_)):
            if operation in (operator.add, operator.sub):
                self.graph.refuse("adds truth values, which NumPy and Python do differently")
            if operation is operator.mul:
                return self & other
        return operation(other, self.as_real()) if reflected else operation(self.as_real(), other)

    return method


def _logical(name: str) -> Any:
    def method(self: Condition, other: Any) -> Any:
        other = lift(self.graph, other)
        if type(other) is not Condition:
            return NotImplemented
        return Condition(self.graph, self.graph.apply(name, self.node, other.node))

    return method


class Condition(Symbol):
    __slots__ = ("node",)

    def __init__(self, graph: Graph, node: Node) -> None:
        self.graph = graph
        self.node = node

    def __bool__(self) -> bool:
        graph = self.graph
        if self.node in graph.values:
            return bool(graph.values[self.node])
        if graph.point is None:
            graph.refuse("branches on a variable, as if, min and max do; np.where can be traced")
        return bool(graph.evaluate([self.node], *graph.point, graph.own)[0])

    def choose(self, a: Any, b: Any) -> Any:
        """np.where"""
        a, b = lift(self.graph, a), lift(self.graph, b)
        if type(a) is Condition and type(b) is Condition:
            return (self & a) | (~self & b)
        a, b = as_number(self.graph, a), as_number(self.graph, b)
        if type(a) is Complex or type(b) is Complex:
            return Complex(self.choose(a.real, b.real), self.choose(a.imag, b.imag))
        return Real(self.graph, self.graph.apply("select", self.node, a.node, b.node))

    def as_real(self) -> Real:
        graph = self.graph
        return Real(graph, graph.apply("select", self.node, graph.literal(1), graph.literal(0)))

    def __invert__(self) -> Condition:
        return Condition(self.graph, self.graph.apply("not", self.node))

    def __neg__(self) -> Real:
        return -self.as_real()

    def astype(self, dtype: Any) -> Any:
        return self if np.dtype(dtype) == np.bool_ else self.as_real()

    __and__ = __rand__ = _logical("and")
    __or__ = __ror__ = _logical("or")
    __add__, __radd__ = _as_number(operator.add), _as_number(operator.add, True)
    __sub__, __rsub__ = _as_number(operator.sub), _as_number(operator.sub, True)
    __mul__, __rmul__ = _as_number(operator.mul), _as_number(operator.mul, True)
    __truediv__, __rtruediv__ = _as_number(operator.truediv), _as_number(operator.truediv, True)
    __eq__, __ne__ = _as_number(operator.eq), _as_number(operator.ne)
