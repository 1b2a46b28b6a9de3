"""REBOUND's IAS15 on each problem, with its built-in gravity and no callback."""

import warnings
from functools import partial
from math import cos, sin

import rebound
from contender import Contender, Problem, State, Trial, ladder

# The loose end of the ladder provokes this warning, and the error already tells of it.
warnings.filterwarnings("ignore", message=".*predictor corrector loops.*")


def simulation(problem: Problem) -> rebound.Simulation:
    sim = rebound.Simulation()
    sim.integrator = "ias15"
    sim.G = problem.gravity
    if problem.name == "eccentric_kepler":
        x, y, vx, vy = problem.start
        sim.add(m=problem.masses[0])
        sim.add(x=x, y=y, vx=vx, vy=vy)
        sim.N_active = 1
    elif problem.name == "arenstorf":
        # In the inertial frame, about which the problem's own turns with angular velocity 1.
        (earth, moon), (x, y, vx, vy) = problem.masses, problem.start
        sim.add(m=earth, x=-moon, vy=-moon)
        sim.add(m=moon, x=earth, vy=earth)
        sim.add(x=x, y=y, vx=vx - y, vy=vy + x)
        sim.N_active = 2
    else:
        d, half = problem.dimensions, len(problem.start) // 2
        for i, mass in enumerate(problem.masses):
            q, v = problem.start[d * i :][:d], problem.start[half + d * i :][:d]
            sim.add(m=mass, **dict(zip("xyz", q)), **dict(zip(("vx", "vy", "vz"), v)))
    return sim


def state_of(problem: Problem, sim: rebound.Simulation) -> State:
    last = sim.particles[-1]
    if problem.name == "eccentric_kepler":
        return [last.x, last.y, last.vx, last.vy]
    if problem.name == "arenstorf":
        c, s = cos(sim.t), sin(sim.t)
        x, y = c * last.x + s * last.y, c * last.y - s * last.x
        return [x, y, c * last.vx + s * last.vy + y, c * last.vy - s * last.vx - x]
    vectors = [body.xyz for body in sim.particles] + [body.vxyz for body in sim.particles]
    return [x for vector in vectors for x in vector[: problem.dimensions]]


def prepare(problem: Problem, tolerance: float | None) -> Trial:
    sim = simulation(problem)

    def reset() -> None:
        nonlocal sim
        sim = simulation(problem)
        if tolerance is not None:
            sim.integrator.epsilon = tolerance

    def advance(t_end: float) -> bool:
        sim.integrate(t_end)
        return True

    return Trial(reset, advance, lambda: state_of(problem, sim))


def contenders(problem: Problem) -> list[Contender]:
    return [Contender("IAS15", "", ladder(-3, -11, 2), partial(prepare, problem))]
