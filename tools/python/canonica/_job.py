"""What the extension module needs for one run. binding/interface.hpp explains the fields."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from ._equations import Callback
from ._user_function import Row


@dataclass(frozen=True)
class CompiledFunction:
    address: int
    parameters: Row


Function = CompiledFunction | Callback


@dataclass(frozen=True)
class JobEvent:
    function: Function
    direction: int
    terminal: int


@dataclass(frozen=True)
class Job:
    starts: Row  # a row for each member
    p_size: int
    parameters: Row
    member_parameters: Row
    slope: Function | None
    jacobian: Function | None
    t0: float
    t_end: float
    step: float
    tolerance: float
    absolute_tolerance: float
    longest_step: float
    first_step: float
    reports_steps: bool
    times: Row
    fractions: Row
    events: list[JobEvent]
    poll: Callable[[float], None]
