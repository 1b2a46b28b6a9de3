"""The gradient of an H or a V that is not compiled: from a graph if possible, and else by differences."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ._gradient import gradient
from ._graph import Graph, Untraceable
from ._user_function import Row, Trace, UserFunction

# Of the function, with the member_args of a member, at a time and a state.
GradientFinder = Callable[[UserFunction, float, Row], Row]

# Ridders' method: the first difference spans this fraction of the state's scale, and each further one so
# much less. No ratio of small integers, so that a periodic function cannot look flat.
FIRST_SPAN = 0.1
SHRINKAGE = math.e / 1.5
MOST_DIFFERENCES = 40
# Wide spans can agree with each other and all miss a narrow feature. So the result is checked by one
# difference of this relative span, which is taken to be good to CHECK_DIGITS or to so many roundings.
CHECK_SPAN = 1e-6
CHECK_DIGITS = 1e-5
CHECK_ROUNDINGS = 1000
RESTART_SHRINKAGE = 100
EPSILON = float(np.finfo(float).eps)


def from_trace(trace: Trace, size: int) -> GradientFinder:
    graph = trace.graph
    graph.most_nodes = math.inf  # nothing is to be compiled
    slopes = [x.node for x in gradient(graph, trace.outputs[0], size)]
    return lambda energy, t, row: np.array(
        graph.evaluate(slopes, t, row.tolist(), energy.own_parameters.tolist())
    )


def local_trace(energy: UserFunction, t: float, row: Row) -> Trace | None:
    """One that holds near this point only, and so may follow the function's branches."""
    expected = energy(t, row.copy())
    try:
        trace = energy.record(Graph((t, row.tolist())), t, row)
        energy.compare(trace, t, row, expected)
    except Untraceable:
        return None
    return trace


def from_local_traces(energy: UserFunction, t: float, row: Row) -> Row:
    trace = local_trace(energy, t, row)
    return (from_trace(trace, energy.real_size) if trace else by_differences)(energy, t, row)


def by_differences(energy: UserFunction, t: float, row: Row) -> Row:
    energy(t, row.copy())  # an error at the point itself is the user's to see
    scales = np.abs(row.reshape(energy.parts, -1)).max(axis=1).repeat(energy.size)
    return np.array([_Differences(energy, t, row, k).derivative(scales[k]) for k in range(row.size)])


class _Differences:
    """Central differences in one component."""

    def __init__(self, energy: UserFunction, t: float, row: Row, k: int) -> None:
        self.energy, self.t, self.row, self.k = energy, t, row, k
        self.largest = 0.0  # of the energies seen; one that is small by cancellation hides its rounding

    def derivative(self, scale: float) -> float:
        """`scale` is the size of the largest component of the same kind."""
        span = FIRST_SPAN * max(scale, 1)
        found = self._extrapolated(span)
        narrow = CHECK_SPAN * (abs(self.row[self.k]) or scale or 1)
        check = self._quotient(narrow)[0]
        allowed = CHECK_DIGITS * abs(check) + CHECK_ROUNDINGS * EPSILON * self.largest / narrow
        while (
            math.isfinite(check) and not abs(found - check) <= allowed and span > RESTART_SHRINKAGE * narrow
        ):
            span /= RESTART_SHRINKAGE
            found = self._extrapolated(span)
        return found

    def _quotient(self, span: float) -> tuple[float, float]:
        """With its rounding error. NaN outside the domain, in which a shorter span may stay."""
        x = self.row[self.k]
        span = (x + span) - x
        try:
            with np.errstate(all="ignore"):
                right, left = (self._energy_at(x + offset) for offset in (span, -span))
            quotient = (right - left) / float(2 * span)
        except (ArithmeticError, ValueError):
            return math.nan, math.nan
        if math.isfinite(quotient):
            self.largest = max(self.largest, min(abs(right), abs(left)))
        return quotient, EPSILON * (abs(right) + abs(left)) / span

    def _energy_at(self, x: float) -> float:
        moved = self.row.copy()
        moved[self.k] = x
        return float(self.energy(self.t, moved)[0])

    def _extrapolated(self, span: float) -> float:
        """To a span of zero (Ridders 1982)."""
        best, best_error = math.nan, math.inf
        above: list[float] = []
        for _ in range(MOST_DIFFERENCES):
            span /= SHRINKAGE
            quotient, rounding = self._quotient(span)
            if rounding > best_error:
                break
            estimates = [quotient] if math.isfinite(quotient) else []
            for order, earlier in enumerate(above if estimates else [], start=1):
                estimates.append(estimates[-1] + (estimates[-1] - earlier) / (SHRINKAGE ** (2 * order) - 1))
                if abs(estimates[-1] - earlier) + rounding < best_error:
                    best, best_error = estimates[-1], abs(estimates[-1] - earlier) + rounding
            if best_error == 0:
                break
            above = estimates
        return best
