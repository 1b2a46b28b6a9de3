"""What the solve functions return."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._user_function import Row

States = NDArray[Any]  # real or complex


def chebyshev_fractions(count: int) -> Row:
    """From 0 to 1. Interpolation at these points is well conditioned at any degree."""
    return np.sin(np.linspace(0, np.pi / 2, count)) ** 2


class OdeSolution:
    """The solution between `t_min` and `t_max`, as accurate as at the ends `ts` of the steps.

    Call it with a time for a state, or with an array of times for an array with a column for each.
    """

    def __init__(self, ts: Row, samples: States) -> None:
        """samples[i, j] is the state at the Chebyshev fraction j of step i."""
        self.ts = ts
        self.t_min, self.t_max = float(ts.min()), float(ts.max())
        self.n_segments = len(samples)
        self._samples = samples

    def __call__(self, t: ArrayLike) -> States:
        times = np.asarray(t, dtype=np.float64)
        if times.ndim > 1:
            raise ValueError("`t` must be a float or a 1-D array.")
        slack = 4 * np.finfo(float).eps * max(abs(self.t_min), abs(self.t_max))
        if not np.all((times >= self.t_min - slack) & (times <= self.t_max + slack)):
            raise ValueError(
                f"the solution is known from t = {self.t_min!r} to {self.t_max!r}, and is not extrapolated"
            )
        flat = times.ravel()
        sign = 1 if self.ts[-1] >= self.ts[0] else -1
        step = np.clip(np.searchsorted(sign * self.ts, sign * flat) - 1, 0, self.n_segments - 1)
        length = self.ts[step + 1] - self.ts[step]
        fraction = (flat - self.ts[step]) / np.where(length == 0, 1, length)

        # The barycentric formula (Berrut and Trefethen 2004)
        count = self._samples.shape[1]
        gaps = fraction[:, None] - chebyshev_fractions(count)
        hits = np.abs(gaps) < np.finfo(float).eps ** 2
        weights = (-1.0) ** np.arange(count) * np.r_[0.5, np.ones(count - 2), 0.5] / np.where(hits, 1, gaps)
        weights = np.where(hits.any(axis=1, keepdims=True), hits, weights)
        weights /= weights.sum(axis=1, keepdims=True)
        first = self._samples[step, 0]
        states = first + sum(weights[:, j, None] * (self._samples[step, j] - first) for j in range(1, count))
        return np.asarray(states.T if times.ndim else states[0])


class _Fields(Mapping[str, Any]):
    """As in SciPy, a field can also be read as result["t"]."""

    def __getitem__(self, name: str) -> Any:
        if name not in self.__dataclass_fields__:  # type: ignore[attr-defined]
            raise KeyError(name)
        return getattr(self, name)

    def __iter__(self) -> Iterator[str]:
        return (field.name for field in fields(self))  # type: ignore[arg-type]

    def __len__(self) -> int:
        return len(fields(self))  # type: ignore[arg-type]


@dataclass(eq=False)
class OdeResult(_Fields):
    """One trajectory, with the fields of SciPy's result and a few more."""

    message: str
    success: bool
    """False if a step has failed. The other fields then hold the run up to the last good step."""
    status: int
    """0 at the end of the span, 1 at a terminal event, and -1 after a failure."""
    t: Row
    y: States
    """A column for each time. If the problem has q and p, the rows of q come first."""
    sol: OdeSolution | None
    t_events: list[Row] | None
    y_events: list[States] | None
    nfev: int
    """Evaluations of the right-hand side for the steps, without those for output."""
    njev: int
    """Calls of `jac`."""
    nlu: int
    nsteps: int
    t_last: float
    """Where the run has ended, which need not be among the times of `t_eval`."""
    y_last: States
    q: States | None
    """The upper half of `y`, unless the result is from solve_ivp."""
    p: States | None
    """The lower half: momenta from solve_hamiltonian, and else velocities."""


@dataclass(eq=False)
class EnsembleResult(_Fields):
    """Many trajectories. The first index of each array or list, but for `t`, counts the members."""

    message: str
    success: bool
    """False if any member has failed. The others have run to their ends."""
    status: NDArray[np.int_]
    failures: dict[int, str]
    """The message of each member that has failed."""
    t: Row
    """`t_eval`, or else the two ends of the span."""
    y: States
    """y[i] is as for one trajectory, with NaN at the times that the member has not reached."""
    sol: list[OdeSolution] | None
    t_events: list[list[Row]] | None
    y_events: list[list[States]] | None
    t_last: Row
    y_last: States
    q: States | None
    p: States | None
