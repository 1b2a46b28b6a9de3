"""Symbols that a traced function has left behind, in a list, an attribute or a global.

They show that the function has a side effect. Each becomes the number that it stood for, so that the user's
objects are left as an ordinary call would have left them.
"""

from __future__ import annotations

import gc
import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ._graph import Graph
from ._symbols import Complex, Condition, Expired, Real, Symbol


class _ExpiredReal(Expired, Symbol):
    __slots__ = ("node",)


class _ExpiredComplex(Expired, Symbol):
    __slots__ = ("imag", "real")


def _on_values(function: Callable[..., Any], reflected: bool = False) -> Callable[..., Any]:
    def method(*operands: Any) -> Any:
        values = [x.value if isinstance(x, Expired) else x for x in operands]
        return function(*(values[::-1] if reflected else values))

    return method


for _name in "add sub mul truediv floordiv mod pow and or".split():
    setattr(Expired, f"__{_name}__", _on_values(getattr(operator, f"__{_name}__")))
    setattr(Expired, f"__r{_name}__", _on_values(getattr(operator, f"__{_name}__"), reflected=True))
for _name in "lt le gt ge eq ne neg pos abs invert".split():
    setattr(Expired, f"__{_name}__", _on_values(getattr(operator, f"__{_name}__")))
for _function in (float, complex, int, bool, round, repr, str, format, hash):
    setattr(Expired, f"__{_function.__name__}__", _on_values(_function))


def expire_symbols(graph: Graph, t: float, state: Sequence[float], own: Sequence[float]) -> bool:
    """Returns whether there were any. It visits every object of the process, and so is slow."""
    gc.collect()
    found: list[Any] = gc.get_referrers(graph)
    reals = [x for x in found if type(x) in (Real, Condition)]
    values = graph.evaluate([x.node for x in reals], t, state, own)
    for x, value in zip(reals, values, strict=True):
        x.graph = np.float64(value) if type(x) is Real else np.bool_(value)
        x.__class__ = _ExpiredReal
    for z in found:
        if type(z) is Complex:
            z.graph = np.complex128(complex(z.real.value, z.imag.value))  # type: ignore[assignment, attr-defined]
            z.__class__ = _ExpiredComplex  # type: ignore[assignment]
    return bool(reals)
