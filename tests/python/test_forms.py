"""Second-order systems, H alone and V alone, and the methods that need them."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import canonica
from problems import event, gravity, kepler, kepler_position, pericentre

both_ways = pytest.mark.parametrize("compile", [True, False])
TIMES = np.linspace(0, 7, 8)
Q0, V0 = np.split(pericentre(0.5), 2)
PENDULUM_PERIOD = 7.416298709205487  # let go level with its pivot


def kepler_energy(t, q, p):
    return np.linalg.norm(p) ** 2 / 2 - 1 / np.sqrt(q @ q)


@both_ways
@pytest.mark.parametrize(
    "solve, function",
    [
        (canonica.solve_second_order, gravity),
        (canonica.solve_potential, lambda t, q: -1 / np.linalg.norm(q)),
        (canonica.solve_hamiltonian, kepler_energy),
    ],
)
def test_kepler(compile, solve, function):
    times = TIMES if compile else TIMES / 10
    result = solve(function, (0, times[-1]), Q0, V0, t_eval=times, compile=compile)
    assert_allclose(result.q, kepler_position(0.5, times), atol=5e-14)
    assert_array_equal(result.y, np.vstack([result.q, result.p]))


@both_ways
def test_force_with_velocity(compile):
    result = canonica.solve_second_order(
        lambda t, z, v: -2j * v, (0, 7), [0j], [1], with_velocity=True, t_eval=TIMES, compile=compile
    )
    assert_allclose(result.p[0], np.exp(-2j * TIMES), atol=1e-14)
    assert_allclose(result.q[0], (1 - np.exp(-2j * TIMES)) / 2j, atol=1e-14)


def test_interleaved_positions_and_velocities():
    """They are found in y, which a splitting needs, and the result and the events keep the user's order."""

    def fun(t, y):
        return [-y[1], y[0], y[3], -4 * y[2]]

    def untraceable(t, y):
        return float(y[1]) - 0.5

    with pytest.warns(canonica.CallbackWarning, match="^event 1 is called back"):
        result = canonica.solve_ivp(
            fun, (0, 2), [0, 1, 0, 2], "kahan_li<8>", step=0.02, events=[lambda t, y: y[3], untraceable]
        )
    t = result.t
    assert_allclose(result.y, [-np.sin(t), np.cos(t), np.sin(2 * t), 2 * np.cos(2 * t)], atol=1e-14)
    assert_allclose(np.concatenate(result.t_events), [np.pi / 4, np.pi / 3], rtol=1e-14)
    assert_allclose(result.y_events[1], [[-(0.75**0.5), 0.5, 0.75**0.5, -1]], atol=1e-14)


def test_verlet_takes_the_steps_of_the_textbook():
    result = canonica.solve_hamiltonian(kepler_energy, (0, 1), Q0, V0, method="verlet", step=0.125)
    q, v = Q0, V0
    for _ in range(8):
        q = q + v / 16
        v = v + gravity(0, q) / 8
        q = q + v / 16
    assert_allclose(result.y[:, -1], [*q, *v], rtol=1e-14)


def test_pair_on_a_hamiltonian_that_is_not_separable():
    """The oscillator whose frequency is twice its action."""
    method = canonica.method("lobatto_iiia_iiib<3>")

    def error(step):
        result = canonica.solve_hamiltonian(
            lambda t, q, p: (q[0] ** 2 + p[0] ** 2) ** 2 / 4, (0, 2), [1], [0], method=method, step=step
        )
        return np.hypot(*(result.y[:, -1] - [np.cos(2), -np.sin(2)]))

    assert round(math.log2(error(0.1) / error(0.05))) == 4


def test_energy_that_branches_has_an_exact_gradient():
    def wall(t, q):
        return q[0] ** 2 / 2 if q[0] > 0 else 2 * q[0] ** 2

    apex = event(lambda t, q, v: v[0], terminal=True, direction=1)
    with pytest.warns(canonica.CallbackWarning, match="branches") as seen:
        result = canonica.solve_potential(wall, (0, 9), [1], [0], events=apex)
    assert len(seen) == 1 and "differences" not in str(seen[0].message)
    assert_allclose([result.t_last, result.q[0, -1]], [3 * np.pi / 4, -0.5], rtol=1e-12)


def test_energy_that_needs_numbers_is_differenced():
    def pendulum(t, q, p):
        return p[0] ** 2 / 2 - math.cos(q[0])

    with pytest.warns(canonica.CallbackWarning, match="by differences") as seen:
        result = canonica.solve_hamiltonian(pendulum, (0, PENDULUM_PERIOD / 2), [np.pi / 2], [0])
    assert len(seen) == 1
    assert_allclose(result.y[:, -1], [-np.pi / 2, 0], atol=1e-11)


def test_long_step_warns():
    with pytest.warns(RuntimeWarning, match="at t = 0 with h = 0.3.*leave `step` out") as seen:
        result = canonica.solve_second_order(
            gravity, (0, 3), *np.split(pericentre(0.9), 2), step=0.3, compile=False
        )
    assert result.success and [warning.filename for warning in seen] == [__file__]


def test_energy_is_kept_for_a_thousand_orbits():
    y = canonica.solve_ivp(kepler, (0, 2000 * np.pi), pericentre(0.6)).y
    assert np.abs(np.hypot(y[2], y[3]) ** 2 / 2 - 1 / np.hypot(y[0], y[1]) + 0.5).max() < 5e-14


def test_force_may_write_into_its_arguments():
    def force(t, q, v):
        v *= -2
        return v

    result = canonica.solve_second_order(force, (0, 1), [0], [2], with_velocity=True, compile=False)
    assert_allclose(result.q[0, -1], 1 - np.exp(-2), rtol=1e-14)


def test_energy_is_not_differentiated_in_a_wrong_trace():
    with pytest.warns(canonica.CallbackWarning, match="differences"):
        result = canonica.solve_potential(lambda t, q: isinstance(t, float) * q[0] ** 2 / 2, (0, 1), [1], [0])
    assert_allclose(result.q[0, -1], np.cos(1), rtol=1e-11)


def test_energy_whose_gradient_is_too_long_to_compile(monkeypatch):
    monkeypatch.setattr(canonica._graph, "MOST_NODES", 12)
    with pytest.warns(canonica.CallbackWarning, match="too many operations"):
        result = canonica.solve_potential(lambda t, q: -1 / np.sqrt(q @ q), (0, 1), Q0, V0, t_eval=[1])
    assert_allclose(result.q, kepler_position(0.5, result.t), atol=1e-14)
