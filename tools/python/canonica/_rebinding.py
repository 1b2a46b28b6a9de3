"""A copy of a function in which np.zeros, np.array and their like make arrays that can hold symbols.

An array of floats cannot, and NumPy offers no hook in these functions. The copy has its own globals and
closure, and so have the Python functions that it names. Neither NumPy nor the user's module is changed.
"""

from __future__ import annotations

import functools
import inspect
import sys
from collections.abc import Callable, Iterator
from types import CellType, CodeType, FunctionType, MethodType
from typing import Any

import numpy as np

from ._arrays import converted, graph_in, has_type, numeric, wrapped, writable


def _constructor(function: Any) -> Callable[..., Any]:
    """np.zeros, np.array or the like, with a result that can hold symbols."""
    is_blank = function in (np.zeros, np.empty, np.eye, np.identity, np.zeros_like, np.empty_like)
    keeps_array = function in (np.asarray, np.asanyarray, np.ascontiguousarray)
    make: Any = {np.empty: np.zeros, np.empty_like: np.zeros_like}.get(function, function)

    @functools.wraps(function)
    def construct(*args: Any, **options: Any) -> Any:
        if function is np.array or keeps_array:
            given = args[0] if args else None
            dtype = options.get("dtype", args[1] if len(args) > 1 else None)
            may_share = keeps_array or not options.get("copy", True)
            if may_share and isinstance(given, np.ndarray) and has_type(given, dtype):
                return wrapped(given)
            if graph_in(given):
                return wrapped(np.array(converted(given, dtype), ndmin=options.get("ndmin", 0), subok=True))
            args = numeric(args)
        if options.get("dtype") == np.object_:
            del options["dtype"]  # it came from y.dtype
        return writable(make(*args, **options), zeros_are_literal=is_blank)

    return construct


def _extremum(function: Any) -> Callable[..., Any]:
    """On a list of symbols, np.max would compare them in Python."""
    return lambda x, *args, **options: function(converted(x, None) if graph_in(x) else x, *args, **options)


SUBSTITUTES = {
    name: _constructor(getattr(np, name))
    for name in "zeros empty ones full eye identity zeros_like empty_like ones_like array asarray asanyarray "
    "ascontiguousarray".split()
} | {name: _extremum(getattr(np, name)) for name in ("max", "min", "amax", "amin")}
LIBRARIES = frozenset({"numpy", "scipy", __package__, *sys.stdlib_module_names}) - {"__main__"}


class NumPy:
    def __getattr__(self, name: str) -> Any:
        return SUBSTITUTES.get(name) or getattr(np, name)


REPLACEMENTS = {id(np): NumPy(), **{id(getattr(np, name)): made for name, made in SUBSTITUTES.items()}}


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _is_library(module: object) -> bool:
    return str(module).partition(".")[0] in LIBRARIES


class Rebinder:
    """Copies each function, namespace and cell once, so that the copies share what the originals share."""

    def __init__(self) -> None:
        self._copies: dict[int, Any] = dict(REPLACEMENTS)

    def __call__(self, value: Any) -> Any:
        if id(value) in self._copies:
            return self._copies[id(value)]
        if isinstance(value, FunctionType):
            return value if _is_library(value.__globals__.get("__name__")) else self._function(value)
        if isinstance(value, MethodType):
            return MethodType(self(value.__func__), self._instance(value.__self__))
        if type(value) is functools.partial:
            return functools.partial(self(value.func), *value.args, **value.keywords)
        return value

    def callable(self, value: Any) -> Any:
        """Also takes an object with __call__, which as a mere value must stay itself."""
        call = inspect.getattr_static(type(value), "__call__", None)
        return self(MethodType(call, value) if isinstance(call, FunctionType) else value)

    def _instance(self, original: Any) -> Any:
        """A shallow copy, whose methods are copies too. An object that is more than its attributes stays."""
        if id(original) in self._copies:
            return self._copies[id(original)]
        classes = type(original).__mro__[:-1]
        special = ("__del__", "__slots__", "__new__")
        if not classes or any(_is_library(c.__module__) or vars(c).keys() & special for c in classes):
            return original
        copy = self._copies[id(original)] = object.__new__(type(original))
        members = {name: member for c in reversed(classes) for name, member in vars(c).items()}
        methods = {name: MethodType(f, original) for name, f in members.items() if type(f) is FunctionType}
        vars(copy).update({name: self(value) for name, value in (methods | vars(original)).items()})
        return copy

    def _function(self, function: FunctionType) -> FunctionType:
        original = function.__globals__
        if id(original) not in self._copies:
            self._copies[id(original)] = dict(original)
        namespace = self._copies[id(original)]
        cells = function.__closure__ or ()
        closure = tuple(self._copies.setdefault(id(cell), CellType()) for cell in cells)
        copy = FunctionType(function.__code__, namespace, function.__name__, function.__defaults__, closure)
        copy.__kwdefaults__ = function.__kwdefaults__
        copy.__dict__.update(function.__dict__)
        self._copies[id(function)] = copy
        for cell, new in zip(cells, closure, strict=True):
            try:
                contents = cell.cell_contents
            except ValueError:  # the variable has no value yet
                continue
            new.cell_contents = self(contents)
        for name in _names(function.__code__):
            if name in original:
                namespace[name] = self(original[name])
        return copy
