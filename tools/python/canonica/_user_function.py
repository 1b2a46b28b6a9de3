"""A function of the user's, seen as a map from the time and a row of real numbers to another row."""

from __future__ import annotations

import functools
import math
import random
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import symbol_array
from ._escapes import expire_symbols
from ._graph import MOST_NODES, Graph, Node, Untraceable
from ._rebinding import Rebinder
from ._symbols import Complex, Real, as_number

Row = NDArray[np.float64]

# A trace must agree with the function to this fraction, or to what errors of this size do to it in one of so
# many trials. At a jump of the function, each trial has an even chance to show that.
AGREEMENT = 1e-11
DISTURBANCES = 16
# The start is often special. So the second point of comparison is this fraction of the state away from it,
# and that fraction of the span later.
DISPLACEMENT = 1e-3
LATER = 0.618


def joined(arrays: Sequence[Row]) -> Row:
    return np.concatenate([np.empty(0), *map(np.ravel, arrays)])


@dataclass(frozen=True)
class Trace:
    graph: Graph
    outputs: list[Node]


@dataclass(frozen=True)
class UserFunction:
    function: Callable[..., Any]
    name: str  # in messages
    args: tuple[Any, ...]
    member_args: tuple[Row, ...]  # of one member of an ensemble
    parts: int  # 1 for y or q, and 2 for q and p
    size: int  # of each part, in real or complex numbers
    is_complex: bool
    shape: tuple[int, ...]  # of the result, which is complex as the state is, unless it is one number
    takes_columns: bool = False

    @property
    def real_size(self) -> int:
        return self.parts * self.size * (2 if self.is_complex else 1)

    @functools.cached_property
    def own_parameters(self) -> Row:
        return joined(self.member_args)

    def __call__(self, t: float, row: Row) -> Row:
        """The row may go on beyond the parts that the function takes."""
        state = row.view(np.complex128) if self.is_complex else row
        result = self.function(t, *self._parts(state), *self.args, *self.member_args)
        return self.checked(result)

    def checked(self, result: Any) -> Row:
        if result is None:
            raise TypeError(f"{self.name} returned None")
        if hasattr(result, "toarray"):  # a sparse matrix
            result = result.toarray()
        array = np.asarray(result)
        if self.is_complex and self.shape:
            return self._real_form(self._flat(array).astype(np.complex128).view(np.float64))
        if array.dtype.kind == "c":
            cure = "; for a complex problem, pass a complex start" if self.shape else ""
            raise TypeError(f"{self.name} returned complex numbers where real ones are needed{cure}")
        return self._flat(array).astype(np.float64, copy=False)

    def _parts(self, state: Any) -> list[Any]:
        parts = [state[k * self.size : (k + 1) * self.size] for k in range(self.parts)]
        return [part[:, None] for part in parts] if self.takes_columns else parts

    def _flat(self, array: NDArray[Any]) -> NDArray[Any]:
        """A matrix goes column by column."""
        if array.shape != self.shape and array.squeeze().shape != tuple(n for n in self.shape if n != 1):
            wanted = f"the shape {self.shape}" if self.shape else "one number"
            raise ValueError(f"{self.name} returned an array of shape {array.shape}, and not {wanted}")
        return array.ravel(order="F")

    def _real_form(self, pairs: NDArray[Any]) -> NDArray[Any]:
        """A complex matrix acts on real and imaginary parts by two columns: its own, and i times that."""
        if len(self.shape) < 2:
            return pairs
        columns = pairs.reshape(self.size, self.size, 2)
        turned = np.stack([-columns[..., 1], columns[..., 0]], axis=-1)
        return np.stack([columns, turned], axis=1).ravel()

    def record(self, graph: Graph, t: float, row: Row) -> Trace:
        """Calls the function on symbols. Any that it leaves behind get their values at this point."""
        if self.real_size > MOST_NODES // 4:
            raise Untraceable("has too many operations to compile")
        graph.own = self.own_parameters.tolist()
        copies, outputs, reason = Rebinder(), [], None
        references = sys.getrefcount(graph)  # each symbol adds one
        try:
            with np.errstate(all="ignore"):
                outputs = self._outputs(graph, copies)
        except Exception as error:
            reason = f"raises {type(error).__name__} when it is called on symbols ({error})"
        if sys.getrefcount(graph) > references and expire_symbols(graph, t, row.tolist(), graph.own):
            reason = reason or "keeps a variable after it returns, as in a list, an attribute or a global"
        if graph.refusal or reason:
            raise Untraceable(graph.refusal or reason)
        return Trace(graph, outputs)

    def _outputs(self, graph: Graph, copies: Rebinder) -> list[Node]:
        reals = [Real(graph, graph.node(("state", k))) for k in range(self.real_size)]
        state = symbol_array(list(map(Complex, reals[::2], reals[1::2])) if self.is_complex else reals)
        own = (Real(graph, graph.node(("own", k))) for k in range(self.own_parameters.size))
        member_args = [
            symbol_array([next(own) for _ in range(arg.size)]).reshape(arg.shape)[()]
            for arg in self.member_args
        ]
        time = Real(graph, graph.node(("time",)))
        result = copies.callable(self.function)(
            time, *self._parts(state), *map(copies, self.args), *member_args
        )
        if hasattr(result, "toarray"):
            result = result.toarray()
        numbers = [as_number(graph, _item(x)) for x in self._flat(np.asarray(result, dtype=object))]
        if self.is_complex and self.shape:
            parts = [part for z in numbers for part in (z.real, z.imag)]
            numbers = list(self._real_form(np.array(parts, dtype=object)))
        return [x.node for x in numbers]

    def trace(self, t0: float, t_end: float, start: Row) -> Trace:
        """The record, once it has been compared with the function. The function's own errors pass through."""
        start = start[: self.real_size]
        expected = self(t0, start.copy())
        trace = self.record(Graph(), t0, start)
        if trace.graph.meets_branch_cut:
            trace = self.record(Graph(signed_zeros=True), t0, start)
        self.compare(trace, t0, start, expected)

        draws = random.Random(0)
        t = t0 + LATER * (t_end - t0 if math.isfinite(t_end) else math.copysign(1, t_end))
        scale = np.where(start == 0, np.max(np.abs(start), initial=0) or 1, np.abs(start))
        self.check(trace, t, start + DISPLACEMENT * scale * np.array([draws.uniform(0.5, 1) for _ in start]))
        return trace

    def check(self, trace: Trace, t: float, row: Row) -> None:
        """As `compare`, at a point that need not be in the function's domain."""
        row = row[: self.real_size]
        try:
            with np.errstate(all="ignore"):
                expected = self(t, row.copy())
        except Exception:
            return
        self.compare(trace, t, row, expected)

    def compare(self, trace: Trace, t: float, row: Row, expected: Row) -> None:
        """This finds a function that is random, keeps a state, or asks for the types of its arguments."""
        draws = random.Random(0)

        def evaluate(disturb: Callable[[], float] | None = None) -> Row:
            own = self.own_parameters.tolist()
            return np.array(trace.graph.evaluate(trace.outputs, t, row.tolist(), own, disturb))

        found = evaluate()
        with np.errstate(all="ignore"):
            miss = np.abs(found - expected)
            agrees = (miss <= AGREEMENT * np.abs(expected)) | ~(np.isfinite(found) | np.isfinite(expected))
            for _ in range(DISTURBANCES):
                if not agrees.all():
                    agrees |= miss <= np.abs(evaluate(lambda: 1 + draws.uniform(-1, 1) * AGREEMENT) - found)
        if not agrees.all():
            raise Untraceable("gives other values on symbols than on numbers, or from one call to the next")

    def for_member(self, member_args: Sequence[Row]) -> UserFunction:
        return replace(self, member_args=tuple(member_args)) if member_args else self


def _item(x: Any) -> Any:
    return x[()] if isinstance(x, np.ndarray) else x
