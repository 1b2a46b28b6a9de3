"""The options of a call, checked."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from ._frames import warn
from ._methods import Method, Outline, outline
from ._user_function import Row

DEFAULT_METHOD = "gauss<8>"
MOST_STAGES = 16  # as for the library's own types; the compilation grows with their square
WITHOUT_EFFECT = {
    "jac_sparsity": "Newton's method here uses dense matrices",
    "lband": "Newton's method here uses dense matrices",
    "uband": "Newton's method here uses dense matrices",
    "min_step": "a run ends only when its steps have shrunk to rounding level",
}

EventFunction = Callable[..., Any]
Events = EventFunction | Sequence[EventFunction] | None


class StepOptions(TypedDict, total=False):
    """The keyword arguments that all the solve functions take. `solve_ivp` describes them."""

    step: float | None
    rtol: ArrayLike | None
    atol: ArrayLike | None
    max_step: float | None
    first_step: float | None
    solver: Literal["fixed_point", "newton"] | None
    member_args: Sequence[ArrayLike] | None
    threads: int | None
    progress: bool | Callable[[float], object]
    compile: bool


class Options(StepOptions, total=False):
    """Those, and the arguments that `solve_ivp` also takes by position."""

    method: str | Method | None
    t_eval: ArrayLike | None
    dense_output: bool
    events: Events
    args: Sequence[Any] | None


@dataclass(frozen=True)
class Event:
    function: EventFunction
    direction: int  # as t increases; SciPy's is along the run
    terminal: int  # the occurrence that ends the run, or 0


@dataclass(frozen=True)
class Settings:
    """A step, a tolerance or a limit that is not given is 0."""

    t0: float
    t_end: float
    method: Outline
    uses_newton: bool
    times: Row | None
    dense_output: bool
    events: list[Event] | None
    args: tuple[Any, ...]
    member_args: tuple[Row, ...]
    step: float
    tolerance: float
    absolute_tolerance: float
    longest_step: float
    first_step: float
    threads: int | None
    progress: bool | Callable[[float], object]
    compiles: bool


def real_array(name: str, given: Any) -> Row:
    if np.iscomplexobj(given):
        raise TypeError(f"`{name}` must be real")
    try:
        return np.array(given, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise TypeError(f"`{name}` must consist of numbers ({error})") from None


def _length(name: str, given: Any, may_be_infinite: bool = False) -> float:
    if given is None:
        return 0
    length = real_array(name, given)
    if length.ndim or not length > 0 or (np.isinf(length) and not may_be_infinite):
        raise ValueError(f"`{name}` must be a positive number, not {given!r}; `t_span` sets the direction")
    return float(length) if np.isfinite(length) else 0


def _tolerance(name: str, given: Any, size: int) -> float:
    """The strictest entry."""
    if given is None:
        return 0
    tolerance = real_array(name, given)
    if tolerance.shape not in ((), (size,)):
        raise ValueError(f"`{name}` has wrong shape: it must be one number, or one for each component")
    strictest = float(tolerance.min()) if tolerance.size else 0
    if not 0 <= strictest < math.inf:
        raise ValueError(f"`{name}` must be positive or zero, and finite, not {given!r}")
    return strictest


def _span(t_span: Any) -> tuple[float, float]:
    span = real_array("t_span", t_span)
    if span.shape != (2,):
        raise ValueError("`t_span` must be two numbers, (t0, tf); pass times for output in `t_eval`")
    if not np.isfinite(span[0]) or np.isnan(span[1]):
        raise ValueError(f"`t_span` must start at a finite time, and hold no NaN; not {t_span!r}")
    return float(span[0]), float(span[1])


def _times(t_eval: Any, t0: float, t_end: float) -> Row | None:
    if t_eval is None:
        return None
    times = real_array("t_eval", t_eval)
    if times.ndim != 1:
        raise ValueError("`t_eval` must be 1-dimensional.")
    if not np.all(np.isfinite(times) & (times >= min(t0, t_end)) & (times <= max(t0, t_end))):
        raise ValueError("Values in `t_eval` are not within `t_span`.")
    if np.any(np.diff(times) * math.copysign(1, t_end - t0) < 0):
        raise ValueError("Values in `t_eval` are not properly sorted: they must go from t0 toward tf.")
    return times


def _event(function: Any, is_backward: bool) -> Event:
    if not callable(function):
        raise TypeError(f"an event must be a function, not {function!r}")
    terminal = getattr(function, "terminal", None) or 0
    if not isinstance(terminal, (int, float, np.integer, np.bool_)) or not terminal >= 0 or terminal % 1:
        raise ValueError("The `terminal` attribute of each event must be a boolean or positive integer.")
    direction = real_array("direction", getattr(function, "direction", 0))
    if direction.ndim or np.isnan(direction):
        raise ValueError("The `direction` attribute of each event must be a number.")
    return Event(function, int(np.sign(direction)) * (-1 if is_backward else 1), min(int(terminal), 2**63))


def _arguments(name: str, given: Any) -> tuple[Any, ...]:
    try:
        return () if given is None else tuple(given)
    except TypeError:
        raise TypeError(
            f"Supplied '{name}' cannot be unpacked. Please supply `{name}` as a tuple, as in ({given!r},)"
        ) from None


def settings(t_span: Any, size: int, has_jacobian: bool, options: dict[str, Any]) -> Settings:
    """`size` is the number of components of the whole state."""
    for name, value in options.items():
        if name in WITHOUT_EFFECT and value is not None:
            warn(f"`{name}` has no effect: {WITHOUT_EFFECT[name]}.")
        elif name not in WITHOUT_EFFECT and name not in Options.__annotations__:
            raise TypeError(f"there is no option {name!r}; there are {', '.join(Options.__annotations__)}")
    get = options.get
    t0, t_end = _span(t_span)
    method = outline(DEFAULT_METHOD if get("method") is None else options["method"])
    if method.stages > MOST_STAGES:
        raise ValueError(f"a method that is run may have at most {MOST_STAGES} stages, not {method.stages}")

    solver = get("solver")
    if solver not in (None, "fixed_point", "newton"):
        raise ValueError(f'`solver` must be "fixed_point" or "newton", not {solver!r}')
    if solver == "fixed_point" and has_jacobian:
        raise ValueError('only solver="newton" uses `jac`; leave one of them out')
    is_for_stiff = has_jacobian or method.name.startswith("radau_iia<")
    uses_newton = solver == "newton" or (solver is None and is_for_stiff)
    if uses_newton and method.is_splitting:
        raise ValueError(f"{method.name} is explicit, and uses neither Newton's method nor `jac`")

    step = _length("step", get("step"))
    longest_step = _length("max_step", get("max_step"), may_be_infinite=True)
    first_step = _length("first_step", get("first_step"))
    tolerance = _tolerance("rtol", get("rtol"), size)
    absolute_tolerance = _tolerance("atol", get("atol"), size)
    if step and (longest_step or any(get(name) is not None for name in ("rtol", "atol", "first_step"))):
        raise ValueError("`step` fixes the step, so rtol, atol, max_step and first_step cannot be honoured")
    if first_step > abs(t_end - t0):
        raise ValueError("`first_step` exceeds bounds: it is longer than `t_span`.")
    if 0 < tolerance < np.finfo(float).eps / 2:
        warn("`rtol` is below the rounding of a double, so the error will be at rounding level instead.")

    events = get("events")
    if events is not None:
        functions = _arguments("events", [events] if callable(events) else events)
        events = [_event(function, t_end < t0) for function in functions]
    if math.isinf(t_end) and not any(event.terminal for event in events or []):
        raise ValueError("an endless `t_span` needs a terminal event")
    threads = get("threads")
    if threads is not None and operator.index(threads) < 1:
        raise ValueError(f"`threads` must be at least 1, not {threads}")
    progress = get("progress") or False
    if progress not in (True, False) and not callable(progress):
        raise TypeError("`progress` must be True, or a function of the fraction that is done")

    return Settings(
        t0=t0,
        t_end=t_end,
        method=method,
        uses_newton=uses_newton,
        times=_times(get("t_eval"), t0, t_end),
        dense_output=bool(get("dense_output")),
        events=events,
        args=_arguments("args", get("args")),
        member_args=tuple(
            real_array("member_args", x) for x in _arguments("member_args", get("member_args"))
        ),
        step=step,
        tolerance=tolerance,
        absolute_tolerance=absolute_tolerance,
        longest_step=longest_step,
        first_step=first_step,
        threads=threads,
        progress=progress,
        compiles=bool(get("compile", True)),
    )
