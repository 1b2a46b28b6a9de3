"""The C++ side through ctypes: the problems, their energies, Canonica and Boost.Odeint."""

from collections.abc import Callable
from ctypes import CDLL, POINTER, Structure, c_bool, c_char_p, c_double, c_int, c_size_t
from functools import partial
from pathlib import Path

from contender import Contender, Problem, State, Trial, ladder

ODEINT_DEFAULT = 1e-14  # Odeint has no default of its own that suits these errors


class Description(Structure):
    """Has the layout of `description` in problems.cpp."""

    _fields_ = (
        ("positions", c_size_t),
        ("bodies", c_size_t),
        ("span", c_double),
        ("gravity", c_double),
        ("mass", c_double * 8),
        ("start", c_double * 36),
        ("reference", c_double * 2),
    )


class Library:
    def __init__(self, path: Path) -> None:
        self.c = CDLL(str(path.resolve()))
        run = (c_char_p, c_double, c_double, POINTER(c_double))
        for function, result, arguments in (
            (self.c.describe, c_bool, (c_char_p, POINTER(Description))),
            (self.c.energy_error, c_double, (c_char_p, POINTER(c_double))),
            (self.c.run_gauss, c_bool, (c_int, *run)),
            (self.c.run_fehlberg, c_bool, run),
            (self.c.boost_version, c_int, ()),
        ):
            function.restype, function.argtypes = result, arguments

    def boost_version(self) -> str:
        number = self.c.boost_version()
        return f"{number // 100_000}.{number // 100 % 1000}"

    def problem(self, name: str) -> Problem:
        data = Description()
        if not self.c.describe(name.encode(), data):
            raise KeyError(name)
        masses, start = data.mass[: data.bodies], data.start[: 2 * data.positions]
        return Problem(
            name, data.span, data.gravity, tuple(masses), tuple(start), tuple(data.reference)
        )

    def energy_error(self, problem: Problem, y: State) -> float:
        return self.c.energy_error(problem.name.encode(), (c_double * len(y))(*y))

    def contenders(self, problem: Problem) -> list[Contender]:
        gauss = [
            Contender(
                "Canonica",
                f"gauss<{stages}>",
                ladder(-2, -19),
                partial(prepare, partial(self.c.run_gauss, stages), 0.0, problem),
            )
            for stages in (8, 12, 16)
        ]
        fehlberg = partial(prepare, self.c.run_fehlberg, ODEINT_DEFAULT, problem)
        return [*gauss, Contender("Odeint", "Fehlberg 7(8)", ladder(-8, -16, 2), fehlberg)]


def prepare(
    run: Callable[..., bool], default: float, problem: Problem, tolerance: float | None
) -> Trial:
    """The timed call includes making the integrator, which the Python peers are spared."""
    name, y = problem.name.encode(), (c_double * len(problem.start))()

    def reset() -> None:
        y[:] = problem.start

    return Trial(reset, lambda t_end: run(name, t_end, tolerance or default, y), lambda: y[:])
