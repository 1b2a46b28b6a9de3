"""Arrays of symbols, and what NumPy's functions do with them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, NoReturn

import numpy as np

from ._frames import is_written_out
from ._functions import UFUNCS, truth
from ._graph import Graph
from ._symbols import COMPLEX_ZERO, ZERO, Complex, Condition, Expired, Real, Symbol, as_number, lift

# Elimination with pivoting by selection takes about n^3 operations.
LARGEST_SOLVED_SYSTEM = 16


class SymbolArray(np.ndarray[Any, Any]):
    """An array of objects, each a symbol or a plain number. It stands for an array of floats."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return apply_ufunc(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        return apply_function(function, args, options)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, SymbolArray):
            return Selection(self.copy(), index.copy())
        return super().__getitem__(index)

    def __setitem__(self, index: Any, value: Any) -> None:
        if isinstance(index, SymbolArray):
            chosen = Selection(self, index)
            index, value = ..., np.where(index, chosen.aligned(value), self)
        super().__setitem__(index, _each(_promoted, value) if isinstance(self, ComplexArray) else value)

    # NumPy's own ** chooses another function by the value of the exponent.
    def __pow__(self, exponent: Any, modulus: None = None) -> Any:
        return np.power(self, exponent)

    def __ipow__(self, exponent: Any) -> Any:  # type: ignore[misc, override]
        return np.power(self, exponent, out=self)

    @property  # type: ignore[misc]
    def real(self) -> Any:
        return _read_only(_each(lambda x: x.real, self))

    @property  # type: ignore[misc]
    def imag(self) -> Any:
        return _read_only(_each(lambda x: x.imag, self))

    def astype(self, dtype: Any, *args: Any, **options: Any) -> Any:
        if options.get("copy") is False and has_type(self, dtype):
            return self
        return converted(self, dtype) if graph_in(self) else numeric(self).astype(dtype, *args, **options)

    def dot(self, other: Any, out: Any = None) -> Any:
        return np.dot(self, other, out)


class ComplexArray(SymbolArray):
    """One that stands for an array of complex numbers, and makes complex what is stored in it."""


def _promoted(x: Any) -> Any:
    if isinstance(x, (Real, Condition)):
        return Complex(as_number(x.graph, x))
    return x if isinstance(x, (Symbol, complex)) else complex(x)


def _is_complex(x: Any) -> bool:
    return any(isinstance(z, (Complex, complex)) for z in _leaves(x))


def has_type(array: np.ndarray[Any, Any], dtype: Any) -> bool:
    """Whether NumPy could convert the array that this one stands for without a copy."""
    if dtype is None or np.dtype(dtype) == array.dtype:
        return True
    if array.dtype != np.object_ or any(isinstance(x, (Condition, bool, np.bool_)) for x in array.flat):
        return False
    return bool(np.dtype(dtype) == (np.complex128 if _is_complex(array) else np.float64))


class Selection(np.lib.mixins.NDArrayOperatorsMixin):
    """x[mask] for a mask that depends on variables, as in x[x > 0] = x[x > 0] ** -1.5.

    Its length is unknown, so it holds all of x. It can be computed with, and stored under the same mask.
    """

    def __init__(self, whole: Any, mask: SymbolArray) -> None:
        graph = graph_in(mask)
        if graph is None or mask.shape != whole.shape:
            raise IndexError("only a mask of the array's own shape may depend on variables")
        self.whole, self.mask, self.graph = whole, mask, graph
        self.nodes = [x.node if isinstance(x, Condition) else self._refuse() for x in mask.flat]

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        self.graph.refuse("picks elements by a variable, and does more than to store them back")

    __array__ = __array_function__ = __len__ = __bool__ = _refuse

    def aligned(self, other: Any) -> Any:
        if isinstance(other, Selection):
            is_alike = other.mask.shape == self.mask.shape
            is_alike = is_alike and all(map(self.graph.are_alike, self.nodes, other.nodes))
            return other.whole if is_alike else self._refuse()
        return other if np.ndim(other) == 0 else self._refuse()

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if method != "__call__" or ufunc.signature or set(options) - {"out"}:
            self._refuse()
        result = ufunc(*map(self.aligned, inputs))
        if not options:
            return Selection(result, self.mask)
        self.whole = result if options["out"][0] is self else self._refuse()
        return self

    # The mixin's would stand between the exponent and the frame that is asked whether it is written out.
    def __pow__(self, exponent: Any) -> Any:
        return np.power(self, exponent)


def _read_only(part: Any) -> Any:
    """For a copy that stands for a view. A write to it would be lost."""
    if isinstance(part, np.ndarray):
        part.flags.writeable = False
    return part


def _leaves(x: Any) -> Iterator[Any]:
    if isinstance(x, (list, tuple)):
        for item in x:
            yield from _leaves(item)
    elif isinstance(x, np.ndarray) and x.dtype == np.object_:
        yield from x.flat
    else:
        yield x


def graph_in(x: Any) -> Graph | None:
    """That of the first symbol among nested sequences and arrays."""
    return next((leaf.graph for leaf in _leaves(x) if isinstance(leaf, (Real, Complex, Condition))), None)


def wrapped(x: Any) -> Any:
    """With each array of objects as a SymbolArray."""
    if type(x) in (list, tuple):
        return type(x)(map(wrapped, x))
    return x.view(SymbolArray) if type(x) is np.ndarray and x.dtype == np.object_ else x


def numeric(x: Any) -> Any:
    """With each SymbolArray, which holds no symbol, as an ordinary array."""
    if type(x) in (list, tuple):
        return type(x)(map(numeric, x))
    if isinstance(x, SymbolArray):
        return np.array([numeric(item) for item in x.flat]).reshape(x.shape)
    return x.value if isinstance(x, Expired) else x


def writable(x: Any, zeros_are_literal: bool = False) -> Any:
    """An array of floats as one that can take symbols."""
    if type(x) is not np.ndarray or x.dtype not in (np.float64, np.complex128):
        return wrapped(x)
    result = x.astype(object)
    if zeros_are_literal:
        result[x == 0] = np.array(ZERO if x.dtype == np.float64 else COMPLEX_ZERO, dtype=object)
    return result.view(SymbolArray if x.dtype == np.float64 else ComplexArray)


def _objects(x: Any) -> np.ndarray[Any, Any]:
    return np.asarray(x, dtype=object)


def _each(function: Callable[..., Any], *arrays: Any) -> Any:
    return wrapped(np.frompyfunc(function, len(arrays), 1)(*map(_objects, arrays)))


def _lifted(graph: Graph, x: Any) -> np.ndarray[Any, Any]:
    """An array of symbols alone. A number that is then broadcast is one parameter, and not many."""
    symbols = _objects(_each(lambda item: lift(graph, item), x))
    return _objects(_each(_promoted, symbols)) if Complex in set(map(type, symbols.flat)) else symbols


def converted(x: Any, dtype: Any) -> Any:
    """Symbols as an array of that type would hold them."""
    graph = graph_in(x)
    assert graph
    if dtype is None or np.dtype(dtype) == np.object_:
        array = np.array(x, dtype=object)
        return converted(array, complex) if _is_complex(array) else wrapped(array)
    are_truths = all(isinstance(item, Condition) for item in _leaves(x))
    if np.dtype(dtype) not in (np.float64, np.complex128) and not (
        are_truths and np.dtype(dtype).kind == "i"
    ):
        graph.refuse(f"converts a variable to {np.dtype(dtype).name}")
    is_complex = np.dtype(dtype) == np.complex128

    def convert(item: Any) -> Any:
        number = as_number(graph, item)
        return Complex(number) if is_complex and not isinstance(number, Complex) else number

    return _objects(_each(convert, x)).view(ComplexArray if is_complex else SymbolArray)


def _on_numbers(function: Any, args: Any, options: dict[str, Any]) -> Any:
    """The result may yet be given symbols, as its arguments might have been."""
    out = options.pop("out", None)
    out = out[0] if isinstance(out, tuple) else out
    if out is not None:
        options["out"] = numeric(out) if not isinstance(out, SymbolArray) else None
    copies = numeric(args)
    result = function(*copies, **{name: numeric(value) for name, value in options.items()})
    for given, copy in zip(args, copies, strict=True):
        if (
            isinstance(given, SymbolArray)
            and isinstance(result, np.ndarray)
            and np.may_share_memory(result, copy)
        ):
            return _read_only(writable(result))
    if isinstance(out, SymbolArray):
        np.copyto(_objects(out), result, where=options.get("where", True))
    return writable(result) if out is None else out


def apply_ufunc(ufunc: np.ufunc, method: str, inputs: tuple[Any, ...], options: dict[str, Any]) -> Any:
    graph = graph_in(inputs) or graph_in(options.get("where"))
    if graph is None and method != "at":
        return _on_numbers(getattr(ufunc, method), inputs, options)
    name = ufunc.__name__
    if method == "at":
        getattr(ufunc, method)(_objects(inputs[0]), *inputs[1:2], *map(_objects, inputs[2:]))
        if graph and getattr(inputs[0], "dtype", None) != np.object_:
            graph.refuse("stores a variable into an array of floats that it did not make")
        return None
    assert graph
    if name not in UFUNCS and name != "matmul":
        graph.refuse(f"calls {name}")
    (out,) = options.pop("out", (None,))
    if out is not None and out.dtype != np.object_:
        graph.refuse("stores a variable into an array of floats that it did not make")
    if (dtype := options.pop("dtype", None)) is not None and np.dtype(dtype) != np.bool_:
        inputs = tuple(converted(_lifted(graph, x), dtype) for x in inputs)
    mask = options.pop("where", True)
    if method != "__call__" and mask is not True:
        graph.refuse(f"gives {name}.{method} a mask")

    function = UFUNCS.get(name)
    if name in ("power", "float_power") and method == "__call__" and is_written_out(inputs[1]):
        exponent, inputs = inputs[1], inputs[:1]
        function = lambda x: as_number(graph, x).power(exponent, True)  # noqa: E731
    arrays = [_lifted(graph, x) for x in inputs]
    if function is None or name in ("add", "multiply"):
        elementwise = ufunc  # whose reductions know their identities
    else:
        elementwise = np.frompyfunc(function, len(inputs) if method == "__call__" else 2, 1, identity=None)
    result = wrapped(getattr(elementwise, method)(*arrays, **options))
    if mask is not True:
        result = _where(graph, mask, result, ZERO if out is None else out)
    if out is None:
        return result
    wrapped(out)[...] = _objects(result)
    return out


def _where(graph: Graph, condition: Any, a: Any, b: Any) -> Any:
    if graph_in(condition) is None:
        return wrapped(np.where(numeric(condition), _objects(a), _objects(b)))
    arrays = (_lifted(graph, x) for x in (condition, a, b))
    return _each(lambda holds, x, y: truth(holds).choose(x, y), *arrays)


def _squared_size(x: Any) -> Any:
    return x.real * x.real + x.imag * x.imag


def _norm(graph: Graph, x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    x = _lifted(graph, x)
    is_vector = isinstance(axis, int) or (axis is None and x.ndim == 1)
    if ord is None or ord == (2 if is_vector else "fro"):
        return np.sqrt(np.sum(_each(_squared_size, x), axis=axis, keepdims=keepdims))
    if not is_vector or ord not in (1, np.inf):
        graph.refuse("takes a norm other than those of order 1, 2 and infinity of vectors")
    return (np.sum if ord == 1 else np.max)(np.abs(wrapped(x)), axis=axis, keepdims=keepdims)


def _solve(graph: Graph, a: Any, b: Any) -> Any:
    """Gauss-Jordan elimination with partial pivoting, in which np.where exchanges the rows."""
    a, b = _lifted(graph, a), _lifted(graph, b)
    n = len(a)
    if a.shape != (n, n) or b.ndim > 2 or n > LARGEST_SOLVED_SYSTEM:
        graph.refuse(f"solves a linear system of more than {LARGEST_SOLVED_SYSTEM} unknowns, or several")
    rows = [wrapped(row) for row in np.hstack([a, b.reshape(n, -1)])]
    for k in range(n):
        for i in range(k + 1, n):
            swap = abs(rows[i][k]) > abs(rows[k][k])
            rows[k], rows[i] = _where(graph, swap, rows[i], rows[k]), _where(graph, swap, rows[k], rows[i])
        pivot = rows[k] / rows[k][k]
        rows = [pivot if i == k else row - row[k] * pivot for i, row in enumerate(rows)]
    return wrapped(np.array([_objects(row)[n:] for row in rows]).reshape(b.shape))


def _like(function: Any, prototype: Any, *args: Any, dtype: Any = None, **options: Any) -> Any:
    if function is np.full_like and graph_in(args):
        return wrapped(np.full(np.shape(prototype), _objects(args[0])))
    make: Any = np.zeros_like if function is np.empty_like else function
    made = make(
        np.empty(np.shape(prototype), complex if _is_complex(prototype) else float),
        *args,
        dtype=None if dtype == np.object_ else dtype,
        **options,
    )
    return writable(made, zeros_are_literal=function is not np.full_like)


def _clip(
    graph: Graph, x: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None
) -> Any:
    a_min, a_max = (min if a_min is None else a_min), (max if a_max is None else a_max)
    x = x if a_min is None else np.maximum(x, a_min)
    return x if a_max is None else np.minimum(x, a_max)


def _cross(graph: Graph, a: Any, b: Any, **options: Any) -> Any:
    return wrapped(np.cross(_lifted(graph, a), _lifted(graph, b), **options))


def _select(graph: Graph, conditions: Any, choices: Any, default: Any = 0) -> Any:
    for condition, choice in reversed(list(zip(conditions, choices, strict=True))):
        default = _where(graph, condition, choice, default)
    return default


def _nan_to_num(graph: Graph, x: Any, *, nan: Any = 0.0, posinf: Any = None, neginf: Any = None) -> Any:
    most = np.finfo(float).max
    ends = [most if posinf is None else posinf, -most if neginf is None else neginf]
    return _select(graph, [np.isnan(x), x == np.inf, x == -np.inf], [nan, *ends], x)


# Each takes the graph first. All other functions run as NumPy has them, on arrays of objects.
OWN_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    np.where: _where,
    np.linalg.norm: _norm,
    np.linalg.solve: _solve,
    np.linalg.inv: lambda graph, a: _solve(graph, a, writable(np.eye(len(a)), zeros_are_literal=True)),
    np.select: _select,
    np.nan_to_num: _nan_to_num,
    np.nansum: lambda graph, x, *args, **options: np.sum(np.where(np.isnan(x), ZERO, x), *args, **options),
    np.clip: _clip,
    np.cross: _cross,
    np.real: lambda graph, x: x.real,
    np.imag: lambda graph, x: x.imag,
    np.iscomplex: lambda graph, x: x.imag != ZERO,
    np.isreal: lambda graph, x: x.imag == ZERO,
    np.angle: lambda graph, x: _each(lambda z: _promoted(z).angle(), _lifted(graph, x)),
    np.iscomplexobj: lambda graph, x: _is_complex(x),
    np.isrealobj: lambda graph, x: not np.iscomplexobj(x),
}

LIKE = (np.zeros_like, np.empty_like, np.ones_like, np.full_like)
# These return a view of their first argument or write into it, so it cannot be replaced by a copy.
SHARING = frozenset(
    getattr(np, name)
    for name in "reshape ravel transpose swapaxes moveaxis squeeze expand_dims flip flipud fliplr split array_split hsplit "
    "vsplit atleast_1d atleast_2d atleast_3d fill_diagonal put putmask place copyto put_along_axis".split()
)


def apply_function(function: Any, args: tuple[Any, ...], options: dict[str, Any]) -> Any:
    if function in LIKE:
        return _like(function, *args, **options)
    graph = graph_in(args) or graph_in(tuple(options.values()))
    if graph is None and function not in SHARING:
        return _on_numbers(function, args, dict(options))
    if graph and function in OWN_FUNCTIONS:
        return OWN_FUNCTIONS[function](graph, *args, **options)
    arguments = (wrapped(_objects(x)) if isinstance(x, Symbol) else x for x in args)
    return wrapped(function._implementation(*arguments, **options))


def symbol_array(symbols: list[Any]) -> SymbolArray:
    array = np.empty(len(symbols), dtype=object)
    array[:] = symbols
    return array.view(SymbolArray)
