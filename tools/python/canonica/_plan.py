"""Decides how a problem is run: which functions are compiled, which are called back, and by what integrator."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from . import _cache, _core, _energies, _sources
from ._codegen import Code, code_of_slopes, code_of_values
from ._compiler import CannotCompile
from ._equations import Callback, Equations, Layout, first_order_layout
from ._frames import warn
from ._graph import Untraceable
from ._job import CompiledFunction, Function
from ._options import Settings
from ._user_function import Row, Trace, UserFunction, joined

# Given the member_args of a member, a function for its run.
Maker = Callable[[Sequence[Row]], Function]
# A time, a state, and the member_args of the member that was there.
Point = tuple[float, Row, Sequence[Row]]


class CallbackWarning(UserWarning):
    """A function could not be compiled, and so is called in Python. The result is the same, but slower."""


@dataclass(frozen=True)
class Problem:
    equations: Equations
    jacobian: UserFunction | Row | None  # a constant one is a row of its columns
    events: list[UserFunction]
    start: Row  # of the first member
    is_ensemble: bool


@dataclass(frozen=True)
class Plan:
    entry: int
    layout: Layout
    runs_members: bool = False  # the integrator takes a whole ensemble
    parameters: Row = field(default_factory=lambda: np.empty(0))
    slope: Maker | None = None  # None if it is compiled into the integrator
    jacobian: Maker | None = None
    events: Sequence[Maker] = ()
    calls_back: bool = False


class Planner:
    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.problem = problem
        self.settings = settings
        self.solver: _sources.Solver = "fixed_point"
        if settings.uses_newton:
            self.solver = "newton" if problem.jacobian is None else "jacobian"
        self.reasons: list[str] = []
        self.trace: Trace | None = None  # of the user's main function
        self.traces: list[tuple[UserFunction, Trace]] = []  # all that the plan relies on

    def plan(self) -> Plan:
        """Warns once if anything is called back that the user has not asked to be."""
        main = self.problem.equations.function
        if not self.settings.compiles or not main.size:
            return self._announced(self._called_back())
        try:
            self.trace = self._trace(main)
            return self._announced(self._compiled(self.trace))
        except Untraceable as reason:
            self.reasons = [f"{main.name} is called back in Python, because it {reason}"]
        except CannotCompile as reason:
            self.reasons = [f"{main.name} is called back in Python, because {reason}"]
        self.traces = []
        return self._announced(self._called_back())

    def plan_if_misled(self, points: Sequence[Point]) -> Plan | None:
        """One with callbacks alone, if a trace differs from its function at a point of the finished run.

        The comparisons before the run cannot see what sets in only far from the start.
        """
        for function, trace in self.traces:
            try:
                for t, row, member_args in points:
                    function.for_member(member_args).check(trace, t, row)
            except Untraceable as reason:
                self.reasons = [f"The run is repeated with callbacks, because {function.name} {reason}"]
                self.trace = None
                return self._announced(self._called_back())
        return None

    def _announced(self, plan: Plan) -> Plan:
        if self.reasons:
            warn(". ".join(self.reasons) + ".", CallbackWarning)
        return replace(plan, calls_back=bool(self.reasons) or not self.settings.compiles)

    def _trace(self, function: UserFunction) -> Trace:
        trace = function.trace(self.settings.t0, self.settings.t_end, self.problem.start)
        self.traces.append((function, trace))
        return trace

    def _compiled(self, trace: Trace) -> Plan:
        problem, settings = self.problem, self.settings
        slopes = problem.equations.slopes(trace)
        layout = problem.equations.best_layout(slopes)
        if self.solver == "jacobian" or (settings.uses_newton and not settings.method.is_pair):
            layout = problem.equations.plain_layout()
        self._check_method(layout, "")
        if settings.uses_newton:
            layout = self._generic_layout(layout)
            code = code_of_slopes(slopes, layout)
            entry = self._generic(layout)
            slope, *others = self._functions(layout, [code])
            return self._completed(Plan(entry, layout, slope=slope), others)

        code = code_of_slopes(slopes, layout)
        name, is_fixed = settings.method.name, settings.step != 0
        runs_members = problem.is_ensemble and not problem.events and not settings.dense_output
        if runs_members:
            own_count = problem.equations.function.own_parameters.size
            source = _sources.ensemble(code, layout, name, is_fixed, own_count)
        else:
            source = _sources.single_run(code, layout, name, is_fixed, bool(problem.events))
        plan = Plan(_cache.address(_cache.load(source), "run"), layout, runs_members, code.parameters)
        return self._completed(plan, self._functions(layout, []))

    def _called_back(self) -> Plan:
        problem, settings = self.problem, self.settings
        equations = problem.equations
        self._check_method(equations.plain_layout(), f" ({self.reasons[0]})" if self.reasons else "")
        layout = self._generic_layout(equations.plain_layout())
        try:
            entry = self._generic(layout)
        except CannotCompile as error:
            included = ", ".join(sorted({method for method, _, _ in _core.prebuilt}))
            raise RuntimeError(
                f"{settings.method.name} must be compiled for this problem, but {error}. "
                f"The methods that need no compiler are {included}"
            ) from None

        find_gradient = self._gradient_finder()

        def slope(member_args: Sequence[Row]) -> Function:
            member = replace(equations, function=equations.function.for_member(member_args))
            return member.callback(layout, find_gradient)

        others = [_callback(function, layout) for function in self._others()]
        return self._completed(Plan(entry, layout, slope=slope), others)

    def _gradient_finder(self) -> _energies.GradientFinder:
        equations = self.problem.equations
        energy = equations.function
        if equations.kind not in ("potential", "hamiltonian"):
            return _energies.by_differences  # and is never called
        if self.trace:
            self.traces = [(energy, self.trace)]
            return _energies.from_trace(self.trace, energy.real_size)
        if _energies.local_trace(energy, self.settings.t0, self.problem.start[: energy.real_size]):
            return _energies.from_local_traces
        self.reasons.append(f"The gradient of {energy.name} is taken by differences, to about 11 digits")
        return _energies.by_differences

    def _others(self) -> list[UserFunction]:
        jacobian = self.problem.jacobian
        return [*([jacobian] if isinstance(jacobian, UserFunction) else []), *self.problem.events]

    def _completed(self, plan: Plan, others: list[Maker]) -> Plan:
        jacobian = self.problem.jacobian
        if isinstance(jacobian, UserFunction):
            return replace(plan, jacobian=others[0], events=others[1:])
        if jacobian is not None:
            plan = replace(plan, jacobian=lambda member_args: lambda t, row: jacobian)
        return replace(plan, events=others)

    def _functions(self, layout: Layout, codes: list[Code]) -> list[Maker]:
        """For those codes, and then for the Jacobian and the events. The compiled ones share a library."""
        wanted: list[Code | UserFunction] = list(codes)
        for function in self._others():
            try:
                wanted.append(code_of_values(self._trace(function), layout))
            except Untraceable as reason:
                self.reasons.append(f"{function.name} is called back in Python, because it {reason}")
                wanted.append(function)
        codes = [one for one in wanted if isinstance(one, Code)]
        library = _cache.load(_sources.functions(codes)) if codes else None
        numbers = itertools.count()

        def compiled(code: Code) -> Maker:
            assert library
            address = _cache.address(library, f"function_{next(numbers)}")
            return lambda member_args: CompiledFunction(address, joined([code.parameters, *member_args]))

        return [compiled(one) if isinstance(one, Code) else _callback(one, layout) for one in wanted]

    def _check_method(self, layout: Layout, why: str) -> None:
        method = self.settings.method
        if method.is_splitting and layout.form not in ("second_order", "separable"):
            raise ValueError(
                f"{method.name} needs q'' = g(t, q) or a separable Hamiltonian, and these equations are not "
                f"seen to be either{why}. Use solve_second_order or solve_potential, or a Gauss method"
            )
        if method.is_pair and layout.form == "first_order":
            raise ValueError(
                f"{method.name} treats positions and momenta differently, and cannot tell them apart in y{why}. "
                "Use solve_second_order or solve_hamiltonian, or a Gauss method"
            )

    def _generic_layout(self, layout: Layout) -> Layout:
        """A single tableau takes the same steps in any form, so it takes one that needs no compiler."""
        method = self.settings.method
        if not method.is_pair and (method.name, layout.form, self.solver) not in _core.prebuilt:
            if layout.form != "second_order" or (method.name, "first_order", self.solver) in _core.prebuilt:
                return first_order_layout(len(layout.order))
        return replace(layout, form="partitioned") if layout.form == "separable" else layout

    def _generic(self, layout: Layout) -> int:
        key = (self.settings.method.name, layout.form, self.solver)
        return _core.prebuilt.get(key) or _cache.address(_cache.load(_sources.generic(*key)), "run")


def _callback(function: UserFunction, layout: Layout) -> Maker:
    def make(member_args: Sequence[Row]) -> Callback:
        member = function.for_member(member_args)
        return lambda t, row: member(t, layout.restored(row))

    return make
