"""Decides how a problem is run: which functions are compiled, which are called back, and by what integrator."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from . import _cache, _core, _sources
from ._codegen import Code, code_of_slopes, code_of_values
from ._compiler import CannotCompile
from ._equations import Callback, Equations, Layout, first_order_layout, has_local_trace
from ._frames import warn
from ._graph import Untraceable
from ._job import CompiledFunction, Function
from ._options import Settings
from ._user_function import Row, Trace, UserFunction, joined

# Given the member_args of a member, a function for its run.
Maker = Callable[[Sequence[Row]], Function]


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

    def plan(self) -> Plan:
        """Warns once if anything is called back that the user has not asked to be."""
        main = self.problem.equations.function
        try:
            if self.settings.compiles and main.size:
                self.trace = self._trace(main)
            plan = self._compiled(self.trace) if self.trace else self._called_back()
        except (Untraceable, CannotCompile) as error:
            self.reasons = [f"{main.name} is called back in Python, because {_subject(error)}{error}"]
            plan = self._called_back()
        if self.reasons:
            warn(". ".join(self.reasons) + ".", CallbackWarning)
        return replace(plan, calls_back=bool(self.reasons) or not self.settings.compiles)

    def _trace(self, function: UserFunction) -> Trace:
        return function.trace(self.settings.t0, self.settings.t_end, self.problem.start)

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

        is_smooth = False
        if equations.kind in ("potential", "hamiltonian") and self.trace is None:
            is_smooth = has_local_trace(equations.function, settings.t0, problem.start)
            if not is_smooth:
                self.reasons.append(
                    f"The gradient of {equations.function.name} is taken by differences, to about 11 digits"
                )

        def slope(member_args: Sequence[Row]) -> Function:
            member = replace(equations, function=equations.function.for_member(member_args))
            return member.callback(layout, self.trace, is_smooth)

        others = [_callback(function, layout) for function in self._others()]
        return self._completed(Plan(entry, layout, slope=slope), others)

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
        """For those codes, and then for the Jacobian and the events. All that can be share one library."""
        chosen: list[Any] = list(range(len(codes)))
        for function in self._others():
            try:
                codes = [*codes, code_of_values(self._trace(function), layout)]
                chosen.append(len(codes) - 1)
            except Untraceable as reason:
                self.reasons.append(f"{function.name} is called back in Python, because it {reason}")
                chosen.append(_callback(function, layout))
        if not codes:
            return chosen
        library = _cache.load(_sources.functions(codes))

        def compiled(number: int) -> Maker:
            address, shared = _cache.address(library, f"function_{number}"), codes[number].parameters
            return lambda member_args: CompiledFunction(address, joined([shared, *member_args]))

        return [compiled(one) if isinstance(one, int) else one for one in chosen]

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


def _subject(error: Exception) -> str:
    return "it " if isinstance(error, Untraceable) else ""


def _callback(function: UserFunction, layout: Layout) -> Maker:
    """The integrator's row may have another order than the user's."""
    restored = np.argsort(layout.order)
    is_in_order = layout.order == sorted(layout.order)

    def make(member_args: Sequence[Row]) -> Callback:
        member = function.for_member(member_args)
        return member if is_in_order else lambda t, row: member(t, row[restored])

    return make
