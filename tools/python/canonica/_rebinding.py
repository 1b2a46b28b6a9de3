"""A copy of a function in which np.zeros, np.array and their like make arrays that can hold symbols.

An array of floats cannot, and NumPy offers no hook in these functions. The copy has its own globals and
closure, and so have the Python functions that it names. Neither NumPy nor the user's module is changed.
"""

from __future__ import annotations

import functools
import sys
from collections.abc import Iterator
from types import CellType, CodeType, FunctionType, MethodType
from typing import Any

import numpy as np

from ._arrays import constructor

CONSTRUCTORS = {
    name: constructor(getattr(np, name))
    for name in "zeros empty ones full eye identity zeros_like empty_like ones_like array asarray asanyarray "
    "ascontiguousarray".split()
}
LIBRARIES = frozenset({"numpy", "scipy", __package__, *sys.stdlib_module_names}) - {"__main__"}


class NumPy:
    def __getattr__(self, name: str) -> Any:
        return CONSTRUCTORS.get(name) or getattr(np, name)


REPLACEMENTS = {id(np): NumPy(), **{id(getattr(np, name)): made for name, made in CONSTRUCTORS.items()}}


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


class Rebinder:
    """Copies each function, namespace and cell once, so that the copies share what the originals share."""

    def __init__(self) -> None:
        self._copies: dict[int, Any] = dict(REPLACEMENTS)

    def __call__(self, value: Any) -> Any:
        if id(value) in self._copies:
            return self._copies[id(value)]
        if isinstance(value, FunctionType):
            is_library = str(value.__globals__.get("__name__")).partition(".")[0] in LIBRARIES
            return value if is_library else self._function(value)
        if isinstance(value, MethodType):
            return MethodType(self(value.__func__), value.__self__)
        if type(value) is functools.partial:
            return functools.partial(self(value.func), *value.args, **value.keywords)
        return value

    def callable(self, value: Any) -> Any:
        """Also takes an object with __call__, which as a mere value must stay itself."""
        call = vars(type(value)).get("__call__")
        return self(MethodType(call, value) if isinstance(call, FunctionType) else value)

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
