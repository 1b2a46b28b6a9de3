"""Runs heyoka, and REBOUND's IAS15 and SABA(10,6,4), on the problems of bench_work_precision.

Usage: peers.py RESULTS.json PEERS.json

Each peer gets the least effort that meets each level of error, and only its integration is timed.
The output has the layout of Google Benchmark's, for report.py. A peer that is not installed is
skipped with a message.
"""

import importlib
import json
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from math import inf
from pathlib import Path
from typing import Any

import models
import numpy as np
from models import Problem
from numpy.typing import NDArray

LEVELS = (1e-7, 1e-13)
SECONDS = 0.5  # of timing for each figure
# With more unknowns, heyoka takes minutes to compile unless it is in compact mode.
MOST_UNROLLED = 32
# A peer whose error has not halved for so many rungs is at its rounding level.
FLAT_RUNGS = 6

Trial = Callable[[], tuple[float, NDArray[np.float64]]]  # the seconds, and the outputs

# The loose end of IAS15's ladder provokes this warning, and the error already tells of it.
warnings.filterwarnings("ignore", message=".*(predictor corrector loops|convergence issue).*")


@dataclass(frozen=True)
class Peer:
    name: str
    ladder: Callable[[float], Sequence[float]]  # the settings to try for a level, from loose on
    prepare: Callable[[float], Trial]
    prepare_quickly: Callable[[float], Trial]  # the same steps, but not to be timed


def taylor(heyoka: Any, problem: Problem, high: bool, compact: bool, tolerance: float) -> Trial:
    count = len(problem.start) // 2
    q, v = ([heyoka.expression(f"{letter}{k}") for k in range(count)] for letter in "qv")
    system = list(zip(q + v, v + models.accelerations(problem, q, heyoka), strict=True))
    run = heyoka.taylor_adaptive(
        system, list(problem.start), tol=tolerance, high_accuracy=high, compact_mode=compact
    )
    times = np.array(problem.times)

    def trial() -> tuple[float, NDArray[np.float64]]:
        run.time = 0.0
        run.state[:] = problem.start
        start = time.perf_counter()
        states = run.propagate_grid(times)[-1]
        return time.perf_counter() - start, states

    return trial


def simulate(rebound: Any, problem: Problem, integrator: str, setting: float) -> Trial:
    def trial() -> tuple[float, NDArray[np.float64]]:
        sim = rebound.Simulation()
        sim.integrator = integrator
        if problem.masses:
            sim.G = models.GRAVITY[problem.name]
            q, v = np.reshape(problem.start, (2, -1, 3))
            for m, (x, y, z), (vx, vy, vz) in zip(problem.masses, q, v, strict=True):
                sim.add(m=m, x=x, y=y, z=z, vx=vx, vy=vy, vz=vz)
        else:
            sim.add(m=1.0)
            sim.add(**dict(zip(("x", "y", "vx", "vy"), problem.start, strict=True)))
            sim.N_active = 1
        if integrator == "saba":
            sim.integrator.type, sim.integrator.safe_mode = "10_6_4", 0
            sim.integrator.keep_unsynchronized = 1
            sim.dt = problem.span / models.OUTPUTS / setting
        else:
            sim.integrator.epsilon = setting
        seconds, states = 0.0, np.empty((models.OUTPUTS, 2, sim.N, 3))
        for t, state in zip(problem.times[1:], states, strict=True):
            start = time.perf_counter()
            sim.integrate(t - sim.dt / 2 if integrator == "saba" else t, integrator != "saba")
            seconds += time.perf_counter() - start
            sim.serialize_particle_data(xyz=state[0], vxvyvz=state[1])
        return seconds, (states if problem.masses else states[:, :, 1, :2]).reshape(len(states), -1)

    return trial


def installed(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        print(f"{name} is not installed, so it is left out", file=sys.stderr)
        return None


def peers(problem: Problem, heyoka: Any, rebound: Any) -> Iterator[Peer]:
    if heyoka:
        compact = len(problem.start) > 2 * MOST_UNROLLED
        # high_accuracy costs time, and is needed only if the level is not met without it.
        for high in (False, True):
            prepare = partial(taylor, heyoka, problem, high)
            yield Peer(
                "heyoka",
                lambda level: [level * 10.0**-power for power in range(-2, 7)],
                partial(prepare, compact),
                partial(prepare, len(problem.start) > 8),
            )
    if rebound and (problem.masses or problem.name == "kepler"):
        ias15 = partial(simulate, rebound, problem, "ias15")
        yield Peer("IAS15", lambda _: [10 ** (-half / 2) for half in range(1, 22)], ias15, ias15)
    # SABA solves Kepler's problem exactly, so that alone is no test of it.
    if rebound and problem.masses:
        saba = partial(simulate, rebound, problem, "saba")
        yield Peer("SABA(10,6,4)", lambda _: sorted({round(1.1**k) for k in range(60)}), saba, saba)


def measure(problem: Problem, peer: Peer, levels: list[float]) -> Iterator[tuple[float, float]]:
    """The error and the best time for each level, or those of the least error if it is not met."""
    error_at = cache(lambda setting: problem.error(peer.prepare_quickly(setting)()[1]))
    for level in levels:
        best, chosen, flat = inf, 0.0, 0
        for setting in peer.ladder(level):
            error = error_at(setting)
            flat = flat + 1 if best < 1e-11 and error > best / 2 else 0
            if error < best:
                best, chosen = error, setting
            if error <= level or flat == FLAT_RUNGS:
                break
        trial = peer.prepare(chosen)
        seconds, states = trial()
        for _ in range(min(15, round(SECONDS / seconds))):
            seconds = min(seconds, trial()[0])
        # The timed build may round otherwise than the one that climbed the ladder.
        yield min(best, problem.error(states)), seconds


def main() -> None:
    source, target = map(Path, sys.argv[1:])
    heyoka, rebound = installed("heyoka"), installed("rebound")
    if heyoka:
        heyoka.llvm_state.set_diskcache_path(target.parent)
        heyoka.llvm_state.set_diskcache_enabled(True)
    runs: list[dict[str, object]] = []
    for problem in models.read(json.loads(source.read_text())["context"]):
        least: dict[str, float] = {}
        for peer in peers(problem, heyoka, rebound):
            unmet = [level for level in LEVELS if level < least.get(peer.name, inf)]
            for error, seconds in measure(problem, peer, unmet):
                least[peer.name] = min(error, least.get(peer.name, inf))
                name = f"{problem.name}/{peer.name}/{len(runs)}/run"
                print(f"{name}: {error:.1e} in {1e3 * seconds:.3g} ms", file=sys.stderr)
                runs.append(
                    {
                        "name": name,
                        "run_type": "iteration",
                        "real_time": 1e3 * seconds,
                        "energy_error": error,
                    }
                )
    target.write_text(json.dumps({"benchmarks": runs}))


if __name__ == "__main__":
    main()
