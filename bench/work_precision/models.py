"""The problems of the work-precision benchmark, for the peers that are driven from Python.

Starts and spans come from the C++ program. The potentials and forces are written again here, and
each potential is checked against the energy that the program found.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

OUTPUTS = 97
SIDE = 48  # of the membrane
GRAVITY = {"solar_system": 2.95912208286e-4, "planets": 1.0}

Wide = NDArray[np.longdouble]  # a row for each component, and a column for each output
Symbols = list[Any]  # heyoka's expressions


@dataclass(frozen=True)
class Problem:
    name: str
    span: float
    start: tuple[float, ...]  # all positions, then all velocities
    masses: tuple[float, ...]  # empty unless the problem is one of bodies

    @property
    def times(self) -> list[float]:
        return [self.span / OUTPUTS * output for output in range(OUTPUTS + 1)]

    def energies(self, states: NDArray[np.float64]) -> Wide:
        q, v = np.split(np.asarray(states, dtype=np.longdouble).T, 2)
        masses = np.repeat(self.masses, 3)[:, None] if self.masses else 1
        return (masses * v * v).sum(0) / 2 + self.potential(q)

    def potential(self, q: Wide) -> Wide:
        if self.masses:
            x, m = q.reshape(len(self.masses), 3, -1), np.longdouble(1) * np.array(self.masses)
            pairs = combinations(range(len(m)), 2)
            terms = [m[i] * m[j] / np.sqrt(((x[i] - x[j]) ** 2).sum(0)) for i, j in pairs]
            return -GRAVITY[self.name] * np.sum(terms, axis=0)
        return POTENTIALS[self.name](q)

    def error(self, states: NDArray[np.float64]) -> float:
        """The largest relative energy error at the outputs."""
        energies = self.energies(np.vstack([self.start, states]))
        worst = float(np.max(np.abs(energies / energies[0] - 1)))
        return worst if np.isfinite(worst) else np.inf


def read(context: dict[str, str]) -> list[Problem]:
    problems = []
    for key, text in context.items():
        kind, _, name = key.partition(" ")
        if kind == "problem":
            span, energy, *start = map(float, text.split())
            masses = tuple(map(float, context.get(f"masses {name}", "").split()))
            problems.append(Problem(name, span, tuple(start), masses))
            if abs(problems[-1].energies(np.array([start]))[0] / energy - 1) > 1e-14:
                raise ValueError(f"the potential of {name} is not that of the C++ program")
    return problems


def chain_potential(q: Wide) -> Wide:
    d = np.diff(q, axis=0, prepend=0, append=0)
    return (d**2 / 2 + d**4 / 4).sum(0)


def halo_potential(q: Wide) -> Wide:
    r = np.sqrt((q * q).sum(0))
    return -((1 + q[0] ** 2 + q[1] ** 2 + 1.5625 * q[2] ** 2) ** (1 - 1.3)) - 0.2 * np.log1p(r) / r


def membrane_potential(q: Wide) -> Wide:
    u = q.reshape(SIDE, SIDE, -1)
    edges = (u - np.roll(u, 1, 0)) ** 2 + (u - np.roll(u, 1, 1)) ** 2
    return (edges / 2 + u**4 / 4).sum((0, 1))


POTENTIALS: dict[str, Callable[[Wide], Wide]] = {
    "kepler": lambda q: -1 / np.sqrt((q * q).sum(0)),
    "henon_heiles": lambda q: (q * q).sum(0) / 2 + q[0] ** 2 * q[1] - q[1] ** 3 / 3,
    "fpu_chain": chain_potential,
    "halo": halo_potential,
    "morse_chain": lambda q: (np.expm1(q - np.roll(q, -1, 0)) ** 2).sum(0) / 2,
    "membrane": membrane_potential,
}


def accelerations(problem: Problem, q: Symbols, heyoka: Any) -> Symbols:
    """A product of two series is dear, and one with a number cheap, so products are shared."""
    n = len(q)
    if problem.masses:
        terms: list[Symbols] = [[] for _ in q]
        pulls = [GRAVITY[problem.name] * mass for mass in problem.masses]
        for i, j in combinations(range(len(pulls)), 2):
            d = [q[3 * j + k] - q[3 * i + k] for k in range(3)]
            w = heyoka.sum([x**2 for x in d]) ** -1.5
            for k in range(3):
                terms[3 * i + k].append(pulls[j] * (d[k] * w))
                terms[3 * j + k].append(-pulls[i] * (d[k] * w))
        return [heyoka.sum(component) for component in terms]
    if problem.name == "kepler":
        w = -((q[0] ** 2 + q[1] ** 2) ** -1.5)
        return [w * q[0], w * q[1]]
    if problem.name == "henon_heiles":
        return [-q[0] - 2.0 * (q[0] * q[1]), q[1] ** 2 - q[1] - q[0] ** 2]
    if problem.name == "halo":
        planar = q[0] ** 2 + q[1] ** 2
        galaxy = 2 * (1 - 1.3) * (1.0 + planar + 1.5625 * q[2] ** 2) ** -1.3
        r2 = planar + q[2] ** 2
        r = heyoka.sqrt(r2)
        dark = 0.2 * (r / (1.0 + r) - heyoka.log(1.0 + r)) * r2**-1.5
        return [(galaxy + dark) * q[0], (galaxy + dark) * q[1], (1.5625 * galaxy + dark) * q[2]]
    if problem.name == "fpu_chain":
        stretches = [q[0], *(q[i + 1] - q[i] for i in range(n - 1)), -q[-1]]
        tensions = [d + d * d**2 for d in stretches]
        return [tensions[i + 1] - tensions[i] for i in range(n)]
    if problem.name == "morse_chain":
        pushes = [e**2 - e for e in (heyoka.exp(q[i] - q[(i + 1) % n]) for i in range(n))]
        return [pushes[i - 1] - pushes[i] for i in range(n)]
    result = []
    for k, u in enumerate(q):
        row = k - k % SIDE
        around = [q[row + (k + 1) % SIDE], q[row + (k - 1) % SIDE], q[(k + SIDE) % n], q[k - SIDE]]
        result.append(heyoka.sum(around) - u * (4.0 + u**2))
    return result
