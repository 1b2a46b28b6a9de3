"""Methods as Python values: their tableaux, and what is proved of them."""

from __future__ import annotations

import functools
import operator
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _core

Vector = TypeVar("Vector")
Matrix = TypeVar("Matrix")

# So many digits round to the same double as the true entry, unless that is within 1e-40 of a tie.
DIGITS_FOR_DOUBLE = 40

SCIPY_METHODS = {
    **dict.fromkeys(("RK23", "RK45", "DOP853"), "Leave `method` out for the Gauss method of order 16"),
    **dict.fromkeys(("RADAU", "BDF", "LSODA"), 'For a stiff problem, pass method="radau_iia<5>"'),
}


@dataclass(frozen=True, eq=False)
class Tableau(Generic[Vector, Matrix]):
    """A Butcher tableau. Only a pair has `a_hat`, and only a splitting `b_hat` and `c_hat`; they act on p."""

    a: Matrix
    b: Vector
    c: Vector
    a_hat: Matrix | None
    b_hat: Vector | None
    c_hat: Vector | None


@dataclass(frozen=True, eq=False)
class Method(Tableau[NDArray[np.float64], NDArray[np.float64]]):
    """A method, with its tableau in read-only arrays. `canonica.method` makes one.

    The properties are proved in exact arithmetic, with two exceptions. If `order_digits` is not None, the
    method has decimal weights, and its orders are only checked to so many digits. If `is_order_settled`
    is false, there were too many conditions, and the orders are lower bounds.
    """

    name: str
    source: str = field(repr=False)
    stages: int
    order: int
    separable_order: int
    """For H = T(p) + V(q). A splitting runs on nothing else, so this is also its `order`."""
    nystrom_order: int
    """For q'' = g(t, q)."""
    order_digits: int | None
    is_order_settled: bool
    is_symplectic: bool
    is_symplectic_if_separable: bool
    is_symmetric: bool
    conserved_degree: int
    """The method conserves every polynomial Hamiltonian up to this degree."""

    @property
    def is_order_proved(self) -> bool:
        return self.order_digits is None and self.is_order_settled

    def decimals(self, digits: int) -> Tableau[list[Decimal], list[list[Decimal]]]:
        """The tableau correctly rounded to so many significant digits, or to as many as are known."""
        if not 1 <= operator.index(digits) <= 1000:
            raise ValueError(f"digits must be from 1 to 1000, not {digits}")
        return Tableau(**_entries(_core.describe(self.name, digits), lambda x: _mapped(Decimal, x)))

    def closed_form(self) -> Tableau[list[str], list[list[str]]] | None:
        """The exact entries, such as "1/4 - sqrt(3)/6", or None if they have no such form."""
        described = _core.describe(self.name, 0)
        return Tableau(**_entries(described, list)) if described["is_closed_form"] else None


def _mapped(function: Any, entries: Any) -> Any:
    return [_mapped(function, x) for x in entries] if isinstance(entries, list) else function(entries)


def _entries(described: dict[str, Any], convert: Any) -> dict[str, Any]:
    a, *a_hat = described["matrices"]
    found = {"a": a, "a_hat": a_hat[0] if a_hat else None}
    found |= {name: described[name] for name in ("b", "c", "b_hat", "c_hat")}
    return {name: convert(entries) if entries else None for name, entries in found.items()}


def _doubles(entries: Any) -> NDArray[np.float64]:
    array = np.array(_mapped(float, entries))
    array.flags.writeable = False
    return array


@dataclass(frozen=True)
class Outline:
    """What is known of a method without building it."""

    name: str  # as the library spells it, whatever the user wrote
    stages: int
    is_pair: bool
    is_splitting: bool


def outline(given: str | Method) -> Outline:
    if isinstance(given, Method):
        return _outline(given.name)
    if not isinstance(given, str):
        raise TypeError(
            f'a method is a name such as "gauss<8>", or comes from canonica.method; not {given!r}. '
            "SciPy's solver classes cannot be used"
        )
    if advice := SCIPY_METHODS.get(given.upper()):
        raise ValueError(f"{given!r} is a method of SciPy's. {advice}; canonica.method_names() lists all")
    return _outline(given)


@functools.lru_cache(maxsize=256)
def _outline(name: str) -> Outline:
    if "\0" in name or not name.isascii():
        raise ValueError(f'no method is called {name!r}; write a name as in "gauss<8>"')
    *known, has_parameter = _core.outline(name)
    if has_parameter:
        raise ValueError(f"give the free parameter of {name!r} a value, such as 1/2")
    return Outline(*known)  # type: ignore[arg-type]


def method(name: str) -> Method:
    """The method of that name, such as "gauss<3>", "verlet" or "rk<skew<1, 1/2>, gauss<3>>".

    >>> method("gauss<3>").order
    6
    """
    return _method(outline(name).name)


@functools.lru_cache(maxsize=256)
def _method(name: str) -> Method:
    described = _core.describe(name, DIGITS_FOR_DOUBLE)
    described |= _entries(described, _doubles)
    return Method(**{key: described[key] for key in Method.__dataclass_fields__})


def method_names() -> list[str]:
    """The named methods. R and K stand for a number of stages, and S for a degree."""
    return _core.names()
