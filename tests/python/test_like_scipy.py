"""The problems of SciPy's documentation of solve_ivp, against SciPy and against closed forms."""

import numpy as np
import pytest
import scipy.integrate
import scipy.linalg
import scipy.sparse
import scipy.special
from numpy.testing import assert_allclose, assert_array_equal

import canonica
from problems import event, oscillator

both_ways = pytest.mark.parametrize("compile", [True, False])


def with_scipy(*arguments, method="DOP853", **options):
    return scipy.integrate.solve_ivp(*arguments, method=method, rtol=1e-13, atol=1e-15, **options)


def decay(t, y):
    return -0.5 * y


def cannon(t, y):
    return [y[1], -0.5]


def lotka_volterra(t, z, a, b, c, d):
    x, y = z
    return [a * x - b * x * y, -c * y + d * x * y]


def robertson(t, y):
    made, used, lost = 0.04 * y[0], 1e4 * y[1] * y[2], 3e7 * y[1] ** 2
    return [used - made, made - used - lost, lost]


def robertson_jacobian(t, y):
    return [
        [-0.04, 1e4 * y[2], 1e4 * y[1]],
        [0.04, -1e4 * y[2] - 6e7 * y[1], -1e4 * y[1]],
        [0, 6e7 * y[1], 0],
    ]


@both_ways
def test_decay_has_the_fields_of_scipy(compile):
    ours, theirs = (
        canonica.solve_ivp(decay, [0, 10], [2, 4, 8], compile=compile),
        with_scipy(decay, [0, 10], [2, 4, 8]),
    )
    assert set(theirs) <= set(ours)
    for name in ("message", "success", "status", "sol", "t_events", "y_events", "njev", "nlu"):
        assert ours[name] == theirs[name]
    assert (ours.t[0], ours.t[-1], len(ours.t)) == (0, 10, ours.nsteps + 1)
    assert ours.nfev > ours.nsteps
    assert_allclose(ours.y, np.outer([2, 4, 8], np.exp(-ours.t / 2)), rtol=2e-15)


@both_ways
@pytest.mark.parametrize("times", [[0, 1, 2, 4, 10], [10, 4, 4, 0.5, 0], [3.0], []])
def test_output_times(compile, times):
    span = [10, 0] if times[:1] == [10] else [0, 10]
    result = canonica.solve_ivp(decay, span, [2, 4, 8], t_eval=times, compile=compile)
    assert_array_equal(result.t, times)
    assert_allclose(result.y, np.outer([2, 4, 8], np.exp((span[0] - result.t) / 2)), rtol=4e-15)
    assert result.t_last == span[1]


@both_ways
def test_cannonball(compile):
    events = event(lambda t, y: y[0], terminal=True, direction=-1), lambda t, y: y[1], lambda t, y: y[0] + 1
    options = dict(events=events, dense_output=True)
    ours = canonica.solve_ivp(cannon, [0, 100], [0, 10], compile=compile, **options)
    theirs = with_scipy(cannon, [0, 100], [0, 10], **options)
    assert (ours.status, ours.message) == (theirs.status, theirs.message)
    for mine, other in zip(ours.t_events + ours.y_events, theirs.t_events + theirs.y_events, strict=True):
        assert mine.shape == other.shape
        assert_allclose(mine, other, atol=1e-12)
    assert ours.t[-1] == ours.t_events[0][0] == ours.sol.t_max
    assert_allclose(ours.sol(20), [100, 0], atol=1e-13)
    times = np.linspace(0, ours.t[-1], 77)
    assert_allclose(ours.sol(times), [10 * times - times**2 / 4, 10 - times / 2], atol=2e-13)


@both_ways
def test_lotka_volterra(compile):
    arguments, options = (lotka_volterra, [0, 15], [10, 5]), dict(args=(1.5, 1, 3, 1), dense_output=True)
    ours, times = canonica.solve_ivp(*arguments, compile=compile, **options), np.linspace(0, 15, 300)
    assert_allclose(ours.sol(times), with_scipy(*arguments, **options).sol(times), rtol=1e-9)
    x, y = ours.sol(times)
    assert np.ptp(x - 3 * np.log(x) + y - 1.5 * np.log(y)) < 1e-13


MATRIX = np.array(
    [[-0.25 + 0.14j, 0, 0.33 + 0.44j], [0.25 + 0.58j, -0.2 + 0.14j, 0], [0, 0.2 + 0.4j, -0.1 + 0.97j]]
)


@both_ways
def test_complex_vector(compile):
    start, times = np.array([10 + 0j, 20, 30]), np.linspace(0, 25, 11)
    result = canonica.solve_ivp(lambda t, y: MATRIX @ y, [0, 25], start, t_eval=times, compile=compile)
    exact = np.array([scipy.linalg.expm(MATRIX * t) @ start for t in times]).T
    assert_allclose(result.y, exact, rtol=1e-12)


def test_complex_matrix():
    start = np.array([[2 + 0j, 3, 4], [5, 6, 7], [9, 34, 78]])
    result = canonica.solve_ivp(lambda t, y: (MATRIX @ y.reshape(3, 3)).flatten(), [0, 25], start.flatten())
    assert_allclose(result.y[:, -1].reshape(3, 3), scipy.linalg.expm(MATRIX * 25) @ start, rtol=1e-12)


def test_airy_with_a_jacobian():
    start, times = scipy.special.airy(0)[1::-1], np.linspace(0, 4, 9)
    result = canonica.solve_ivp(
        lambda t, y: [t * y[1], y[0]], [0, 4], start, t_eval=times, jac=lambda t, y: [[0, t], [1, 0]]
    )
    assert_allclose(result.y[1], scipy.special.airy(times)[0], rtol=1e-9)
    assert result.njev > 0 and result.nlu > 0


@pytest.mark.parametrize("jac", [None, robertson_jacobian])
def test_robertson(jac):
    ours = canonica.solve_ivp(robertson, (0, 40), [1, 0, 0], "radau_iia<5>", jac=jac, rtol=1e-10)
    # Hairer and Wanner's reference solution
    assert_allclose(ours.y[:, -1], [0.7158270687193, 0.9185534764557e-5, 0.2841637457458], rtol=1e-9)
    assert ours.nsteps < 1000


@pytest.mark.parametrize("make", [np.array, scipy.sparse.csr_array, lambda m: lambda t, y: m])
def test_stiff_complex_jacobian(make):
    """The Jacobian decides only whether long steps converge, and here one matrix a step must do."""
    matrix = np.array([[-1e6 + 3e6j, 2e6j], [0, 1j]])
    result = canonica.solve_ivp(
        lambda t, y: matrix @ y,
        (0, 1),
        [2j / (1 - 3j + 1e-6j), 1],
        "radau_iia<5>",
        jac=make(matrix),
        step=0.1,
    )
    assert result.success and result.nlu == 10
    assert_allclose(result.y[:, -1], result.y[:, 0] * np.exp(1j), rtol=1e-12)


@both_ways
@pytest.mark.parametrize("end", [20, -20])
@pytest.mark.parametrize("direction", [0, 1, -2.5])
def test_events_as_in_scipy(compile, end, direction):
    events = [
        event(lambda t, y, omega: y[0] - 0.3, direction=direction),
        event(lambda t, y, omega: y[0] - 0.3001, terminal=5),
    ]
    arguments = oscillator, (0, end), [1.0, 0.2]
    options = dict(events=events, args=(1.5,), t_eval=np.linspace(0, end, 41))
    ours, theirs = (
        canonica.solve_ivp(*arguments, compile=compile, **options),
        with_scipy(*arguments, **options),
    )
    assert ours.status == theirs.status == 1
    assert_array_equal(ours.t, theirs.t)
    for mine, other in zip(ours.t_events + ours.y_events, theirs.t_events + theirs.y_events, strict=True):
        assert mine.shape == other.shape
        assert_allclose(mine, other, atol=1e-11)


@pytest.mark.parametrize("options", [{}, {"step": 0.01}])
def test_endless_span(options):
    far = event(lambda t, y: y[0] + 1e8, terminal=True)
    times = [0, 1, 17, 2**20 * 0.01, 1e9]
    result = canonica.solve_ivp(cannon, (0, np.inf), [0, 0], events=far, t_eval=times, **options)
    assert_allclose(result.t_events[0], [2e4], rtol=1e-14)
    assert_array_equal(result.t, times[:-1])


@both_ways
def test_step_options(compile):
    def solve(**options):
        return canonica.solve_ivp(oscillator, (1, -9), [1, 0], compile=compile, **options)

    assert np.abs(np.diff(solve(max_step=0.125).t)).max() <= 0.125
    assert solve(first_step=0.25).t[1] == 0.75
    assert_allclose(solve(first_step=10).y[0, -1], np.cos(10), rtol=1e-14)
    loose = solve(rtol=[1e-3, 1e-6], atol=1e-9)
    assert loose.nsteps < solve().nsteps
    assert_allclose(loose.y[0, -1], np.cos(10), rtol=1e-6)
    assert_allclose(np.diff(solve(step=0.3).t), -10 / 34)


def test_atol_lets_a_decayed_component_go():
    def solve(**options):
        result = canonica.solve_ivp(lambda t, y: [-1e4, -1] * y, (0, 5), [1, 1], "radau_iia<5>", **options)
        assert_allclose(result.y, np.exp(np.outer([-1e4, -1], result.t)), rtol=1e-5, atol=2e-9)
        return result.nsteps

    assert 5 * solve(rtol=1e-8, atol=1e-9) < solve(rtol=1e-8)


def test_vectorized_function_gets_a_column():
    def fun(t, y):
        return np.vstack([y[1, :], -y[0, :]])

    assert_allclose(
        canonica.solve_ivp(fun, (0, 1), [0, 1], vectorized=True, compile=False).y[0, -1], np.sin(1)
    )


def test_empty_span_and_empty_state():
    result = canonica.solve_ivp(oscillator, (2, 2), [1, 3], dense_output=True)
    assert result.success and result.y.tolist() == [[1], [3]] and result.sol(2).tolist() == [1, 3]
    result = canonica.solve_ivp(lambda t, y: y, (0, 1), [])
    assert result.success and result.y.shape == (0, len(result.t)) and result.t[-1] == 1


def test_dense_output_is_not_extrapolated():
    sol = canonica.solve_ivp(oscillator, (0, -3), [1, 0], dense_output=True).sol
    assert_allclose(sol([-3, -1.234, 0])[0], np.cos([3, 1.234, 0]), atol=1e-15)
    assert sol([]).shape == (2, 0)
    for outside in (0.001, -3.001, np.nan):
        with pytest.raises(ValueError, match="not extrapolated"):
            sol(outside)


def test_failure_keeps_the_last_good_state():
    result = canonica.solve_ivp(lambda t, y: y * y, (0, 2), [1.0], t_eval=[0.5, 1.5], compile=False)
    assert (result.success, result.status) == (False, -1) and "blow-up" in result.message
    assert_allclose(result.y, [[2]])
    assert abs(result.t_last - 1) < 1e-10 and result.y_last[0] > 1e10


@pytest.mark.parametrize("step", [0.15, 0.07, 0.3])
def test_dense_output_of_fixed_steps_down_to_zero(step):
    sol = canonica.solve_ivp(decay, (10, 0), [1], step=step, dense_output=True, compile=False).sol
    assert_allclose(sol([0, 0.01])[0], np.exp([5, 4.995]), rtol=1e-14)


@pytest.mark.parametrize("stop", range(1, 10))
def test_output_at_the_time_of_a_terminal_event(stop):
    clock = event(lambda t, y: t - stop, terminal=True)
    result = canonica.solve_ivp(oscillator, (0, 10), [1, 0], t_eval=range(11), events=clock, compile=False)
    assert_array_equal(result.t, range(stop + 1))


def test_endless_span_whose_event_never_comes():
    never = event(lambda t, y: y[0], terminal=True)
    result = canonica.solve_ivp(lambda t, y: 0 * y, (0, np.inf), [1], events=never, compile=False)
    assert not result.success and "No terminal event" in result.message
