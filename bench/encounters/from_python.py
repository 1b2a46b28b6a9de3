"""Races canonica.solve_ivp against SciPy's DOP853, heyoka and Canonica's C++, and prints Markdown tables.

The method is that of race.py. Both solve_ivp get the same NumPy function, and the whole call is timed, so
ours includes tracing the function and finding its code in the cache.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import combinations
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
import scipy.integrate
import taylor
from compiled import Library
from contender import Contender, Problem, Trial, ladder
from race import Case, Entry, best, cases_of, cell, climb, figure, print_table, take_turns

import canonica

Slope = Callable[[float, Any], Any]

# For each problem a span and an error that DOP853 can reach in about a second.
ROWS = {"eccentric_kepler": (200 * np.pi, 1e-9), "solar_system": (1e6, 1e-12), "pleiades": (3.0, 1e-11)}
LONG_RUN = 100  # times the span, for a comparison with C++ in which the time of a call does not count


def kepler(t: float, y: Any) -> Any:
    x, z, u, v = y
    w = -1 / (x * x + z * z) ** 1.5
    return [u, v, w * x, w * z]


def with_arrays(problem: Problem) -> Slope:
    """As one writes it for SciPy: each pair twice, and no loop."""
    pulls, count = problem.gravity * np.array(problem.masses), len(problem.masses)

    def slope(t: float, y: Any) -> Any:
        q = y[: len(y) // 2].reshape(count, -1)
        d = q[None, :] - q[:, None]
        r2 = (d * d).sum(axis=2) + np.eye(count)
        return np.concatenate([y[len(y) // 2 :], ((pulls * r2**-1.5)[:, :, None] * d).sum(axis=1).ravel()])

    return slope


def with_loops(problem: Problem) -> Slope:
    """As the C++ has it: each pair once."""
    pulls = problem.gravity * np.array(problem.masses)

    def slope(t: float, y: Any) -> Any:
        q = y[: len(y) // 2].reshape(len(pulls), -1)
        a = np.zeros_like(q)
        for i, j in combinations(range(len(pulls)), 2):
            d = q[j] - q[i]
            w = (d @ d) ** -1.5
            a[i] += pulls[j] * w * d
            a[j] -= pulls[i] * w * d
        return np.concatenate([y[len(y) // 2 :], a.ravel()])

    return slope


def slope_of(problem: Problem) -> Slope:
    return kepler if problem.name == "eccentric_kepler" else with_arrays(problem)


def trial(solve: Callable[..., Any], slope: Slope, problem: Problem, tolerance: float | None) -> Trial:
    last = []

    def advance(t_end: float) -> bool:
        result = solve(slope, (0, t_end), problem.start, t_eval=[t_end], rtol=tolerance)
        last[:] = result.y[:, -1] if result.success else []
        return bool(result.success)

    return Trial(lambda: None, advance, lambda: last)


def dop853(*arguments: Any, rtol: float, **options: Any) -> Any:
    """The absolute tolerance only lets components start from zero."""
    return scipy.integrate.solve_ivp(*arguments, method="DOP853", rtol=rtol, atol=rtol * 1e-6, **options)


def contenders(library: Library, problem: Problem) -> list[Contender]:
    ours = partial(trial, canonica.solve_ivp, slope_of(problem), problem)
    return [
        Contender("Python", "", ladder(-8, -19), ours),
        Contender(
            "SciPy",
            "",
            ladder(-8, -13, 4) + [5.6e-14, 3.2e-14, 2.3e-14],
            partial(trial, dop853, slope_of(problem), problem),
        ),
        replace(library.contenders(problem)[0], family="C++"),
        *taylor.contenders(problem),
    ]


def equal_error_row(library: Library, case: Case) -> dict[str, str]:
    entries = [climb(case, contender) for contender in contenders(library, case.problem)]
    take_turns(case, entries, 2, 5)
    ours = best(entries, "Python")
    row = {"Problem": case.title, "Error": f"{case.level:.0e}", "Canonica, ms": cell(ours, 1e-3)}
    return row | {peer: cell(best(entries, peer), ours.seconds) for peer in ("SciPy", "heyoka", "C++")}


def long_run_row(library: Library, case: Case) -> dict[str, str]:
    """With the default tolerance. The Pleiades fly apart, so their run is repeated as an ensemble."""
    problem, compiled = case.problem, library.contenders(case.problem)[0]
    slopes = {
        "arrays": slope_of(problem),
        "loops": with_loops(problem) if len(problem.masses) > 1 else kepler,
    }
    solve, repeats, t_end = canonica.solve_ivp, 1, LONG_RUN * case.t_end / 2
    if problem.name == "pleiades":
        repeats, t_end = 10 * LONG_RUN, case.t_end

        def solve(slope: Slope, span: Any, start: Any, **options: Any) -> Any:  # type: ignore[misc]
            result = canonica.solve_ivp(slope, span, np.tile(start, (repeats, 1)), threads=1, **options)
            return replace(result, y=result.y[0])

    entries = [
        Entry(Contender(style, "", [], partial(trial, solve, slope, problem)), None)
        for style, slope in slopes.items()
    ]
    once = compiled.prepare(None)

    def advance(t: float) -> bool:
        return all((once.reset(), once.advance(t))[1] for _ in range(repeats))

    native = Entry(replace(compiled, prepare=lambda tolerance: replace(once, advance=advance)), None)
    take_turns(replace(case, t_end=t_end), [*entries, native], 2, 5)
    unit = native.seconds
    return {"Problem": case.title, "C++, ms": figure(1e3 * unit)} | {
        entry.contender.family: figure(entry.seconds / unit) for entry in entries
    }


def time_calls(problem: Problem) -> None:
    """Prints the seconds of the first call of this process, and of the best later one, on a tiny span."""
    seconds = []
    for _ in range(20):
        start = perf_counter()
        canonica.solve_ivp(slope_of(problem), (0, 1e-3), problem.start, t_eval=[5e-4])
        seconds.append(perf_counter() - start)
    print(seconds[0], min(seconds))


def latency_row(library: Path, case: Case) -> dict[str, str]:
    command = [sys.executable, __file__, "--library", str(library), "--calls", case.problem.name]
    first, cached, later = [], [], []
    for _ in range(3):
        with tempfile.TemporaryDirectory() as cache:
            for times in (first, cached):
                output = subprocess.check_output(command, env=os.environ | {"CANONICA_CACHE_DIR": cache})
                times.append(float(output.split()[0]))
                later.append(float(output.split()[1]))
    return {
        "Problem": case.title,
        "First call, s": f"{min(first):.1f} to {max(first):.1f}",
        "First of another process, ms": figure(1e3 * min(cached)),
        "Later calls, ms": figure(1e3 * min(later)),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--library", type=Path, required=True, help="bench_encounters.so")
    parser.add_argument("--calls", choices=ROWS, help="only time the calls on this problem")
    arguments = parser.parse_args()
    library = Library(arguments.library)
    if arguments.calls:
        return time_calls(library.problem(arguments.calls))
    taylor.keep_compiled_code_in(arguments.library.resolve().parent / "heyoka_cache")
    cases = [
        replace(cases_of(library, name)[0], t_end=end, level=level) for name, (end, level) in ROWS.items()
    ]
    print_table("The time of a call.", [latency_row(arguments.library, case) for case in cases])
    print_table("Long runs, as multiples of the C++.", [long_run_row(library, case) for case in cases])
    print_table(
        "At equal error. The others' times are multiples of Canonica's in Python.",
        [equal_error_row(library, case) for case in cases],
    )


if __name__ == "__main__":
    main()
