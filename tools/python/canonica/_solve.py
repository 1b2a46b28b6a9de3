"""The solve functions, one for each way to state a problem."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ._equations import Equations, Kind
from ._methods import Method
from ._options import Events, Options, StepOptions, settings
from ._plan import Plan, Planner, Point, Problem
from ._results import EnsembleResult, OdeResult
from ._running import Runner
from ._user_function import Row, UserFunction

if TYPE_CHECKING:
    from typing_extensions import Unpack

# The shape of the start decides, which a type checker cannot see.
Result = OdeResult | Any


def solve_ivp(
    fun: Callable[..., ArrayLike],
    t_span: ArrayLike,
    y0: ArrayLike,
    method: str | Method | None = "gauss<8>",
    t_eval: ArrayLike | None = None,
    dense_output: bool = False,
    events: Events = None,
    vectorized: bool = False,
    args: Sequence[Any] | None = None,
    *,
    jac: Callable[..., Any] | ArrayLike | None = None,
    **options: Unpack[StepOptions],
) -> Result:
    """Solve y' = fun(t, y, *args), with the arguments and the result of scipy.integrate.solve_ivp.

    The functions are called a few times to record what they compute, and that is compiled and cached. So
    they must have no side effects. One that cannot be recorded is called back, with a `CallbackWarning`.

    Parameters
    ----------
    fun
        Returns the slope, in the shape of `y`.
    t_span
        (t0, tf), in either order. With a terminal event, tf may be infinite.
    y0
        The start, real or complex. The rows of a 2-D array are the starts of an ensemble.
    method
        One of `method_names()`, such as "gauss<4>" or "verlet", or a `Method`.
    t_eval
        The times of the output. The default is the ends of the steps, or for an ensemble of the span.
    dense_output
        Whether the result has the solution as a function, `sol`.
    events
        Functions g(t, y, *args) whose zeros are located, with SciPy's attributes `terminal` and
        `direction`. A zero at t0 does not count.
    vectorized
        Whether `fun` wants y as a column.
    args
        Passed on to `fun`, `jac` and the events.
    jac
        The matrix d fun_i / d y_j, or a function jac(t, y, *args) that gives it. It selects Newton's method.
    step
        A fixed step, with which a symplectic method is exactly symplectic. The span is divided into the
        fewest equal steps that are no longer. Without it the steps are automatic.
    rtol, atol
        The error of a step is kept below atol + rtol |y|. By default `atol` is 0 and `rtol` is below
        rounding. Of an array, the least entry counts.
    max_step, first_step
        The longest automatic step, and the first that is tried.
    solver
        "fixed_point", or "newton" for a stiff problem. That is the default with `jac` or a radau_iia method.
    member_args
        For an ensemble, arrays with an entry for each member. Its entries follow `args` in each call.
    threads
        For an ensemble. The default is one for each processor, or one if a function is called back.
    progress
        True for a progress bar, or a function that is called with the fraction that is done.
    compile
        False to have the functions called back, without a warning.

    Returns
    -------
    OdeResult, or EnsembleResult for a 2-D `y0`
        A failed step raises nothing: `success` is false, and `message` has the time, the cause and the cure.

    Warns
    -----
    RuntimeWarning
        If a step is not to be trusted, as when a fixed one is far too long.
    """
    given = dict(options, method=method, t_eval=t_eval, dense_output=dense_output, events=events, args=args)
    return _solve("first_order", fun, "fun", t_span, {"y0": y0}, given, jac=jac, takes_columns=vectorized)


def solve_second_order(
    force: Callable[..., ArrayLike],
    t_span: ArrayLike,
    q0: ArrayLike,
    v0: ArrayLike,
    *,
    with_velocity: bool = False,
    **options: Unpack[Options],
) -> Result:
    """Solve q'' = force(t, q, *args), or with `with_velocity` q'' = force(t, q, v, *args).

    The options are those of `solve_ivp`, but for `jac` and `vectorized`. Events take (t, q, v, *args). The
    result has the positions in `q`, and the velocities in `p`.
    """
    parts = 2 if with_velocity else 1
    return _solve("second_order", force, "force", t_span, {"q0": q0, "v0": v0}, dict(options), parts)


def solve_potential(
    potential: Callable[..., Any], t_span: ArrayLike, q0: ArrayLike, v0: ArrayLike, **options: Unpack[Options]
) -> Result:
    """Solve q'' = -grad V for unit masses, from V = potential(t, q, *args) alone.

    The gradient is exact to rounding. All else is as in `solve_second_order`.
    """
    return _solve("potential", potential, "potential", t_span, {"q0": q0, "v0": v0}, dict(options))


def solve_hamiltonian(
    hamiltonian: Callable[..., Any],
    t_span: ArrayLike,
    q0: ArrayLike,
    p0: ArrayLike,
    **options: Unpack[Options],
) -> Result:
    """Solve q' = dH/dp and p' = -dH/dq, from H = hamiltonian(t, q, p, *args) alone.

    The gradient is exact to rounding. The options are those of `solve_ivp`, but for `jac` and `vectorized`.
    Events take (t, q, p, *args). The result has the positions in `q`, and the momenta in `p`.
    """
    return _solve("hamiltonian", hamiltonian, "hamiltonian", t_span, {"q0": q0, "p0": p0}, dict(options), 2)


def _joined(starts: dict[str, Any]) -> Any:
    """The whole state, or a row of one for each member. A single q0 or p0 serves all members."""
    arrays = []
    for name, start in starts.items():
        array = np.asarray(start)
        if array.ndim not in (1, 2):
            raise ValueError(f"`{name}` must be 1-dimensional, or have a row for each member of an ensemble.")
        array = array.astype(np.complex128 if np.iscomplexobj(array) else np.float64)
        if not np.isfinite(array).all():
            raise ValueError(f"All components of the initial state `{name}` must be finite.")
        arrays.append(array)
    if arrays[0].shape[-1] != arrays[-1].shape[-1] or len({len(x) for x in arrays if x.ndim == 2}) > 1:
        shapes = " and ".join(str(array.shape) for array in arrays)
        raise ValueError(f"{' and '.join(starts)} must have the same shape, and not {shapes}")
    return np.ascontiguousarray(np.concatenate(np.broadcast_arrays(*arrays), axis=-1))


def _solve(
    kind: Kind,
    function: Callable[..., Any],
    name: str,
    t_span: ArrayLike,
    starts: dict[str, Any],
    options: dict[str, Any],
    parts: int = 1,
    jac: Any = None,
    takes_columns: bool = False,
) -> OdeResult | EnsembleResult:
    if not callable(function):
        raise TypeError(f"`{name}` must be a function, not {function!r}")
    states = _joined(starts)
    is_complex, is_ensemble = np.iscomplexobj(states), states.ndim == 2
    is_energy = kind in ("potential", "hamiltonian")
    if is_complex and is_energy:
        raise TypeError(f"solve_{kind} needs a real state; keep the real and imaginary parts as components")
    if is_ensemble and not len(states):
        raise ValueError("an ensemble needs at least one member")
    chosen = settings(t_span, states.shape[-1], jac is not None, options)
    if not is_ensemble and (chosen.member_args or chosen.threads):
        raise ValueError("`member_args` and `threads` are for an ensemble, which has a 2-D array of starts")
    if any(arg.shape[:1] != states.shape[:1] for arg in chosen.member_args):
        raise ValueError(f"`member_args` must be a tuple of arrays that each have {len(states)} entries")

    size = states.shape[-1] // len(starts)
    first_member = tuple(arg[0] for arg in chosen.member_args)
    shape = () if is_energy else (size,)
    main = UserFunction(function, name, chosen.args, first_member, parts, size, is_complex, shape)
    events = [
        replace(main, function=event.function, name=f"event {number}", parts=len(starts), shape=())
        for number, event in enumerate(chosen.events or [])
    ]
    jacobian: Any = None
    if jac is not None:
        jacobian = replace(main, function=jac, name="jac", shape=(size, size))
        jacobian = jacobian if callable(jac) else jacobian.checked(jac)

    rows = states.view(np.float64)
    equations = Equations(kind, replace(main, takes_columns=bool(takes_columns)))
    problem = Problem(equations, jacobian, events, rows[0] if is_ensemble else rows, is_ensemble)
    planner = Planner(problem, chosen)

    def run(plan: Plan) -> OdeResult | EnsembleResult:
        runner = Runner(plan, chosen, is_complex, has_halves=len(starts) == 2)
        return runner.ensemble(rows) if is_ensemble else runner.single(rows)

    result = run(planner.plan())
    safer = planner.plan_if_misled(_points_to_check(result, chosen.member_args))
    return run(safer) if safer else result


def _points_to_check(result: OdeResult | EnsembleResult, member_args: Sequence[Row]) -> list[Point]:
    """The end of the run and up to two of its outputs, or the ends of the first, middle and last member."""
    if isinstance(result, OdeResult):
        columns = {len(result.t) // 3, 2 * len(result.t) // 3} if len(result.t) > 1 else set()
        found = [(result.t_last, result.y_last, 0), *((result.t[k], result.y[:, k], 0) for k in columns)]
    else:
        members = {0, len(result.y) // 2, len(result.y) - 1}
        found = [(result.t_last[i], result.y_last[i], i) for i in members]
    return [
        (float(t), np.ascontiguousarray(y).view(np.float64), [arg[i] for arg in member_args])
        for t, y, i in found
    ]
