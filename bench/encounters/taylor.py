"""heyoka's taylor_adaptive on each problem, with and without its `high_accuracy` option.

The equations are written out, because heyoka's own models are three-dimensional, and its n-body
model is no faster on the solar system.
"""

from functools import partial
from itertools import combinations
from pathlib import Path

import heyoka
from contender import Contender, Problem, Trial, ladder

Equations = list[tuple[heyoka.expression, heyoka.expression]]

# With more bodies, compiling takes about 10 s for each tolerance. The ladder is then climbed in
# compact mode, which compiles at once and differs only in rounding, but runs at half the speed.
# What is timed is never in compact mode.
MOST_BODIES_TO_UNROLL_LADDER = 3


def kepler(q: list[heyoka.expression]) -> list[heyoka.expression]:
    w = -((q[0] ** 2 + q[1] ** 2) ** -1.5)
    return [w * q[0], w * q[1]]


def arenstorf(
    problem: Problem, q: list[heyoka.expression], v: list[heyoka.expression]
) -> list[heyoka.expression]:
    (earth, moon), (x, y) = problem.masses, q
    by_earth = earth * ((x + moon) ** 2 + y**2) ** -1.5
    by_moon = moon * ((x - earth) ** 2 + y**2) ** -1.5
    return [
        x + 2.0 * v[1] - by_earth * (x + moon) - by_moon * (x - earth),
        y - 2.0 * v[0] - (by_earth + by_moon) * y,
    ]


def n_bodies(problem: Problem, q: list[heyoka.expression]) -> list[heyoka.expression]:
    """A product of two series is dear and one with a number cheap, so a pair shares d / r^3."""
    n = problem.dimensions
    terms: list[list[heyoka.expression]] = [[] for _ in q]
    for i, j in combinations(range(len(problem.masses)), 2):
        d = [q[n * j + k] - q[n * i + k] for k in range(n)]
        w = heyoka.sum([x**2 for x in d]) ** -1.5
        for k in range(n):
            terms[n * i + k].append(problem.gravity * problem.masses[j] * (d[k] * w))
            terms[n * j + k].append(-problem.gravity * problem.masses[i] * (d[k] * w))
    return [heyoka.sum(component) for component in terms]


def equations(problem: Problem) -> Equations:
    count = len(problem.start) // 2
    q, v = ([heyoka.expression(f"{letter}{k}") for k in range(count)] for letter in "qv")
    if problem.name == "eccentric_kepler":
        acceleration = kepler(q)
    elif problem.name == "arenstorf":
        acceleration = arenstorf(problem, q, v)
    else:
        acceleration = n_bodies(problem, q)
    return list(zip(q + v, v + acceleration))


def prepare(problem: Problem, tolerance: float | None, **options: bool) -> Trial:
    start = list(problem.start)
    run = heyoka.taylor_adaptive(equations(problem), start, tol=tolerance or 0.0, **options)

    def reset() -> None:
        run.time = 0.0
        run.state[:] = start

    def advance(t_end: float) -> bool:
        return run.propagate_until(t_end)[0] == heyoka.taylor_outcome.time_limit

    return Trial(reset, advance, lambda: run.state.tolist())


def contenders(problem: Problem) -> list[Contender]:
    compact = len(problem.masses) > MOST_BODIES_TO_UNROLL_LADDER
    return [
        Contender(
            "heyoka",
            "high_accuracy" if high else "",
            ladder(-7, -20),
            partial(prepare, problem, high_accuracy=high),
            partial(prepare, problem, high_accuracy=high, compact_mode=compact),
            is_default=not high,
        )
        for high in (False, True)
    ]


def keep_compiled_code_in(folder: Path) -> None:
    heyoka.llvm_state.set_diskcache_path(folder)
    heyoka.llvm_state.set_diskcache_enabled(True)
