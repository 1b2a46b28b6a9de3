"""The right-hand side of each kind of problem, as a trace and as a Python callback.

A state is a row of real numbers: y, or q and then p. Equations give the slope of that whole row.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ._gradient import gradient
from ._graph import Graph, Node, Untraceable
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

    def callback(self, layout: Layout, trace: Trace | None, is_smooth: bool) -> Callback:
        """For the plain or the first-order layout. It gives the slopes that the integrator does not know.

        An energy is differentiated in its `trace` if there is one. Otherwise it is traced at each point if
        it `is_smooth` there, which means that only its branches stand in the way.
        """
        function, half = self.function, self.size // 2
        if self.kind == "first_order":
            return function
        if self.kind == "second_order":
            rest: Callback = function
        else:
            find = _traced_gradient(function, trace) if trace or is_smooth else _differences(function)
            if self.kind == "hamiltonian":
                return lambda t, row: np.roll(find(t, row), half) * np.repeat([1.0, -1.0], half)

            def rest(t: float, row: Row) -> Row:
                return -find(t, row[:half])

        if layout.form == "first_order":
            return lambda t, row: np.concatenate([row[half:], rest(t, row)])
        return rest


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


def has_local_trace(energy: UserFunction, t: float, row: Row) -> bool:
    try:
        energy.record(Graph((t, row.tolist())))
    except Untraceable:
        return False
    return True


def _traced_gradient(energy: UserFunction, trace: Trace | None) -> Callback:
    def slopes_in(trace: Trace) -> list[Node]:
        return [x.node for x in gradient(trace.graph, trace.outputs[0], energy.real_size)]

    known = slopes_in(trace) if trace else []
    own = energy.own_parameters.tolist()

    def find(t: float, row: Row) -> Row:
        state = row.tolist()
        if trace:
            return np.array(trace.graph.evaluate(known, t, state, own))
        try:
            local = energy.record(Graph((t, state)))
        except Untraceable:  # another branch; this call also raises the function's own errors
            return _differences(energy)(t, row)
        return np.array(local.graph.evaluate(slopes_in(local), t, state, own))

    return find


# Ridders' method: the first difference spans this fraction of the component's scale, and each further one
# so much less. No ratio of small integers, so that a periodic function cannot look flat.
FIRST_SPAN = 0.1
SHRINKAGE = math.e / 1.5
MOST_DIFFERENCES = 40


def _differences(energy: UserFunction) -> Callback:
    """Central differences, extrapolated to a zero span (Ridders 1982)."""

    def derivative(t: float, row: Row, k: int, span: float) -> float:
        def at(offset: float) -> float:
            moved = row.copy()
            moved[k] += offset
            try:
                with np.errstate(all="ignore"):
                    return float(energy(t, moved)[0])
            except (ArithmeticError, ValueError):  # outside the domain, which a shorter span may not be
                return math.nan

        best, best_error = math.nan, math.inf
        above: list[float] = []
        for _ in range(MOST_DIFFERENCES):
            span = (row[k] + span / SHRINKAGE) - row[k]
            right, left = at(span), at(-span)
            rounding = np.finfo(float).eps * (abs(right) + abs(left)) / span
            if not span or rounding > best_error:
                break
            estimates = [(right - left) / (2 * span)] if math.isfinite(right - left) else []
            for order, earlier in enumerate(above if estimates else [], start=1):
                estimates.append(estimates[-1] + (estimates[-1] - earlier) / (SHRINKAGE ** (2 * order) - 1))
                if abs(estimates[-1] - earlier) + rounding < best_error:
                    best, best_error = estimates[-1], abs(estimates[-1] - earlier) + rounding
            above = estimates
        return best

    def find(t: float, row: Row) -> Row:
        energy(t, row.copy())  # an error at the point itself is the user's to see
        spans = np.abs(row.reshape(energy.parts, -1)).max(axis=1).repeat(energy.size)
        return np.array([derivative(t, row, k, FIRST_SPAN * max(spans[k], 1)) for k in range(row.size)])

    return find
