"""Runs a plan, for one start or for many, and gathers the result."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from . import _core
from ._frames import warn
from ._job import Job, JobEvent
from ._options import Settings
from ._plan import Plan
from ._progress import Report, in_threads, processor_count, reporting
from ._results import EnsembleResult, OdeResult, OdeSolution, States, chebyshev_fractions
from ._user_function import Row, joined

MESSAGES = {
    0: "The solver successfully reached the end of the integration interval.",
    1: "A termination event occurred.",
}
NEVER_STOPPED = "No terminal event has occurred, up to the largest time that there is."
# The library's advice, and its Python spelling.
SPELLINGS = {
    "automatic steps with advance(t_end)": "leave `step` out",
    "automatic steps: advance(t_end)": "leave `step` out",
    "let the library choose the steps with advance(t_end)": "leave `step` out",
    "the canonica::newton solver": 'solver="newton"',
    "with_jacobian": "`jac`",
    ", soften or regularise the force, or use a wider scalar": ", or soften or regularise the force",
}
HIGHEST_SPLITTING_ORDER = 8
# A thread takes members in pieces: several, since members differ in cost, and of whole groups of lanes.
PIECES_PER_THREAD = 8
LANE_GROUP = 32
LARGEST_PIECE = 4096


class Output(NamedTuple):
    """The tables of binding/interface.hpp, flat, and the messages by member."""

    points: Row
    samples: Row
    events: Row
    last: Row
    counters: Row
    failures: dict[int, str]
    warnings: dict[int, str]


def _respelled(messages: dict[int, str]) -> dict[int, str]:
    for old, new in SPELLINGS.items():
        messages = {member: text.replace(old, new) for member, text in messages.items()}
    return messages


@dataclass(frozen=True)
class Runner:
    plan: Plan
    settings: Settings
    is_complex: bool
    has_halves: bool

    @property
    def _samples_per_step(self) -> int:
        """Enough for a polynomial of the degree of the library's own dense output."""
        return (2 * self.settings.method.stages or HIGHEST_SPLITTING_ORDER) + 2

    def _run(self, starts: Row, member_args: Sequence[Row], poll: Report) -> Output:
        """The member_args are those of one member, unless the plan runs many at once."""
        plan, settings = self.plan, self.settings
        own = joined(member_args)
        if plan.runs_members and member_args:
            own = np.hstack([arg.reshape(len(starts), -1) for arg in member_args])
        watched = zip(plan.events, settings.events or [], strict=True)
        job = Job(
            starts=starts[:, plan.layout.order],
            p_size=len(plan.layout.p),
            parameters=plan.parameters,
            member_parameters=own,
            slope=plan.slope(member_args) if plan.slope else None,
            jacobian=plan.jacobian(member_args) if plan.jacobian else None,
            t0=settings.t0,
            t_end=settings.t_end,
            step=settings.step,
            tolerance=settings.tolerance,
            absolute_tolerance=settings.absolute_tolerance,
            longest_step=settings.longest_step,
            first_step=settings.first_step,
            reports_steps=settings.times is None,
            times=np.empty(0) if settings.times is None else settings.times,
            fractions=chebyshev_fractions(self._samples_per_step if settings.dense_output else 0),
            events=[JobEvent(make(member_args), event.direction, event.terminal) for make, event in watched],
            poll=poll,
        )
        # A trial state may overflow and be rejected. The integrator itself reports any that matters.
        quieted: dict[str, Any] = {kind: "ignore" for kind, action in np.geterr().items() if action == "warn"}
        with np.errstate(**quieted):
            (points, samples, events, last, counters), failures, warnings = _core.run(plan.entry, job)
        if math.isinf(settings.t_end) and last[0] == 0:
            last[0], failures = -1, {0: NEVER_STOPPED}
        return Output(points, samples, events, last, counters, _respelled(failures), _respelled(warnings))

    def _states(self, rows: Row) -> States:
        """From the integrator's rows, along the last axis."""
        rows = self.plan.layout.restored(rows)
        return np.ascontiguousarray(rows).view(np.complex128) if self.is_complex else rows

    def _halves(self, y: States) -> dict[str, Any]:
        q, p = np.split(y, 2, axis=-2) if self.has_halves else (None, None)
        return {"q": q, "p": p}

    def one(self, start: Row, member_args: Sequence[Row], poll: Report) -> tuple[OdeResult, str | None]:
        """With the warning, if there is one."""
        settings, size = self.settings, start.size
        points, samples, events, last, counters, failures, warnings = self._run(
            start[None], member_args, poll
        )
        steps, evaluations, factorisations, *jacobians = map(int, counters)
        points, events, status = points.reshape(-1, 1 + size), events.reshape(-1, 2 + size), int(last[0])

        sol = None
        if settings.dense_output:
            count = self._samples_per_step
            if not samples.size:
                samples = np.r_[settings.t0, np.tile(last[2:], count)]
            samples = samples.reshape(-1, 1 + count * size)
            states = self._states(samples[:, 1:].reshape(len(samples), count, size))
            sol = OdeSolution(np.r_[settings.t0, samples[:, 0]], states)
        t_events = y_events = None
        if settings.events is not None:
            found = [events[events[:, 0] == number] for number in range(len(settings.events))]
            t_events = [rows[:, 1] for rows in found]
            y_events = [self._states(rows[:, 2:]) if len(rows) else np.empty(0) for rows in found]
        y = self._states(points[:, 1:]).T
        result = OdeResult(
            message=failures.get(0) or MESSAGES[status],
            success=status >= 0,
            status=status,
            t=points[:, 0].copy(),
            y=y,
            sol=sol,
            t_events=t_events,
            y_events=y_events,
            nsteps=steps,
            nfev=evaluations,
            nlu=factorisations,
            njev=sum(jacobians),
            t_last=float(last[1]),
            y_last=self._states(last[2:]),
            **self._halves(y),
        )
        return result, warnings.get(0)

    def single(self, start: Row) -> OdeResult:
        with reporting(self.settings.progress) as report:
            result, warning = self.one(start, (), report)
            if result.success:
                report(1.0)
        if warning:
            warn(warning, RuntimeWarning)
        return result

    def ensemble(self, starts: Row) -> EnsembleResult:
        settings, (count, size) = self.settings, starts.shape
        times = settings.times
        if times is None:
            times = np.array([settings.t0, settings.t_end][: 2 if math.isfinite(settings.t_end) else 1])
        runner = replace(self, settings=replace(settings, times=times))
        dtype = np.complex128 if self.is_complex else np.float64
        y = np.full((count, size // (1 + self.is_complex), len(times)), np.nan, dtype=dtype)
        status, t_last, y_last = (
            np.zeros(count, dtype=int),
            np.zeros(count),
            np.zeros(y.shape[:2], dtype=dtype),
        )
        failures: dict[int, str] = {}
        warnings: dict[int, str] = {}
        alone: dict[int, OdeResult] = {}

        def run_together(members: slice, poll: Report) -> None:
            rows = starts[members]
            output = runner._run(rows, [arg[members] for arg in settings.member_args], poll)
            points, last = (
                output.points.reshape(len(times), len(rows), 1 + size),
                output.last.reshape(-1, 2 + size),
            )
            y[members] = self._states(points[:, :, 1:]).transpose(1, 2, 0)
            status[members], t_last[members], y_last[members] = (
                last[:, 0],
                last[:, 1],
                self._states(last[:, 2:]),
            )
            failures.update({members.start + i: text for i, text in output.failures.items()})
            warnings.update({members.start + i: text for i, text in output.warnings.items()})

        def run_in_turn(members: slice, poll: Report) -> None:
            indices = range(count)[members]
            for done, i in enumerate(indices):

                def poll_member(fraction: float, done: int = done) -> None:
                    poll((done + fraction) / len(indices))

                poll_member(0)
                result, warning = runner.one(starts[i], [arg[i] for arg in settings.member_args], poll_member)
                y[i, :, : len(result.t)] = result.y
                status[i], t_last[i], y_last[i] = result.status, result.t_last, result.y_last
                if settings.dense_output or settings.events is not None:
                    alone[i] = result
                failures.update({} if result.success else {i: result.message})
                warnings.update({i: warning} if warning else {})

        threads = settings.threads or (1 if self.plan.calls_back else processor_count())
        group = LANE_GROUP if self.plan.runs_members and settings.step else 1
        piece = min(group * math.ceil(count / (PIECES_PER_THREAD * threads * group)), LARGEST_PIECE)
        pieces = [slice(first, first + piece) for first in range(0, count, piece)]
        with reporting(settings.progress) as report:
            in_threads(run_together if self.plan.runs_members else run_in_turn, pieces, threads, report)
        if warnings:
            warn(_summary(warnings, count, "have a warning"), RuntimeWarning)

        def each(name: str, is_wanted: bool) -> Any:
            return [alone[i][name] if alone else [] for i in range(count)] if is_wanted else None

        return EnsembleResult(
            message=_summary(failures, count, "have failed") if failures else "No member has failed.",
            success=not failures,
            status=status,
            failures=dict(sorted(failures.items())),
            t=times,
            y=y,
            sol=each("sol", settings.dense_output),
            t_events=each("t_events", settings.events is not None),
            y_events=each("y_events", settings.events is not None),
            t_last=t_last,
            y_last=y_last,
            **self._halves(y),
        )


def _summary(messages: dict[int, str], count: int, what: str) -> str:
    return f"{len(messages)} of {count} members {what}. The first is member {min(messages)}, {messages[min(messages)]}"
