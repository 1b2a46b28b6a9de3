"""Races Canonica's automatic steps against IAS15, heyoka and Odeint, and prints Markdown tables.

At equal error, a contender runs at the loosest tolerance that meets the level together with the
next two on its ladder, so that a lucky error near rounding does not win. The contenders on a
problem then take turns, and their best times are compared.
"""

import argparse
import gc
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from math import dist, inf, isfinite
from pathlib import Path
from random import Random
from time import perf_counter

import ias15
import taylor
from compiled import Library
from contender import Contender, Problem, State, Trial

PROBLEMS = ("eccentric_kepler", "solar_system", "pleiades", "arenstorf", "burrau")
PEERS = ("IAS15", "heyoka", "Odeint")
RUNGS_IN_A_ROW = 3
CLEARLY_WORSE = 100  # rounding alone scatters the errors of neighbouring rungs by less than this
# A shorter run is repeated within its turn, since the others have pushed it out of the caches.
SHORTEST_TURN = 2e-3


@dataclass(frozen=True)
class Case:
    """A row of the tables."""

    title: str
    problem: Problem
    t_end: float
    level: float
    error: Callable[[State], float]


@dataclass
class Entry:
    """A contender at one tolerance, and what was measured."""

    contender: Contender
    tolerance: float | None  # None for the default
    missed: bool = False  # no tolerance met the level, and this one has the least error
    error: float = inf
    seconds: float = inf


def cases_of(library: Library, name: str) -> list[Case]:
    problem = library.problem(name)

    def energy(y: State) -> float:
        return library.energy_error(problem, y)

    def first_x(y: State) -> float:
        return abs(y[0] - problem.reference[0])

    def distance(y: State) -> float:
        return dist(y[:2], problem.reference)

    rows = {
        "eccentric_kepler": [("Kepler, e = 0.99, energy", problem.span, 2e-12, energy)],
        "solar_system": [("Solar system, energy", 1e7, 2e-14, energy)],
        "pleiades": [("Pleiades, x1(3)", problem.span, 1e-12, first_x)],
        "arenstorf": [("Arenstorf, closing distance", problem.span, 1e-11, distance)],
        "burrau": [
            ("Burrau, position at t = 20", 20.0, 1e-8, distance),
            ("Burrau, energy at t = 70", problem.span, 1e-10, energy),
        ],
    }
    return [Case(title, problem, *rest) for title, *rest in rows[name]]


def measure(case: Case, trial: Trial) -> tuple[float, float]:
    """The seconds and the error of one run. The error of a failed run is infinite."""
    trial.reset()
    start = perf_counter()
    arrived = trial.advance(case.t_end)
    seconds = perf_counter() - start
    error = case.error(trial.state()) if arrived else inf
    return seconds, error if isfinite(error) else inf


def climb(case: Case, contender: Contender) -> Entry:
    prepare = contender.prepare_for_ladder or contender.prepare
    errors: dict[float, float] = {}

    def error(tolerance: float) -> float:
        if tolerance not in errors:
            errors[tolerance] = measure(case, prepare(tolerance))[1]
        return errors[tolerance]

    # The tightest rung of a row is tried first: if it misses, no row that holds it need be run.
    first = 0
    while len(row := contender.ladder[first : first + RUNGS_IN_A_ROW]) == RUNGS_IN_A_ROW:
        miss = next((k for k in reversed(range(len(row))) if error(row[k]) > case.level), None)
        if miss is None:
            return Entry(contender, row[0])
        first += miss + 1
    # The least error is sought down to the last rung that was clearly worse than the best so far.
    for tolerance in reversed(contender.ladder):
        if inf > error(tolerance) > CLEARLY_WORSE * min(errors.values()):
            break
    return Entry(contender, min(errors, key=error), missed=True)


def take_turns(case: Case, entries: Sequence[Entry], seconds: float, fewest: int) -> int:
    """Fills in each entry's error and best time, and returns the number of turns."""
    field = [(entry, entry.contender.prepare(entry.tolerance)) for entry in entries]
    shuffle = Random(0).shuffle
    turns, deadline = 0, perf_counter() + seconds
    gc.disable()
    while turns < fewest or perf_counter() < deadline:
        shuffle(field)
        for entry, trial in field:
            end_of_turn = perf_counter() + SHORTEST_TURN
            while True:
                elapsed, entry.error = measure(case, trial)
                entry.seconds = min(entry.seconds, elapsed)
                if perf_counter() > end_of_turn:
                    break
        gc.collect(0)
        turns += 1
    gc.enable()
    return turns


def best(entries: Iterable[Entry], family: str) -> Entry:
    """The fastest of those that met the level, or else the most accurate."""
    return min(
        (entry for entry in entries if entry.contender.family == family),
        key=lambda entry: (entry.missed, entry.error if entry.missed else entry.seconds),
    )


def figure(x: float) -> str:
    return f"{x:.0f}" if x >= 100 else f"{x:#.3g}"


def cell(entry: Entry, unit: float) -> str:
    if entry.error == inf:
        return "fails"
    return figure(entry.seconds / unit) + (f"* ({entry.error:.1e})" if entry.missed else "")


def name_of(contender: Contender) -> str:
    return f"{contender.family} {contender.variant}".strip().replace("Canonica ", "")


def equal_error_row(case: Case, entries: Sequence[Entry]) -> dict[str, str]:
    ours = best(entries, "Canonica")
    eight = next(entry for entry in entries if entry.contender.variant == "gauss<8>")
    return {
        "Problem": case.title,
        "Error": f"{case.level:.0e}",
        "Canonica, ms": cell(ours, 1e-3),
        "Method": f"`{ours.contender.variant}`",
        "`gauss<8>`, ms": cell(eight, 1e-3),
        **{peer: cell(best(entries, peer), ours.seconds) for peer in PEERS},
    }


def row_of(case: Case, entries: Iterable[Entry], text: Callable[[Entry], str]) -> dict[str, str]:
    return {"Problem": case.title, **{f"`{name_of(e.contender)}`": text(e) for e in entries}}


def error_and_time(entry: Entry) -> str:
    if entry.error == inf:
        return "fails"
    return f"{entry.error:.1e}{'*' * entry.missed}, {figure(1e3 * entry.seconds)}"


def with_tolerance(entry: Entry) -> str:
    return f"{entry.tolerance:.0e}: {error_and_time(entry)}"


def print_table(caption: str, rows: Sequence[dict[str, str]]) -> None:
    print(f"\n{caption}\n\n| {' | '.join(rows[0])} |\n{'|---' * len(rows[0])}|")
    for row in rows:
        print(f"| {' | '.join(row.values())} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--library", type=Path, required=True, help="bench_encounters.so")
    parser.add_argument("--seconds", type=float, default=2, help="least time of a row's turns")
    parser.add_argument("--turns", type=int, default=3, help="least number of a row's turns")
    parser.add_argument("problem", nargs="*", help=f"of {', '.join(PROBLEMS)}; all by default")
    arguments = parser.parse_args()
    if unknown := set(arguments.problem) - set(PROBLEMS):
        parser.error(f"no problem {', '.join(sorted(unknown))}: choose from {', '.join(PROBLEMS)}")
    if arguments.turns < 1:
        parser.error("--turns must be at least 1")
    library = Library(arguments.library)
    taylor.keep_compiled_code_in(arguments.library.resolve().parent / "heyoka_cache")

    equal_error, defaults, details = [], [], []
    for case in (c for name in arguments.problem or PROBLEMS for c in cases_of(library, name)):
        start = perf_counter()
        contenders = [c for side in (library, ias15, taylor) for c in side.contenders(case.problem)]
        tuned = [climb(case, contender) for contender in contenders]
        untuned = [Entry(contender, None) for contender in contenders if contender.is_default]
        turns = take_turns(case, tuned + untuned, arguments.seconds, arguments.turns)
        print(f"{case.title}: {turns} turns, {perf_counter() - start:.0f} s", file=sys.stderr)
        equal_error.append(equal_error_row(case, tuned))
        defaults.append(row_of(case, untuned, error_and_time))
        details.append(row_of(case, tuned, with_tolerance))

    print(
        f"\nREBOUND {version('rebound')}, heyoka {version('heyoka')},"
        f" Odeint of Boost {library.boost_version()}."
    )
    print_table(
        "At equal error. A peer's time is a multiple of Canonica's best. A star means that no three"
        " tolerances in a row meet the level: the time is then for the least error, in brackets.",
        equal_error,
    )
    print_table("At default settings (1e-14 for Odeint): error, time in ms.", defaults)
    print_table(
        "The runs behind the first table. Tolerance: error, time in ms. On the Pleiades and the"
        " solar system, heyoka's tolerance is chosen in its compact mode, which rounds differently,"
        " so the error of the timed run may exceed the level.",
        details,
    )


if __name__ == "__main__":
    main()
