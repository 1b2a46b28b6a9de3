"""The right-hand side of each kind of problem, as a trace and as a Python callback.

A state is a row of real numbers: y, or q and then p. Equations give the slope of that whole row.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ._energies import GradientFinder
from ._gradient import gradient
from ._graph import Graph, Node
from ._user_function import Row, Trace, UserFunction

Kind = Literal["first_order", "second_order", "potential", "hamiltonian"]
Form = Literal["first_order", "second_order", "with_velocity", "separable", "partitioned"]
Callback = Callable[[float, Row], Row]


@dataclass(frozen=True)
class Layout:
    """How the integrator sees the state: its form, and which components of the row are q and p."""

    form: Form
    q: list[int]
    p: list[int]

    @property
    def order(self) -> list[int]:
        return self.q + self.p

    @functools.cached_property
    def _places(self) -> NDArray[np.intp] | None:
        """Of the user's components in the integrator's row; None if they are in order."""
        return None if self.order == sorted(self.order) else np.argsort(self.order)

    def restored(self, rows: Row) -> Row:
        """The integrator's rows in the user's order, along the last axis."""
        return rows if self._places is None else rows[..., self._places]


def first_order_layout(size: int) -> Layout:
    return Layout("first_order", list(range(size)), [])


def _halves(form: Form, size: int) -> Layout:
    return Layout(form, list(range(size // 2)), list(range(size // 2, size)))


@dataclass(frozen=True)
class Equations:
    kind: Kind
    function: UserFunction

    @property
    def size(self) -> int:
        """Of the whole row."""
        has_whole = self.kind == "first_order" or self.function.parts == 2
        return self.function.real_size * (1 if has_whole else 2)

    def slopes(self, trace: Trace) -> Trace:
        """From a trace of the user's function."""
        graph, half = trace.graph, self.size // 2
        if self.kind == "first_order":
            return trace
        if self.kind == "hamiltonian":
            slopes = gradient(graph, trace.outputs[0], self.size)
            return Trace(graph, [x.node for x in slopes[half:]] + [(-x).node for x in slopes[:half]])
        velocities = [graph.node(("state", k)) for k in range(half, self.size)]
        if self.kind == "second_order":
            return Trace(graph, velocities + trace.outputs)
        return Trace(graph, velocities + [(-x).node for x in gradient(graph, trace.outputs[0], half)])

    def plain_layout(self) -> Layout:
        """What is known without a trace."""
        if self.kind == "first_order":
            return first_order_layout(self.size)
        if self.kind == "hamiltonian":
            return _halves("partitioned", self.size)
        return _halves("second_order" if self.function.parts == 1 else "with_velocity", self.size)

    def best_layout(self, slopes: Trace) -> Layout:
        """The most special form that the slopes have, since that needs the fewest iterations."""
        graph, outputs = slopes.graph, slopes.outputs

        def reads(components: list[int]) -> set[int]:
            return graph.states_read(outputs[k] for k in components)

        layout = _paired(graph, outputs) if self.kind == "first_order" else self.plain_layout()
        if layout is not None and layout.form != "partitioned":
            is_free = reads(layout.p).isdisjoint(layout.p)
            return Layout("second_order" if is_free else "with_velocity", layout.q, layout.p)
        halves = _halves("separable", self.size)
        if (
            self.size % 2 == 0
            and reads(halves.q).isdisjoint(halves.q)
            and reads(halves.p).isdisjoint(halves.p)
        ):
            return halves
        return self.plain_layout()

    def callback(self, layout: Layout, find_gradient: GradientFinder) -> Callback:
        """For the plain or the first-order layout. It gives the slopes that the integrator does not know."""
        function, half = self.function, self.size // 2
        if self.kind == "first_order":
            return function
        if self.kind == "hamiltonian":
            signs = np.repeat([1.0, -1.0], half)
            return lambda t, row: signs * np.roll(find_gradient(function, t, row), half)

        def force(t: float, row: Row) -> Row:
            return (
                function(t, row) if self.kind == "second_order" else -find_gradient(function, t, row[:half])
            )

        if layout.form == "first_order":  # the function may write into its arguments
            return lambda t, row: np.concatenate([row[half:].copy(), force(t, row)])
        return force


def _paired(graph: Graph, outputs: list[Node]) -> Layout | None:
    """If half of the components have the other half for their slopes, they are positions and velocities."""
    q, p = [], []
    taken: set[int] = set()
    for k, node in enumerate(outputs):
        name, *operands = graph.operations[node]
        if name == "state" and operands[0] != k and taken.isdisjoint((k, operands[0])):
            q.append(k)
            p.append(operands[0])
            taken.update((k, operands[0]))
    return Layout("second_order", q, p) if len(taken) == len(outputs) else None
